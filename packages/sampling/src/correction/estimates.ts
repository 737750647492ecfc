// Expectations and quantiles from corrected samples.
import {
  checkFunction,
  checkInteger,
  checkOptions,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { checkMap, moved, type TransportMap } from '../maps/map.js';
import { designOf, designOptions, type DesignOptions, groupError } from '../points/design.js';
import { chunkSize } from '../points/random.js';
import { autocorrelationTime } from './autocorrelation.js';
import type { Estimate, WeightedSamples } from './samples.js';
import { type Chain, checkSamples } from './metropolis.js';

/** A function of a point, which may jump; the number of a variable; or one value for each weighted sample. */
export type Quantity = ((x: Float64Array) => number) | number | ArrayLike<number>;

const isChain = (samples: WeightedSamples | Chain): samples is Chain =>
  isRecord(samples) && 'proposals' in samples;

/** The weighted samples behind a chain, and the share of its time that the chain spent at each. */
function sharesOf(corrected: WeightedSamples | Chain): {
  samples: WeightedSamples;
  shares: Float64Array;
} {
  const samples = isChain(corrected) ? corrected.proposals : corrected;
  checkSamples(samples);
  if (!isChain(corrected)) return { samples, shares: samples.weights };
  const shares = new Float64Array(corrected.states.length);
  for (const state of corrected.states) shares[state] += 1 / shares.length;
  return { samples, shares };
}

/** The quantity at each point. It is not asked for where `needed` is 0. */
function valuesOf(
  quantity: Quantity,
  points: Float64Array,
  d: number,
  needed?: Float64Array,
): Float64Array {
  const n = points.length / d;
  if (typeof quantity === 'number') checkInteger('quantity', quantity, 0, d - 1);
  else if (typeof quantity !== 'function' && (Object(quantity) as ArrayLike<number>).length !== n)
    throw invalid(
      'quantity',
      `a function, a variable's number or ${n} values`,
      quantity,
      'shape-mismatch',
    );
  return new Float64Array(n).map((_, p) => {
    if (needed?.[p] === 0) return 0;
    if (typeof quantity === 'number') return points[p * d + quantity];
    const value =
      typeof quantity === 'function' ? quantity(points.slice(p * d, (p + 1) * d)) : quantity[p];
    if (Number.isFinite(value)) return value;
    throw invalid(
      `quantity(${points.subarray(p * d, (p + 1) * d).join(', ')})`,
      'a finite number',
      value,
      'not-finite',
    );
  });
}

const total = (values: Float64Array): number => values.reduce((a, b) => a + b, 0);

/** The mean of independent groups of terms. */
function average(values: Float64Array, groups: number): Estimate {
  const value = total(values) / values.length;
  return {
    value,
    error: groupError(
      values.map((x) => (x - value) / values.length),
      groups,
    ),
  };
}

/** The target's mean of `values`, less the map's mean of `controls`. */
function corrected(
  by: WeightedSamples | Chain,
  values: Float64Array,
  controls?: Float64Array,
): Estimate {
  const n = values.length;
  if (isChain(by)) {
    const series = values.map((_, p) => values[by.states[p]] - (controls?.[p] ?? 0));
    const { value, error } = average(series, n);
    return { value, error: error * Math.sqrt(autocorrelationTime(series)) };
  }
  const { weights, groups } = by;
  const [mean, control] = [
    total(values.map((x, p) => weights[p] * x)),
    controls ? total(controls) / n : 0,
  ];
  // The delta method, which allows for the estimated normalising constant.
  const terms = values.map(
    (x, p) => weights[p] * (x - mean) - ((controls?.[p] ?? 0) - control) / n,
  );
  return { value: mean - control, error: groups > 1 ? groupError(terms, groups) : Infinity };
}

/** The target's mean of a quantity, from weighted samples or from a chain, with its standard error. */
export function expectation(samples: WeightedSamples | Chain, quantity: Quantity): Estimate {
  const {
    samples: { points, dimension },
    shares,
  } = sharesOf(samples);
  return corrected(samples, valuesOf(quantity, points, dimension, shares));
}

/** The values below which a quantity lies with the given probabilities. */
export function quantiles(
  samples: WeightedSamples | Chain,
  quantity: Quantity,
  levels: readonly number[],
): number[] {
  const {
    samples: { points, dimension },
    shares,
  } = sharesOf(samples);
  if (!Array.isArray(levels) || !levels.every((level) => level >= 0 && level <= 1))
    throw invalid('levels', 'a list of numbers from 0 to 1', levels);
  const values = valuesOf(quantity, points, dimension, shares);
  const order = Int32Array.from(values.keys())
    .filter((p) => shares[p] > 0)
    .sort((a, b) => values[a] - values[b]);
  return levels.map((level: number) => {
    let i = 0;
    for (let below = shares[order[0]]; below < level && i < order.length - 1;)
      below += shares[order[++i]];
    return values[order[i]];
  });
}

/** The integrand of {@link twoLevel}. */
export interface TwoLevelProblem {
  /** The map that the samples came from. */
  readonly map: TransportMap;
  /** A few corrected samples: weighted, or a chain. */
  readonly samples: WeightedSamples | Chain;
  /** What to average. */
  readonly quantity: Quantity;
  /** A cheap stand-in for it. @defaultValue the quantity itself, if that is no list of values */
  readonly cheap?: ((x: Float64Array) => number) | number;
}

/** A two-level estimate, which is the sum of its levels. Spend samples on the level with the larger error. */
export interface TwoLevelEstimate extends Estimate {
  /** The map's mean of the cheap quantity. */
  readonly surrogate: Estimate;
  /** The target's mean of the quantity, less that. */
  readonly correction: Estimate;
}

/**
 * An expectation with the map as a control variate. `count` samples of the map, which cost no call
 * of the target, carry most of the variance; the corrected samples only estimate a small difference.
 */
export function twoLevel(
  problem: TwoLevelProblem,
  count: number,
  options: DesignOptions = {},
): TwoLevelEstimate {
  checkOptions(problem, ['map', 'samples', 'quantity', 'cheap'], 'field');
  checkOptions(options, designOptions);
  const { map, quantity, cheap = quantity } = problem;
  checkMap(map);
  if (typeof cheap !== 'number') checkFunction('cheap', cheap);
  const {
    samples: { points, dimension: d },
    shares,
  } = sharesOf(problem.samples);
  if (map.dimension !== d)
    throw invalid('map', `the samples' ${d} variables`, map.dimension, 'shape-mismatch');

  const { uniform, groups } = designOf(d, count, options, 'first level');
  const plain = new Float64Array(count);
  for (let done = 0; done < count; done += chunkSize) {
    const part = uniform(done, new Float64Array(Math.min(chunkSize, count - done) * d));
    plain.set(valuesOf(cheap, moved(map, false, part).points, d), done);
  }
  const surrogate = average(plain, groups);
  const controls = valuesOf(cheap, points, d);
  const correction = corrected(
    problem.samples,
    cheap === quantity ? controls : valuesOf(quantity, points, d, shares),
    controls,
  );
  return {
    value: surrogate.value + correction.value,
    error: Math.hypot(surrogate.error, correction.error),
    surrogate,
    correction,
  };
}
