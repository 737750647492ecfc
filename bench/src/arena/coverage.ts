// Whether a study's intervals hold the model's own figures. Those are the surrogate's exact ones plus
// the difference between model and surrogate on one Monte Carlo design, which scatters little.
import { createLaw } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { type Assessment, evaluateSurrogate, type Surrogate } from '@ranktrain/cross/surrogate';
import { mean } from '../statistics.js';
import { pointOf, type Simulator } from './simulator.js';

/** Figures of one output, by their kind. */
export type Figures = Record<'mean' | 'sd' | 'quantiles' | 'first' | 'total', number[]>;

/** A design with the figures of a model on it. */
export interface Reference {
  readonly points: Float64Array;
  readonly figures: Figures;
}

const levels = ['0.05', '0.5', '0.95'];

/** Runs for the distribution. The first of them are also the pairs of the pick-freeze estimators. */
const samples = 2 ** 15;
const pairsFor = (d: number): number => (d > 32 ? 2 ** 11 : 2 ** 12);

/** Saltelli's estimator for first-order indices, and Jansen's for total ones. */
function figuresOf(all: Float64Array, d: number): Figures {
  const [sorted, pairs] = [all.slice(0, samples).sort(), pairsFor(d)];
  const centre = mean([...sorted]);
  const y = all.map((value) => value - centre);
  const average = (term: (p: number) => number): number =>
    mean(Array.from({ length: pairs }, (_, p) => term(p)));
  const variance = average((p) => (y[p] ** 2 + y[pairs + p] ** 2) / 2);
  const indices = (term: (a: number, b: number, mixed: number) => number): number[] =>
    Array.from(
      { length: d },
      (_, k) => average((p) => term(y[p], y[pairs + p], y[samples + k * pairs + p])) / variance,
    );
  return {
    mean: [centre],
    sd: [Math.sqrt(mean([...y.subarray(0, samples)].map((value) => value ** 2)))],
    quantiles: levels.map((level) => sorted[Math.floor(samples * Number(level))]),
    first: indices((a, b, mixed) => b * (mixed - a)),
    total: indices((a, _, mixed) => (mixed - a) ** 2 / 2),
  };
}

/** The figures of a simulator without its noise, by Monte Carlo. */
export function referenceOf(simulator: Simulator): Reference {
  const laws = Object.values(simulator.inputs).map(createLaw);
  const [d, random] = [laws.length, createRandom(0, 'reference')];
  const pairs = pairsFor(d);
  const points = new Float64Array((samples + d * pairs) * d);
  for (let at = 0; at < samples * d; at++) points[at] = laws[at % d].quantile(random.uniform());
  for (let k = 0; k < d; k++) {
    const first = (samples + k * pairs) * d;
    points.copyWithin(first, 0, pairs * d);
    for (let p = 0; p < pairs; p++) points[first + p * d + k] = points[(pairs + p) * d + k];
  }
  const truth = simulator.truth ?? simulator.model;
  const values = new Float64Array(points.length / d).map((_, p) =>
    truth(pointOf(simulator, points.subarray(p * d, (p + 1) * d))),
  );
  return { points, figures: figuresOf(values, d) };
}

/** The model's figures, given those that a study found for its surrogate. */
export function truthOf(
  { points, figures }: Reference,
  surrogate: Surrogate,
  found: Pick<Assessment, 'mean' | 'sd' | 'quantiles' | 'sobol'>,
): Figures {
  const own = figuresOf(evaluateSurrogate(surrogate, points), surrogate.inputs.length);
  const moved = (kind: keyof Figures, exact: number[]): number[] =>
    exact.map((value, i) => value + figures[kind][i] - own[kind][i]);
  const shares = (kind: 'first' | 'total'): number[] =>
    found.sobol
      ? moved(kind, Object.values(found.sobol[kind])).map((share) =>
          Math.min(1, Math.max(0, share)),
        )
      : figures[kind];
  return {
    mean: moved('mean', [found.mean]),
    sd: moved('sd', [found.sd]),
    quantiles: moved(
      'quantiles',
      levels.map((level) => found.quantiles[level]),
    ),
    first: shares('first'),
    total: shares('total'),
  };
}

/** For each figure, 1 if its interval holds the truth, and otherwise 0. */
export function coveredBy({ intervals }: Assessment, truth: Figures): Figures {
  const holds = (kind: keyof Figures, list: [number, number][]): number[] =>
    list.map(([low, high], i) => Number(low <= truth[kind][i] && truth[kind][i] <= high));
  return {
    mean: holds('mean', [intervals.mean]),
    sd: holds('sd', [intervals.sd]),
    quantiles: holds(
      'quantiles',
      levels.map((level) => intervals.quantiles[level]),
    ),
    first: holds('first', Object.values(intervals.first)),
    total: holds('total', Object.values(intervals.total)),
  };
}
