/**
 * The checks that every fitter must pass.
 * @module @ranktrain/regression/conformance
 */
import { createLaw } from '@ranktrain/bases';
import { createRandom, type RealArray } from '@ranktrain/core';
import { demand, failuresOf } from '@ranktrain/core/internal';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import type { Fitter, Predictor, TrainingRuns } from './fitter.js';
import { runsBetween } from './stacking/stack.js';

/** A bounded input, an unbounded one, a discrete one and a fixed one. */
const laws = /* @__PURE__ */ [
  { distribution: 'uniform', min: 2, max: 4 },
  { distribution: 'normal', mean: 0, sd: 1 },
  { distribution: 'discrete', values: [0, 1, 3] },
  7,
].map(createLaw);

/** Two outputs, near mean 0 and variance 1. */
const model = ([a, z, n]: Float64Array): number[] => [
  Math.sin(a) + 0.7 * z,
  (a - 3) * 1.2 + 0.5 * (n - 1.3),
];

/** A fit of this smooth model that leaves more of its spread has learnt too little. */
const mostError = 0.3;

function runsOf(count: number, seed: number): TrainingRuns {
  const [d, random] = [laws.length, createRandom(seed, 'fitter')];
  const [points, values] = [allocate([count, d]), allocate([count, 2])];
  points.data.forEach((_, at) => (points.data[at] = laws[at % d].quantile(random.uniform())));
  for (let p = 0; p < count; p++)
    values.data.set(model(points.data.subarray(p * d, (p + 1) * d)), 2 * p);
  return { points, values, weights: new Float64Array(count).map(() => 0.5 + random.uniform()) };
}

const same = (a: Float64Array, b: Float64Array): boolean =>
  a.length === b.length && a.every((x, i) => x === b[i]);

/**
 * One line for each way in which a fitter breaks its contract.
 *
 * @example
 * checkFitter(fitterNamed('sparse-chaos')); // []
 */
export function checkFitter(fitter: Fitter): string[] {
  const [runs, fresh] = [runsOf(64, 1), runsOf(50, 2)];
  const fit = (some = runs, previous?: Predictor): Predictor =>
    fitter.fit(some, { laws, previous });
  const at = (predictor: Predictor): RealArray => predictor.predict(fresh.points);
  const learns = (predictor: Predictor): void => {
    const { shape, data } = at(predictor);
    demand(
      shape.join() === fresh.values.shape.join(),
      'predictions have a row for each point, and a column for each output',
    );
    const error = norm2(data.map((y, i) => y - fresh.values.data[i])) / Math.sqrt(data.length);
    demand(error < mostError, `a smooth model is fitted to ${mostError}, not ${error}`);
  };
  return failuresOf({
    predict: () => learns(fit()),
    variance() {
      const variances = fit().variance(fresh.points);
      demand(variances.length === fresh.weights.length, 'there is one for each point');
      demand(
        variances.every((variance) => variance >= 0 && variance < Infinity),
        'each is finite, and not negative',
      );
    },
    figures() {
      const { error, work } = fit();
      demand(
        error >= 0 && error < Infinity && work >= 0,
        'error and work are numbers of at least 0',
      );
    },
    purity() {
      const first = at(fit()).data;
      const again = runsOf(64, 1);
      const parts = ({ points, values, weights }: TrainingRuns): Float64Array[] => [
        points.data,
        values.data,
        weights,
      ];
      demand(
        parts(runs).every((part, i) => same(part, parts(again)[i])),
        'the runs are left as they were',
      );
      demand(same(first, at(fit()).data), 'the same runs give the same bits');
    },
    previous() {
      const early = fit(runsBetween(runs, 0, 32));
      const before = at(early).data;
      learns(fit(runs, early));
      demand(same(before, at(early).data), 'the fit that it starts from is left as it was');
    },
    'few runs'() {
      const constant = { ...runs, values: allocate(runs.values.shape) };
      for (const some of [runsBetween(runs, 0, 2), constant])
        demand(
          at(fit(some)).data.every(Number.isFinite),
          'two runs, and a constant, give finite predictions',
        );
    },
  });
}
