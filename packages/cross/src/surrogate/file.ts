import { checkFinite, checkList, invalid, isRecord, within } from '@ranktrain/core/authoring';
import {
  basesFromFile,
  basesToFile,
  checkSameShape,
  packTrain,
  promoteTrain,
  unpackTrain,
} from '@ranktrain/tt/internal';
import { isFirstReleaseLaw } from '@ranktrain/bases/internal';
import { type CopulaSpec, createCopula } from '@ranktrain/bases/joint';
import { checkCurves } from './curves/curve.js';
import { checkSurrogate, type Surrogate } from './surrogate.js';

/** What version 2 adds. Each member is optional, and a surrogate that has none is written as version 1, which older releases read. */
function laterMembers({ copula, curves }: Surrogate): Record<string, unknown> {
  if (copula && typeof copula.spec.family !== 'string')
    throw invalid('copula', 'a registered name, so that it can be saved', copula.spec.family);
  return { ...(copula && { copula: copula.spec }), ...(curves && { curves }) };
}

/** Those members, from a file with d inputs and m outputs. */
function laterParts(metadata: Record<string, unknown>, d: number, m: number): Partial<Surrogate> {
  const copula =
    metadata.copula === undefined
      ? undefined
      : within('copula', () => createCopula(metadata.copula as CopulaSpec));
  if (copula?.spec.members.some((k) => k >= d))
    throw invalid('copula.members', `positions below ${d}`, copula.spec.members, 'invalid-file');
  const curves = metadata.curves === undefined ? undefined : checkCurves(metadata.curves, m);
  return { ...(copula && { copula }), ...(curves && { curves }) };
}

/** A surrogate as an `.npz` file of its cores, with all else in `ranktrain.json`. */
export function surrogateToNpz(surrogate: Surrogate): Uint8Array {
  checkSurrogate(surrogate);
  const { inputs, outputs, offsets, scales, units, errors } = surrogate;
  const bases = basesToFile(surrogate.bases);
  const later = laterMembers(surrogate);
  const plain =
    Object.keys(later).length === 0 &&
    surrogate.bases.every(({ law }) => isFirstReleaseLaw(law.spec));
  return packTrain(surrogate.coefficients, {
    format: 'surrogate',
    version: plain ? 1 : 2,
    inputs,
    outputs,
    offsets,
    scales,
    bases,
    ...later,
    ...(units && { units }),
    ...(errors && { errors }),
  });
}

/** Units and errors change no value, and the first release passes over them, so they need no version. */
function notesIn({ units, errors }: Record<string, unknown>, m: number): Partial<Surrogate> {
  if (
    units !== undefined &&
    !(isRecord(units) && Object.values(units).every((unit) => typeof unit === 'string'))
  )
    throw invalid('units', 'text by name', units, 'invalid-file');
  if (errors !== undefined && !(Array.isArray(errors) && errors.length === m))
    throw invalid('errors', `${m} numbers`, errors, 'invalid-file');
  // JSON has null for infinity.
  const measured = errors?.map((error: unknown, j) =>
    error === null ? Infinity : checkFinite(`errors[${j}]`, error),
  );
  return {
    ...(units && { units: units as Surrogate['units'] }),
    ...(measured && { errors: measured }),
  };
}

function checkName(place: string, value: unknown): string {
  if (typeof value !== 'string') throw invalid(place, 'a name', value, 'invalid-file');
  return value;
}

/** Reads the file of {@link surrogateToNpz}. It runs no code; any plug-in that it names must be registered. */
export function surrogateFromNpz(bytes: Uint8Array): Surrogate {
  const { train, metadata } = unpackTrain(bytes, 'surrogate', 2);
  const d = train.shape.length - 1;
  const list = <T>(
    key: string,
    length: number,
    check: (place: string, value: unknown) => T,
  ): T[] => {
    checkList(key, metadata[key]);
    const values = metadata[key] as unknown[];
    if (values.length !== length)
      throw invalid(key, `${length} entries`, values.length, 'invalid-file');
    return values.map((value, i) => check(`${key}[${i}]`, value));
  };
  const bases = basesFromFile(list('bases', d, (_, spec) => spec));
  checkSameShape(
    train.shape.slice(0, d),
    bases.map((basis) => basis.size),
    ['the train', 'the bases'],
  );
  return {
    inputs: list('inputs', d, checkName),
    outputs: list('outputs', train.shape[d], checkName),
    bases,
    coefficients: promoteTrain(train, 'float64'),
    offsets: list('offsets', train.shape[d], checkFinite),
    scales: list('scales', train.shape[d], checkFinite),
    ...laterParts(metadata, d, train.shape[d]),
    ...notesIn(metadata, train.shape[d]),
  };
}
