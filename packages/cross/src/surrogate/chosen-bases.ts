// A basis that the user has chosen for an input. Builders work in an orthonormal form of it.
import { type Basis, basisMatrix, type BasisSpec, createBasis, type Law } from '@ranktrain/bases';
import { interpolationMatrix } from '@ranktrain/bases/internal';
import { RanktrainError } from '@ranktrain/core';
import { checkOptions, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { times } from '@ranktrain/linalg/internal';
import { assemble, transformMode } from '@ranktrain/tt/internal';
import type { Surrogate } from './surrogate.js';

/** Bases by input's name. A spec that takes a `law` is given the input's. */
export type ChosenBases = Readonly<Record<string, BasisSpec | Basis>>;

function basisUnder(law: Law, given: BasisSpec | Basis): Basis {
  let basis: Basis;
  try {
    basis = createBasis(isRecord(given) && !('law' in given) ? { ...given, law } : given);
  } catch (error) {
    if (!(error instanceof RanktrainError) || error.code !== 'unknown-option') throw error;
    basis = createBasis(given);
  }
  const width = law.quantile(0.9) - law.quantile(0.1);
  if (
    [0.01, 0.3, 0.5, 0.7, 0.99].some(
      (p) => !(Math.abs(basis.law.quantile(p) - law.quantile(p)) <= 1e-9 * width),
    )
  )
    throw invalid('its law', `that of the input, ${JSON.stringify(law.spec)}`, basis.law.spec);
  return basis;
}

/** For each input, its chosen basis if it has one. */
export function chosenBases(
  given: ChosenBases = {},
  names: readonly string[],
  laws: readonly Law[],
): (Basis | undefined)[] {
  if (!isRecord(given))
    throw invalid('bases', "a basis for some inputs, by the input's name", given);
  within('bases', () => checkOptions(given, names, 'input'));
  return names.map((name, k) =>
    Object.hasOwn(given, name)
      ? within(`bases.${name}`, () => basisUnder(laws[k], given[name]))
      : undefined,
  );
}

/** The same function in the chosen bases themselves, which a file can name. */
export function inChosenBases(
  surrogate: Surrogate,
  chosen: readonly (Basis | undefined)[],
): Surrogate {
  if (!chosen.some(Boolean)) return surrogate;
  const cores = surrogate.coefficients.cores.map((core, k) => {
    const basis = chosen.at(k);
    return basis
      ? transformMode(
          core,
          times(interpolationMatrix(basis), basisMatrix(surrogate.bases[k], basis.nodes)),
        )
      : core;
  });
  return {
    ...surrogate,
    bases: surrogate.bases.map((own, k) => chosen[k] ?? own),
    coefficients: assemble(cores),
  };
}
