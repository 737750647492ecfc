import { createRandom, type Outcome, type Status } from '@ranktrain/core';
import { statusOf } from '@ranktrain/blackbox';
import { invalid } from '@ranktrain/core/authoring';
import { counted, type EstimatorOptions, type LimitStateProblem } from './cheap.js';
import type { CountedLimitState } from './counted.js';
import { adaptiveImportance, resolution } from './estimate.js';
import { simulateSubsets } from './estimators/subset.js';
import { distributionOf } from './measures/tail.js';
import type { Interval } from './samples.js';
import type { Margin } from './space.js';

/** A quantile. `error` is the uncertainty of its tail's probability at 95%, over that probability. */
export interface ExtremeQuantile extends Outcome {
  readonly value: number;
  /** It holds the true quantile at 95%. */
  readonly interval: Interval;
  /** Calls of the function. */
  readonly evaluations: number;
}

const pilotSamples = 500;

/** The region that is sampled holds this many times the tail's probability, so that the quantile lies well inside it. */
const cover = 2;

/** A pilot can be off by orders, as when it misses a mode. Each further pass starts from the last one's samples. */
const mostPasses = 5;

/** `level`, if the tail beyond it can be resolved. */
export function checkLevel(place: string, level: unknown): number {
  // 1 − 1e-12 is rounded.
  if (typeof level === 'number' && Math.min(level, 1 - level) >= 0.99 * resolution) return level;
  throw invalid(place, `a probability from ${resolution} to 1 - ${resolution}`, level);
}

export function quantileOf(budget: CountedLimitState, level: number): ExtremeQuantile {
  const { run, space } = budget;
  const [sign, tail] = level > 0.5 ? [-1, 1 - level] : [1, level];
  const f: Margin = (u) => budget.ofNormals(u).map((value) => sign * value);
  const random = createRandom(run.seed, 'quantile');
  let [value, low, high, error] = [NaN, -Infinity, Infinity, Infinity];
  let status: Status = 'stalled';
  try {
    const pilot = distributionOf(
      simulateSubsets(f, space.dimension, pilotSamples, random, tail, -Infinity).samples,
    );
    let aim = cover * tail;
    let edge = pilot.levelAt(aim);
    for (let pass = 0; pass < mostPasses; pass++) {
      // The edge itself belongs to the region, as the function may be level there.
      const own = edge;
      const { samples, probability, halfWidth } = adaptiveImportance(
        (u) => f(u).map((y) => (y === own ? -Number.MIN_VALUE : y - own)),
        budget,
        random,
      );
      if (!samples) break;
      const { levelAt } = distributionOf(samples);
      const spread = (halfWidth / probability) * Math.sqrt(Math.max(1, probability / tail));
      const atom = levelAt(tail) === -Number.MIN_VALUE;
      if (probability < (1 + spread) * tail)
        edge = pilot.levelAt((aim *= Math.min(100, (cover * tail) / probability)));
      else if (probability > 3 * cover * tail && !atom) edge += levelAt(cover * tail);
      else {
        [low, value, high] = [1 - spread, 1, 1 + spread].map(
          (factor) =>
            own +
            (Math.abs(levelAt(factor * tail)) === Number.MIN_VALUE ? 0 : levelAt(factor * tail)),
        );
        error = halfWidth / probability;
        status = error <= run.tolerance ? 'converged' : 'max-evaluations';
        break;
      }
      value = edge;
    }
  } catch (thrown) {
    status = statusOf(thrown);
  }
  if (budget.undefinedAt)
    run.warn(
      `The function is not a number at ${space.describe(budget.undefinedAt)}. Such points count as outside the tail.`,
    );
  return {
    ...run.finish(status, error),
    value: sign * value,
    interval: sign > 0 ? [low, high] : [-high, -low],
    evaluations: budget.evaluations,
  };
}

/**
 * The value that a cheap function stays below with probability `level`, for tails down to 1e-12.
 *
 * @example
 * const inputs = { x: { distribution: 'normal', mean: 0, sd: 1 } };
 * extremeQuantile({ inputs, limitState: ({ x }) => x }, 1 - 1e-9).value.toFixed(1); // '6.0'
 */
export function extremeQuantile(
  problem: LimitStateProblem,
  level: number,
  options: EstimatorOptions = {},
): ExtremeQuantile {
  return quantileOf(counted(problem, options), checkLevel('level', level));
}
