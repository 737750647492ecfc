// Moving a law moves the limit state g at each point, so dP/dθ = −(density of g at 0)·E[∂g/∂θ | g = 0].
// Unlike the score function's estimate, this also holds where the law's support moves with it.
import type { Law } from '@ranktrain/bases';
import { fromScore } from '@ranktrain/bases/internal';
import type { Random } from '@ranktrain/core';
import { estimateOf, resample, type Samples, sumOf } from '../samples.js';
import { type Margin, type NormalSpace, rowsAt, where } from '../space.js';

/** How the probability moves with one law, which is shifted and stretched but keeps its shape. */
export interface Sensitivity {
  /** ∂P/∂mean, at a fixed deviation. */
  readonly mean: number;
  /** ∂P/∂sd, at a fixed mean. */
  readonly sd: number;
  /** The law's own deviation, which turns both into changes for one deviation. */
  readonly deviation: number;
}

/** The boundary is taken as the band that holds this share of the event on its inner side. */
const bandShare = 0.25;

/** A band with less than this share of that on its outer side lies at a jump, where slopes say nothing. */
const leastOuterShare = 0.4;

/** Points of the band at which slopes are taken: this many evaluations in all, within these counts. */
const slopeEvaluations = 6000;
const leastPoints = 100;
const mostPoints = 1000;

/** The step of the differences, in deviations. */
const step = 1e-4;

/** By the trapezoidal rule in the normal score. */
function momentsOf(law: Law): { mean: number; sd: number } {
  const scores = Float64Array.from({ length: 129 }, (_, i) => (i - 64) / 8);
  const [x, weights] = [
    scores.map((z) => fromScore(law, z)),
    scores.map((z) => Math.exp((-z * z) / 2)),
  ];
  const expected = (f: (value: number) => number): number =>
    sumOf(x.map((value, i) => weights[i] * f(value))) / sumOf(weights);
  const mean = expected((value) => value);
  return { mean, sd: Math.sqrt(expected((value) => (value - mean) ** 2)) };
}

/**
 * The sensitivity to each continuous law; none if the limit state jumps at the boundary.
 *
 * @param limitState - A function of the inputs themselves.
 * @param samples - They lie on both sides of the boundary, and hold its values.
 */
export function sensitivitiesOf(
  space: NormalSpace,
  limitState: Margin,
  samples: Samples,
  random: Random,
): Record<string, Sensitivity> {
  const { values, weights } = samples;
  const { probability } = estimateOf(samples);
  let [inner, width] = [0, 0];
  for (const p of where(values, (value) => value < 0).sort((a, b) => values[b] - values[a])) {
    if (inner >= bandShare * Math.min(probability, 1 - probability)) break;
    [inner, width] = [inner + weights[p], -values[p]];
  }
  const band = weights.map((weight, p) => (Math.abs(values[p]) <= width ? weight : 0));
  if (!(sumOf(band) > (1 + leastOuterShare) * inner)) return {};

  const count = Math.max(
    leastPoints,
    Math.min(mostPoints, Math.round(slopeEvaluations / space.dimension)),
  );
  const x = space.inputs(rowsAt(samples.points, space.dimension, resample(band, count, random)));
  const [base, all, density] = [limitState(x), space.names.length, sumOf(band) / (2 * width)];
  const entries = space.varying.flatMap((k): [string, Sensitivity][] => {
    if (space.laws[k].atoms) return [];
    const { mean, sd } = momentsOf(space.laws[k]);
    // Steps towards the mean stay within the support.
    const steps = base.map((_, p) => (x[p * all + k] > mean ? -step : step) * sd);
    const moved = x.slice();
    steps.forEach((by, p) => (moved[p * all + k] += by));
    const changes = limitState(moved).map((value, p) => value - base[p]);
    // A change as large as the band is a jump that the step has crossed.
    const terms = changes.map((change, p) =>
      Math.abs(change) < width ? (-density * change) / steps[p] / base.length : 0,
    );
    return [
      [
        space.names[k],
        {
          mean: sumOf(terms),
          sd: sumOf(terms.map((term, p) => (term * (x[p * all + k] - mean)) / sd)),
          deviation: sd,
        },
      ],
    ];
  });
  return Object.fromEntries(entries);
}
