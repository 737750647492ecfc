import { createRandom, type NdArray, type Status } from '@ranktrain/core';
import { norm2, type Run } from '@ranktrain/core/internal';
import { truncateLeftward } from '../compression/round.js';
import { Truncation } from '../compression/truncation.js';
import { zeros } from '../format/constructors.js';
import { maxRankOf, promoteTrain, type TensorTrain } from '../format/train.js';
import { Sketch } from '../sweep/sketch.js';
import { randomized, variational, zipUp } from './candidates.js';
import { distance, type ScaledUnformed } from './norms.js';
import type { Unformed } from './unformed.js';

const methods = { randomized, 'zip-up': zipUp, variational };

/** A way to compress without forming. */
export type CompressionMethod = keyof typeof methods;

/** The names of the methods, for `checkChoice`. */
export const compressionMethods = Object.keys(methods) as CompressionMethod[];

/** A compressed train with its relative error. */
export interface Compressed {
  readonly train: TensorTrain;
  readonly status: Status;
  readonly error: number;
}

/**
 * ‖z − y‖ through a fresh sketch, and a bound that fails about once in a thousand times. Each
 * site multiplies a squared norm by an independent factor of mean 1 and variance at most 2/size.
 */
function missedBy(
  z: Unformed,
  y: readonly NdArray[],
  sketch: Sketch,
  size: number,
): [estimate: number, bound: number] {
  const estimate = distance(z, y, sketch);
  const variance = sketch.exact ? 0 : y.length / (2 * size);
  return [estimate, estimate * Math.exp(variance + 3 * Math.sqrt(variance))];
}

/** Ranks that a sketch must have to spare before its candidate is worth measuring. */
const oversampling = 3;

/**
 * Compresses `z` to the run's tolerance. A candidate of generous ranks is measured against z and
 * then truncated, and the effort doubles until the two errors together are small enough.
 *
 * @param expected - A rank that the result is likely to need.
 */
export function compress(
  { z, exponent }: ScaledUnformed,
  method: CompressionMethod,
  run: Run,
  expected = 1,
): Compressed {
  const [d, formal, { tolerance, maxRank }] = [z.shape.length, maxRankOf(z), run];
  const random = createRandom(run.seed, 'sketch');
  const least = Math.max(16, Math.ceil(d / 2));
  let size = Math.max(least, Math.ceil(1.25 * Math.min(expected, maxRank)) + 8);
  let [cutoff, previous] = [tolerance / (30 * Math.sqrt(d)), Infinity];
  for (; ; size *= 2) {
    // Near the formal rank, a sketch of that size costs little more and is exact.
    if (1.5 * size >= formal) size = Math.max(size, formal);
    const cores = methods[method](z, { size, cutoff, random });
    const norm = norm2(cores[d - 1].data);
    const truncate = (allowed: number): Compressed => {
      const truncation = new Truncation({ tolerance: allowed, maxRank }, d);
      return truncation.finish(truncateLeftward({ cores, exponent }, truncation));
    };
    if (exponent === -Infinity || (norm === 0 && size >= formal)) {
      run.record({ error: 0, rank: 1 });
      return { train: promoteTrain(zeros(z.shape), z.dtype), status: 'converged', error: 0 };
    }

    const rough = truncate(tolerance);
    const rank = maxRankOf(rough.train);
    const full = size < formal && rank > size - oversampling;
    const stop =
      run.interruption() ??
      (run.history.length + 1 >= run.maxIterations ? 'max-iterations' : undefined);
    const rows = size >= formal ? Infinity : Math.max(least, Math.min(size, 2 * d));
    const isExact = size >= formal && method === 'randomized';
    const [missed, bound] = isExact
      ? [0, 0]
      : missedBy(z, cores, new Sketch(rows, random), rows).map((gap) => gap / (norm || 1));
    const fits = !full && bound <= 0.5 * tolerance;
    const result = fits && rough.error + bound > tolerance ? truncate(tolerance - bound) : rough;
    const error = Math.hypot(result.error, missed);
    run.record({ error, rank: maxRankOf(result.train) });

    const capped = rough.status === 'max-rank';
    const noisy = missed > 0.5 * previous && missed * Math.min(1, norm) < 100 * d * Number.EPSILON;
    const exhausted = isExact || (size >= formal && cutoff < Number.EPSILON);
    if (
      fits ||
      stop ||
      noisy ||
      exhausted ||
      (capped && (missed < 0.3 * rough.error || size > 4 * maxRank))
    ) {
      const met = result.error + bound <= tolerance * (1 + 1e-12) && result.status === 'converged';
      return {
        train: result.train,
        error,
        status: met
          ? 'converged'
          : capped || result.status === 'max-rank'
            ? 'max-rank'
            : (stop ?? 'stalled'),
      };
    }
    if (!full) cutoff /= 30;
    previous = missed;
  }
}
