import { checkFinite, checkList, invalid } from '@ranktrain/core/authoring';
import {
  basesFromFile,
  basesToFile,
  checkSameShape,
  packTrain,
  promoteTrain,
  unpackTrain,
} from '@ranktrain/tt/internal';
import { checkSurrogate, type Surrogate } from './surrogate.js';

/** A surrogate as an `.npz` file of its cores, with all else in `ranktrain.json`. */
export function surrogateToNpz(surrogate: Surrogate): Uint8Array {
  checkSurrogate(surrogate);
  const { inputs, outputs, offsets, scales } = surrogate;
  const bases = basesToFile(surrogate.bases);
  return packTrain(surrogate.coefficients, {
    format: 'surrogate',
    version: 1,
    inputs,
    outputs,
    offsets,
    scales,
    bases,
  });
}

function checkName(place: string, value: unknown): string {
  if (typeof value !== 'string') throw invalid(place, 'a name', value, 'invalid-file');
  return value;
}

/** Reads the file of {@link surrogateToNpz}. It runs no code; any plug-in that it names must be registered. */
export function surrogateFromNpz(bytes: Uint8Array): Surrogate {
  const { train, metadata } = unpackTrain(bytes, 'surrogate', 1);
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
  };
}
