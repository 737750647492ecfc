// Events and quantiles on a surrogate that was built for something else, with no further runs.
import type { Controls } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { CountedLimitState } from './counted.js';
import {
  adaptiveImportance,
  auditedImportance,
  estimateWith,
  type Reliability,
} from './estimate.js';
import { type Condition, type Leaf, systemOf } from './learning/condition.js';
import { relativeError } from './measures/measures.js';
import { type ExtremeQuantile, quantileOf } from './quantile.js';
import { type Interval, sumOf, z95 } from './samples.js';
import { type Margin, type NormalSpace, where } from './space.js';

/** A function of the inputs with several outputs, and the evidence of how far it is from the model. */
export interface Approximation {
  readonly space: NormalSpace;
  readonly outputs: number;
  /** A row of outputs for each row of inputs. */
  readonly predict: (x: Float64Array) => Float64Array;
  /** Real runs, with predictions that they had no part in. Absent if `predict` is the model itself. */
  readonly checks?: {
    readonly points: Float64Array;
    readonly values: Float64Array;
    readonly predictions: Float64Array;
  };
  /** The probability of a region that the runs may have missed. */
  readonly unseen: number;
}

/** An estimate on an approximation. */
export interface Approximate extends Reliability {
  /** With the surrogate's error, but not what the runs may have missed. */
  readonly standardError: number;
  /** Whether real runs lie on both sides. If not, the interval reaches to `unseen`. */
  readonly supported: boolean;
}

type Steering = Pick<Controls, 'seed' | 'signal' | 'maxEvaluations'>;

/** The error at a boundary is taken from this many runs nearest to it. */
const nearestRuns = 16;

/** The boundary may move by these multiples of that error: if many runs lie beyond it, if a few do, and if none does. */
const shifts = { many: 1, few: 2, none: 3 };

/** A shift below this share of the margin's size changes no digit. */
const leastShift = 1e-6;

/** Sampling is cheap here, so it should add little. */
const tolerance = 0.04;

const budgetFor = (
  space: NormalSpace,
  f: Margin,
  { seed, signal, maxEvaluations = 2 ** 18 }: Steering,
): CountedLimitState =>
  new CountedLimitState(space, f, new Run({ seed, signal, maxEvaluations }, { tolerance }));

/** How far a boundary at zero may lie from where some predictions put it. */
function shiftAt(truths: Float64Array, predictions: Float64Array): number {
  const near = [...truths.keys()]
    .sort((a, b) => Math.abs(truths[a]) - Math.abs(truths[b]))
    .slice(0, nearestRuns);
  const error = Math.hypot(...near.map((p) => truths[p] - predictions[p])) / Math.sqrt(near.length);
  const below = where(truths, (value) => value < 0).length;
  const beyond = Math.min(below, truths.length - below);
  return error * (beyond >= nearestRuns ? shifts.many : beyond > 0 ? shifts.few : shifts.none);
}

/** @param measured - Whether design points and the like are wanted too. */
export function estimateOn(
  { space, outputs: m, predict, checks, unseen }: Approximation,
  condition: Condition<Float64Array>,
  steering: Steering,
  measured: boolean,
): Approximate & { hits: number[] } {
  const system = systemOf('event', condition);
  const valuesOf = (leaf: Leaf, x: Float64Array, rows: Float64Array): Float64Array =>
    new Float64Array(rows.length / m).map((_, p) =>
      leaf.value(rows.subarray(p * m, (p + 1) * m), space.named(x, p)),
    );
  const truths =
    checks && system.leaves.map((leaf) => valuesOf(leaf, checks.points, checks.values));
  const sizes = system.leaves.map((_, j) =>
    truths ? sumOf(truths[j].map(Math.abs)) / truths[j].length || 1 : 1,
  );
  const moves = system.leaves.map((leaf, j) =>
    checks && truths ? shiftAt(truths[j], valuesOf(leaf, checks.points, checks.predictions)) : 0,
  );
  const estimate = (side: number): Reliability => {
    const limitState: Margin = (x) => {
      const rows = predict(x);
      return system.combine(
        system.leaves.map((leaf, j) =>
          valuesOf(leaf, x, rows).map(
            (value) => (value + side * moves[j]) / (sizes.length > 1 ? sizes[j] : 1),
          ),
        ),
      );
    };
    return estimateWith(
      checks ? adaptiveImportance : auditedImportance,
      budgetFor(space, limitState, steering),
      measured && side === 0,
    );
  };

  const found = estimate(0);
  const exact = moves.every((move, j) => move <= leastShift * sizes[j]);
  let [low, high] = exact
    ? found.interval
    : [
        Math.min(found.interval[0], estimate(1).interval[0]),
        Math.max(found.interval[1], estimate(-1).interval[1]),
      ];
  const standardError = Math.max(high - found.probability, found.probability - low) / z95;
  const sides = truths && system.combine(truths);
  const hits = sides ? where(sides, (value) => value < 0) : [];
  if (sides && hits.length === 0) high = Math.min(1, high + unseen);
  if (hits.length === sides?.length) low = Math.max(0, low - unseen);
  const interval: Interval = [low, high];
  // The tail's band holds the sampling error alone.
  const tail = exact ? found.tail : undefined;
  return {
    ...found,
    tail,
    interval,
    error: relativeError({ ...found, interval }),
    standardError,
    hits,
    supported: !sides || (hits.length > 0 && hits.length < sides.length),
  };
}

/** A quantile of output j. Beyond all real runs, the far end of its interval is infinite. */
export function quantileOn(
  { space, outputs: m, predict, checks }: Approximation,
  j: number,
  level: number,
  steering: Steering,
): ExtremeQuantile {
  const column = (rows: Float64Array): Float64Array => rows.filter((_, at) => at % m === j);
  const found = quantileOf(
    budgetFor(space, (x) => column(predict(x)), steering),
    level,
  );
  if (!checks) return found;
  const [truths, predictions] = [checks.values, checks.predictions].map((rows) =>
    column(rows).map((y) => y - found.value),
  );
  const shift = shiftAt(truths, predictions);
  const [low, high] = found.interval;
  return {
    ...found,
    interval: [
      truths.some((y) => y <= 0) ? low - shift : -Infinity,
      truths.some((y) => y >= 0) ? high + shift : Infinity,
    ],
  };
}
