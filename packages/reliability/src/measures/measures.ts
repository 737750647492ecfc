import { normalQuantile } from '@ranktrain/bases/internal';
import type { Random } from '@ranktrain/core';
import { type Interval, resample, type Samples, selected } from '../samples.js';
import { type Margin, type NormalSpace, rowsAt, where } from '../space.js';
import { type FailureMode, modesOf } from './modes.js';
import { sensitivitiesOf, type Sensitivity } from './sensitivities.js';

/** A probability, and how well it is known. */
export interface Probability {
  readonly probability: number;
  /** It holds the true probability at 95%. */
  readonly interval: Interval;
  /** The generalised reliability index, −Φ⁻¹(probability). */
  readonly beta: number;
}

/** Where an event happens, and what drives it. All are empty if it was never met. */
export interface Measures {
  /** That of the largest mode. */
  readonly designPoint: Record<string, number>;
  /** The modes' importance factors, weighted by their shares. They sum to 1. */
  readonly importance: Record<string, number>;
  /** Largest first. */
  readonly modes: FailureMode[];
  /** For each continuous input. Empty if the limit state jumps at the boundary. */
  readonly sensitivities: Record<string, Sensitivity>;
  /** For each input, its 5%, 25%, 50%, 75% and 95% quantiles given the event. */
  readonly conditionalQuantiles: Record<string, number[]>;
}

export const noMeasures: Measures = {
  designPoint: {},
  importance: {},
  modes: [],
  sensitivities: {},
  conditionalQuantiles: {},
};

const levels = [0.05, 0.25, 0.5, 0.75, 0.95];

/** Draws behind the conditional quantiles. */
const conditionalDraws = 2000;

const clamp = (p: number): number => Math.min(1, Math.max(0, p));

export function probabilityOf(probability: number, [low, high]: Interval): Probability {
  return {
    probability: clamp(probability),
    interval: [clamp(low), clamp(high)],
    beta: -normalQuantile(clamp(probability)),
  };
}

/** That of the opposite event. β keeps the digits that 1 − p loses. */
export function complementOf({
  probability,
  interval: [low, high],
  beta,
}: Probability): Probability {
  return { probability: 1 - probability, interval: [1 - high, 1 - low], beta: -beta };
}

/** The half-width of the interval, over the probability. */
export function relativeError({
  probability,
  interval: [low, high],
}: Pick<Probability, 'probability' | 'interval'>): number {
  return probability > 0 ? (high - low) / 2 / probability : Infinity;
}

/**
 * @param limitState - A function of the inputs themselves.
 * @param centres - Where to start the searches for design points.
 * @param opposite - Whether the event asked about is the opposite of the one that was sampled.
 */
export function measuresOf(
  space: NormalSpace,
  limitState: Margin,
  samples: Samples,
  centres: readonly Float64Array[],
  random: Random,
  opposite = false,
): Measures {
  const inside = selected(
    samples,
    where(samples.values, (value, p) => value < 0 && samples.weights[p] > 0),
  );
  if (inside.weights.length === 0) return noMeasures;
  const sign = opposite ? -1 : 1;
  const modes = modesOf(space, (u) => limitState(space.inputs(u)), inside, centres).map((mode) => ({
    ...mode,
    beta: sign * mode.beta,
  }));
  const x = space.inputs(
    rowsAt(inside.points, space.dimension, resample(inside.weights, conditionalDraws, random)),
  );
  const byName = <T>(f: (name: string, k: number) => T): Record<string, T> =>
    Object.fromEntries(space.names.map((name, k) => [name, f(name, k)]));
  const quantilesOf = (_: string, k: number): number[] => {
    const column = x.filter((__, at) => at % space.names.length === k).sort();
    return levels.map((level) => column[Math.floor(level * column.length)]);
  };
  const slopes = Object.entries(sensitivitiesOf(space, limitState, samples, random));
  return {
    designPoint: modes[0].designPoint,
    importance: byName((name) =>
      modes.reduce((sum, { share, importance }) => sum + share * importance[name], 0),
    ),
    modes,
    sensitivities: Object.fromEntries(
      slopes.map(([name, slope]) => [
        name,
        { ...slope, mean: sign * slope.mean, sd: sign * slope.sd },
      ]),
    ),
    conditionalQuantiles: opposite ? {} : byName(quantilesOf),
  };
}
