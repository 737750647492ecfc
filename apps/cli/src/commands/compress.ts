import { dirname } from 'node:path';
import type { NdArray } from '@ranktrain/core';
import { invalid, within } from '@ranktrain/core/authoring';
import { view } from '@ranktrain/core/ndarray';
import { formatError } from '@ranktrain/study/internal';
import { prepareFolder, writeTogether } from '@ranktrain/study/node/internal';
import { fromDense, reverse, round, type RoundOptions, type TrainResult } from '@ranktrain/tt';
import { storageOf, storedArray } from '@ranktrain/tt/internal';
import { fromNpy } from '@ranktrain/tt/io';
import { print, printJson, warn } from '../terminal/output.js';
import { listed, openFile, trainIn, writerFor } from '../trains.js';

interface Options extends RoundOptions {
  readonly out: string;
  readonly bits?: boolean;
  readonly name?: string;
  readonly schema?: 'seemps' | 'itensor';
  readonly json?: boolean;
}

function inBits(a: NdArray): NdArray {
  const bits = a.shape.map(Math.log2);
  if (!bits.every(Number.isInteger))
    throw invalid('--bits', 'axes whose sizes are powers of two', a.shape);
  const count = bits.reduce((sum, more) => sum + more);
  return count === 0 ? a : view(a, new Array<number>(count).fill(2));
}

/** A large array is never copied: one in column-major order is compressed as it lies, and its train reversed. */
function compressArray(bytes: Uint8Array, limits: RoundOptions, bits: boolean): TrainResult {
  const { array, reversed } = storedArray(bytes);
  if (!reversed) return fromDense(bits ? inBits(array) : array, limits);
  // An entry that is not finite must be named by its true index.
  if (bits || !array.data.every(Number.isFinite))
    return fromDense(bits ? inBits(fromNpy(bytes)) : fromNpy(bytes), limits);
  const result = fromDense(array, limits);
  return { ...result, train: reverse(result.train) };
}

/** `ranktrain compress`. */
export async function run(path: string, options: Options): Promise<number> {
  const { out, tolerance = 1e-8, maxRank, bits = false } = options;
  const write = writerFor(out, options.schema);
  const file = await openFile(path);
  if (bits && file.kind !== 'npy') throw invalid('--bits', 'a dense .npy array', path);
  await prepareFolder(dirname(out));
  const limits = { tolerance, maxRank };
  const { train, status, error, warnings } =
    file.kind === 'npy'
      ? within(path, () => compressArray(file.bytes, limits, bits))
      : round(await trainIn(path, file, options.name), limits);
  const bytes = await write(train);
  await writeTogether({ [out]: bytes });

  const { shape, ranks } = train;
  const ratio = file.bytes.length / bytes.length;
  if (options.json)
    printJson({
      status,
      error,
      shape,
      ranks,
      parameters: storageOf(train),
      bytes: bytes.length,
      originalBytes: file.bytes.length,
      warnings,
    });
  else {
    print(
      `shape   ${listed(shape)}\nranks   ${listed(ranks)}\nerror   ${formatError(error)} (tolerance ${formatError(tolerance)})`,
    );
    print(
      `size    ${bytes.length.toLocaleString('en')} bytes in ${out}, ${Number(Math.max(ratio, 1 / ratio).toPrecision(3))} times ${ratio >= 1 ? 'smaller' : 'larger'}`,
    );
  }
  for (const warning of warnings) warn(`Note: ${warning}`);
  return status === 'converged' ? 0 : 3;
}
