import { type Basis, type BasisSpec, createBasis, type LawSpec } from '@ranktrain/bases';
import { checkList, invalid, within } from '@ranktrain/core/authoring';
import { packTrain, unpackTrain } from '../io/npz.js';
import { checkFunctional, type FunctionalTrain, functionalTrain } from './functional-train.js';

/** The bases as JSON, which can hold a plug-in only by its name. */
export function basesToFile(bases: readonly Basis[]): BasisSpec[] {
  return bases.map(({ spec }, k) => {
    for (const name of [spec.basis, (spec.law as LawSpec | undefined)?.distribution ?? '']) {
      if (typeof name !== 'string')
        throw invalid(`bases[${k}]`, 'a registered name, so that it can be saved', name);
    }
    return spec;
  });
}

/** The bases that a file describes. */
export function basesFromFile(specs: unknown): Basis[] {
  checkList('bases', specs, 1);
  return (specs as BasisSpec[]).map((spec, k) => within(`bases[${k}]`, () => createBasis(spec)));
}

/** A functional train as an `.npz` file of its cores, with the bases in `ranktrain.json`. */
export function functionalToNpz(f: FunctionalTrain): Uint8Array {
  checkFunctional(f);
  return packTrain(f.coefficients, {
    format: 'functional-train',
    version: 1,
    bases: basesToFile(f.bases),
  });
}

/** Reads the file of {@link functionalToNpz}. Any plug-in that it names must be registered. */
export function functionalFromNpz(bytes: Uint8Array): FunctionalTrain {
  const { train, metadata } = unpackTrain(bytes, 'functional-train', 1);
  return functionalTrain(train, basesFromFile(metadata.bases));
}
