import { createRandom, type NdArray, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import { truncateLeftward } from '../compression/round.js';
import { Truncation } from '../compression/truncation.js';
import { zeros } from '../format/constructors.js';
import { assemble, maxRankOf, promoteTrain, type TensorTrain } from '../format/train.js';
import { Sketch } from '../sweep/sketch.js';
import { randomized, variational, zipUp } from './candidates.js';
import { distance, type ScaledLazyTrain } from './norms.js';
import type { LazyTrain } from './lazy-train.js';

/** Smaller sketches save no time, and their norms vary too much. */
const leastSketchSize = 16;

/** The first sketch exceeds the expected rank by this factor, so that one round mostly suffices. */
const rankHeadroom = 1.25;

/** And by this many ranks, for when that rank is low. */
const extraRanks = 8;

/** A candidate is this much finer than the tolerance, which leaves that to the optimal truncation. */
const cutoffMargin = 30;

/** One pass from a start is cheap enough to be made finer still, which spares a second. */
const warmCutoffMargin = 200;

/** A sketch within this factor of the formal rank is raised to it. */
const fullRankMargin = 1.5;

/** If the candidate misses less than this share of the error, the cap on ranks is to blame. */
const cappedShare = 0.3;

/** So it is, too, once the sketch is this many times the cap. */
const mostOversize = 4;

/** A miss within this many rounding errors for each mode, which no longer halves, is rounding error. */
const noiseMargin = 100;

/** A candidate is the start of the next if it cut the miss by this factor. */
const warmStartGain = 4;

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

/** A left-orthogonal train near z, and its distance from z relative to its own norm. */
interface Candidate {
  readonly cores: NdArray[];
  readonly norm: number;
  /** The estimated distance. */
  readonly missed: number;
  /** A bound on it that fails about once in a thousand times, or less. */
  readonly bound: number;
}

/**
 * Measures `cores` against z through a fresh sketch, in which each site multiplies a squared norm
 * by an independent factor of mean 1 and variance at most 2/rows.
 */
function measured(z: LazyTrain, cores: NdArray[], sketch: Sketch | undefined): Candidate {
  const norm = norm2(cores[cores.length - 1].data);
  const gap = sketch ? distance(z, cores, sketch) : 0;
  const missed = gap === 0 ? 0 : gap / (norm || gap);
  const variance = sketch?.exact === false ? cores.length / (2 * sketch.size) : 0;
  return { cores, norm, missed, bound: missed * Math.exp(variance + 3 * Math.sqrt(variance)) };
}

/** The candidate, truncated so that both errors together stay within the tolerance if they can. */
function truncated(
  { cores, norm, missed, bound }: Candidate,
  exponent: number,
  { tolerance, maxRank }: Run,
): Compressed {
  const truncation = new Truncation(
    { tolerance: Math.max(tolerance - bound, tolerance / 4), maxRank },
    cores.length,
  );
  const isZero = norm === 0 || exponent === -Infinity;
  const { shape, dtype } = assemble(cores);
  const { train, status, error } = truncation.finish(
    isZero ? promoteTrain(zeros(shape), dtype) : truncateLeftward({ cores, exponent }, truncation),
  );
  const met = error + bound <= tolerance * (1 + 1e-12);
  return {
    train,
    error: Math.hypot(error, missed),
    status: met ? 'converged' : status === 'max-rank' ? status : 'stalled',
  };
}

/** Ranks that a sketch must have to spare for its candidate to be believed. */
const oversampling = 3;

/**
 * Compresses `z` to the run's tolerance. A candidate of generous ranks is measured against z and
 * then truncated, and the effort doubles until the two errors together are small enough.
 *
 * @param expected - A rank that the result is likely to need.
 * @param start - For the first variational candidate. Each is the start of the next, while that helps.
 */
export function compress(
  { z, exponent }: ScaledLazyTrain,
  method: CompressionMethod,
  run: Run,
  expected = 1,
  start?: readonly NdArray[],
): Compressed {
  const [d, formal, { tolerance, maxRank }] = [z.shape.length, maxRankOf(z), run];
  const random = createRandom(run.seed, 'sketch');
  const least = Math.max(leastSketchSize, Math.ceil(d / 2));
  let guess = start;
  let size = Math.max(
    start ? d : 0,
    least,
    Math.ceil(rankHeadroom * Math.min(expected, maxRank)) + extraRanks,
  );
  let cutoff = tolerance / ((start ? warmCutoffMargin : cutoffMargin) * Math.sqrt(d));
  let previous = Infinity;
  for (; ; size *= 2) {
    // Near the formal rank, a sketch of that size costs little more and is exact.
    const fullRank = fullRankMargin * size >= formal;
    if (fullRank) size = Math.max(size, formal);
    const lossless = fullRank && method === 'randomized';
    const check = new Sketch(fullRank ? Infinity : Math.max(least, Math.min(size, 2 * d)), random);
    const candidate = measured(
      z,
      methods[method](z, { size, cutoff, random, start: guess }),
      lossless ? undefined : check,
    );
    const { norm, missed, bound } = candidate;
    const result = truncated(candidate, exponent, run);
    const rank = maxRankOf(result.train);
    run.record({ error: result.error, rank });

    const oversampled = fullRank || rank <= size - oversampling;
    if (result.status === 'converged' && oversampled && bound <= tolerance / 2) return result;
    const capped =
      result.status === 'max-rank' &&
      (missed < cappedShare * result.error || size > mostOversize * maxRank);
    const noisy =
      missed > 0.5 * previous && missed * Math.min(1, norm) < noiseMargin * d * Number.EPSILON;
    if (capped || noisy || lossless || (fullRank && cutoff < Number.EPSILON)) return result;
    const stop = run.exhaustion();
    if (stop) return result.status === 'converged' ? result : { ...result, status: stop };
    if (oversampled) cutoff /= cutoffMargin;
    guess = guess && missed < previous / warmStartGain ? candidate.cores : undefined;
    previous = missed;
  }
}
