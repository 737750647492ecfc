import type { Samples } from '../samples.js';
import { where } from '../space.js';

/** The probability that the limit state is below each of some levels, with a 95% band. */
export interface Tail {
  /** Rising. The event is at level 0. */
  readonly levels: number[];
  readonly probabilities: number[];
  readonly low: number[];
  readonly high: number[];
}

/** Levels in each decade of probability. */
const perDecade = 4;

/** The curve goes on to this share of the event's probability, as far as its samples reach well. */
const beyond = 0.03;

/** The weighted distribution function of some values, and its inverse. */
export function distributionOf({ weights, values }: Pick<Samples, 'weights' | 'values'>): {
  below: (level: number) => number;
  levelAt: (probability: number) => number;
} {
  const order = where(values, (value) => !Number.isNaN(value)).sort(
    (a, b) => values[a] - values[b],
  );
  let sum = 0;
  const sums = order.map((p) => (sum += weights[p]));
  return {
    below: (level) => sums[order.findLastIndex((p) => values[p] < level)] ?? 0,
    levelAt: (probability) => values[order.at(sums.findIndex((own) => own >= probability)) ?? 0],
  };
}

/**
 * @param whole - Samples that cover all of the space.
 * @param bounds - The limit state's least and largest plausible values at them.
 * @param error - The sampling error's share of each probability, at 95%.
 */
export function tailOf(
  whole: Pick<Samples, 'weights' | 'values'>,
  bounds: readonly Float64Array[],
  error: number,
): Tail {
  const { below, levelAt } = distributionOf(whole);
  const [upper, lower] = bounds.map((values) => distributionOf({ ...whole, values }).below);
  const least = beyond * below(0) || 1e-12;
  const count = Math.max(2, Math.ceil(perDecade * Math.log10(0.5 / least)));
  const spaced = Array.from({ length: count + 1 }, (_, i) =>
    levelAt(least * (0.5 / least) ** (i / count)),
  );
  const levels = [...new Set([0, ...spaced])]
    .filter((level) => below(level) > 0)
    .sort((a, b) => a - b);
  // Above the event the samples are those of a small subset simulation, which are good to about this.
  const errorAt = (level: number): number =>
    level > 0 ? Math.max(error, 0.15 * Math.sqrt(1 - Math.log(Math.min(1, below(level))))) : error;
  return {
    levels,
    probabilities: levels.map((level) => Math.min(1, below(level))),
    low: levels.map((level) => Math.min(1, lower(level)) / (1 + errorAt(level))),
    high: levels.map((level) => Math.min(1, upper(level) * (1 + errorAt(level)))),
  };
}
