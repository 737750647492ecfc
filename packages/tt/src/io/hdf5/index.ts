/**
 * Trains in the HDF5 files of SeeMPS and ITensor. These need the optional package `h5wasm`.
 * @module @ranktrain/tt/hdf5
 */
import { RanktrainError } from '@ranktrain/core';
import { checkChoice, checkOptions, invalid, messageOf } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import type { Group } from 'h5wasm';
import { checkTrain, fromCores, type TensorTrain } from '../../format/train.js';
import { chooseName, type NameOption } from '../mat.js';
import { checkBytes, damaged } from '../zip.js';
import { readITensor, writeITensor } from './itensor.js';
import {
  createGroup,
  isGroup,
  readArray,
  readInteger,
  typeOf,
  writeArray,
  writeIntegers,
} from './nodes.js';

/** Runs `action` on a file in the library's own memory, which sees no disk. Returns the file's bytes too. */
async function withFile<T>(
  bytes: Uint8Array | undefined,
  action: (root: Group) => T,
): Promise<[T, Uint8Array]> {
  const library = await import('h5wasm').catch((cause: unknown) => {
    throw new RanktrainError(
      'missing-dependency',
      'HDF5 files need one more package: npm install h5wasm',
      { cause },
    );
  });
  const hdf5 = await library.ready;
  hdf5.activate_throwing_error_handler();
  const path = 'ranktrain.h5';
  if (bytes) hdf5.FS.writeFile(path, bytes);
  try {
    const file = new library.File(path, bytes ? 'r' : 'w');
    let result: T;
    try {
      result = action(file);
    } finally {
      file.close();
    }
    return [result, bytes ?? hdf5.FS.readFile(path)];
  } finally {
    hdf5.FS.unlink(path);
  }
}

/** The groups that are marked as trains, down to a few levels. */
function trainsIn(group: Group, depth = 4): Group[] {
  if (typeOf(group) === 'MPS') return [group];
  return depth === 0
    ? []
    : group
        .keys()
        .map((name) => group.get(name))
        .filter(isGroup)
        .flatMap((inner) => trainsIn(inner, depth - 1));
}

function readTrain(root: Group, wanted: string | undefined): TensorTrain {
  const groups = trainsIn(root);
  if (groups.length === 0) throw damaged('the HDF5 file holds no group of type MPS');
  const names = groups.map(({ path }) => path.replace(/^\/+/, ''));
  const group = groups[names.indexOf(chooseName(names, wanted))];
  const d = Number(readInteger(group, 'length'));
  if (d < 1 || d > group.keys().length)
    throw damaged(`the train's length, ${d}, does not match its tensors`);
  return fromCores(
    group.keys().includes('MPS[0]')
      ? range(0, d).map((k) => readArray(group, `MPS[${k}]`))
      : readITensor(group, d),
  );
}

/**
 * Reads a group of type `MPS`, in either schema.
 *
 * @throws RanktrainError if the file is damaged, or holds no dense train.
 */
export async function fromHdf5(bytes: Uint8Array, options: NameOption = {}): Promise<TensorTrain> {
  checkBytes(bytes);
  checkOptions(options, ['name']);
  try {
    return (await withFile(bytes, (root) => readTrain(root, options.name)))[0];
  } catch (cause) {
    if (cause instanceof RanktrainError) throw cause;
    const reason = /minor: (.*)\s*$/.exec(messageOf(cause))?.[1] ?? 'it cannot be opened';
    throw new RanktrainError('invalid-file', `not an HDF5 file, or a damaged one: ${reason}`, {
      cause,
    });
  }
}

/** Options of {@link toHdf5}. The group is named `psi` by default. */
export interface Hdf5Options extends NameOption {
  /** Whose layout to write. */
  readonly schema: 'seemps' | 'itensor';
}

/** An HDF5 file with one train. */
export async function toHdf5(x: TensorTrain, options: Hdf5Options): Promise<Uint8Array> {
  checkTrain('x', x);
  checkOptions(options, ['schema', 'name']);
  const schema = checkChoice('schema', options.schema, ['seemps', 'itensor']);
  const { name = 'psi' } = options;
  if (!/^\w[^/]*$/.test(name)) throw invalid('name', 'a name without slashes', name);
  const [, bytes] = await withFile(undefined, (root) => {
    const group = createGroup(root, name, 'MPS');
    writeIntegers(group, { length: x.shape.length });
    if (schema === 'itensor') writeITensor(group, x);
    else x.cores.forEach((core, k) => writeArray(group, `MPS[${k}]`, core));
  });
  return bytes;
}
