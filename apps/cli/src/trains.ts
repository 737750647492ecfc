// Trains on disk, in whichever format a file has or a name asks for.
import { stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { RanktrainError } from '@ranktrain/core';
import { within } from '@ranktrain/core/authoring';
import { maxDenseLength } from '@ranktrain/core/internal';
import { type Surrogate, surrogateFromNpz } from '@ranktrain/cross/surrogate';
import { readBytes } from '@ranktrain/study/node/internal';
import type { TensorTrain } from '@ranktrain/tt';
import { fromMat, fromNpz, toMat, toNpz } from '@ranktrain/tt/io';

/** The largest file: the most numbers that an array may hold, less what Node cannot read at once. */
const maxFileSize = 8 * maxDenseLength - 1;

/** The kinds of file, told by their first bytes. */
export type FileKind = 'npy' | 'npz' | 'mat' | 'hdf5';

const signatures: [string, FileKind][] = [
  ['\x93NUMPY', 'npy'],
  ['PK', 'npz'],
  ['MATLAB', 'mat'],
  ['\x89HDF', 'hdf5'],
];

/** A file's bytes, and what they are. */
export async function openFile(path: string): Promise<{ bytes: Uint8Array; kind: FileKind }> {
  const bytes = await readBytes(path, maxFileSize);
  const head = String.fromCharCode(...bytes.subarray(0, 6));
  const kind = signatures.find(([signature]) => head.startsWith(signature))?.[1];
  if (kind) return { bytes, kind };
  const cause =
    bytes[0] === 0x80
      ? 'this looks like a pickle, which is never opened; use numpy.save'
      : 'not an .npy, .npz, .mat or HDF5 file';
  throw new RanktrainError('invalid-file', `${path}: ${cause}`);
}

/** The train in a file. */
export async function trainIn(
  path: string,
  { bytes, kind }: Awaited<ReturnType<typeof openFile>>,
  name?: string,
): Promise<TensorTrain> {
  if (kind === 'npy')
    throw new RanktrainError('invalid-file', `${path}: this is a dense array, not a train`);
  if (kind !== 'hdf5')
    return within(path, () => (kind === 'mat' ? fromMat(bytes, { name }) : fromNpz(bytes)));
  const { fromHdf5 } = await import('@ranktrain/tt/hdf5');
  return fromHdf5(bytes, { name }).catch((error: unknown) =>
    within(path, () => {
      throw error;
    }),
  );
}

/** The surrogate in a file, or in a study's folder. */
export async function readSurrogate(given: string): Promise<Surrogate> {
  const isFolder = await stat(given).then(
    (found) => found.isDirectory(),
    () => false,
  );
  const path = isFolder ? join(given, 'surrogate.npz') : given;
  const bytes = await readBytes(path, maxFileSize);
  return within(path, () => surrogateFromNpz(bytes));
}

/** The writer for a path's extension. */
export function writerFor(
  path: string,
  schema: 'seemps' | 'itensor' = 'seemps',
): (x: TensorTrain) => Uint8Array | Promise<Uint8Array> {
  const extension = extname(path).toLowerCase();
  if (extension === '.mat') return toMat;
  if (extension === '.npy')
    throw new RanktrainError('invalid-argument', `${path}: a train is saved as .npz, .mat or .h5`);
  if (extension !== '.h5' && extension !== '.hdf5') return toNpz;
  return async (x) => (await import('@ranktrain/tt/hdf5')).toHdf5(x, { schema });
}

/** A list for the terminal, with a long one cut in the middle. */
export const listed = (list: readonly (number | string)[], separator = ' '): string =>
  (list.length > 40 ? [...list.slice(0, 20), '…', ...list.slice(-10)] : list).join(separator);
