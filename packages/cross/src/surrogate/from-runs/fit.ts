import type { Law } from '@ranktrain/bases';
import { type Controls, createRandom, type RealArray, type Status } from '@ranktrain/core';
import { allControls, checkList, checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import { finiteArray, mix } from '@ranktrain/core/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import { addScaled, concatenate, range, scaleAxis, take } from '@ranktrain/linalg/ndarray';
import { maxRankOf } from '@ranktrain/tt/internal';
import { lawsOf, type SurrogateProblem } from '../build.js';
import type { SurrogateResult } from '../result.js';
import { type TrainPredictor, trainRegression } from '@ranktrain/regression/internal';
import { estimateError } from '../validation/validation-set.js';
import { drawCheckPoints } from '../design/proposal.js';
import { evaluateSurrogate, type Surrogate } from '../surrogate.js';
import { OutputScaling } from '../scaling.js';
import { gapsInCoverage } from './coverage.js';
import { lawHolding, restated } from './support.js';

/** Runs of a model that are already made. */
export interface FinishedRuns extends Pick<SurrogateProblem, 'inputs' | 'correlations'> {
  /** The inputs of each run, row by row, in the order of `inputs`. */
  readonly points: ArrayLike<number>;
  /** The outputs of each run, row by row. */
  readonly values: ArrayLike<number>;
  /** The outputs' names. @defaultValue ['output'] */
  readonly outputs?: readonly string[];
}

/** The fewest runs that can be fitted, and that can show convergence. */
const [leastRuns, leastToConverge] = [5, 20];

/** Parts into which the runs are split. Leaving parts out stops once this many runs have been tested. */
const [folds, enoughTests] = [5, 400];

/** The most runs, and multiplications, for one fit. */
const [mostRuns, mostWork] = [2 ** 14, 2e10];

function matrixOf(
  place: string,
  given: ArrayLike<number>,
  rows: number,
  columns: number,
): RealArray {
  const { length } = Object(given) as ArrayLike<number>;
  if (!Number.isInteger(rows) || length !== rows * columns)
    throw invalid(`${place}.length`, `${columns} numbers for each run`, length, 'shape-mismatch');
  return finiteArray(place, given, [rows, columns]);
}

/** The runs in an order that looks random and depends only on their points, each with its fold. Repeats share one. */
function shuffled(
  { shape: [N, d], data }: RealArray,
  seed: number,
): { run: number; fold: number }[] {
  const words = new Int32Array(data.map((x) => x + 0).buffer);
  const keys = range(0, N).map((p) =>
    words.subarray(2 * p * d, 2 * (p + 1) * d).reduce((h, word) => mix(h ^ word), mix(seed)),
  );
  let distinct = 0;
  return range(0, N)
    .sort((a, b) => keys[a] - keys[b])
    .map((run, i, order) => ({
      run,
      fold: (i > 0 && keys[run] !== keys[order[i - 1]] ? ++distinct : distinct) % folds,
    }));
}

/** {@link fitSurrogate}, pausing after each stage. */
export function* fittingSteps(
  runs: FinishedRuns,
  options: Controls,
): Generator<void, SurrogateResult, unknown> {
  checkOptions(runs, ['inputs', 'correlations', 'points', 'values', 'outputs'], 'field');
  checkOptions(options, allControls);
  const { names, laws, copula } = lawsOf(runs.inputs, runs.correlations);
  const { outputs = ['output'] } = runs;
  checkList('outputs', outputs, 1);
  const points = matrixOf(
    'points',
    runs.points,
    (Object(runs.points) as number[]).length / names.length,
    names.length,
  );
  const [N] = points.shape;
  const values = matrixOf('values', runs.values, N, outputs.length);
  const run = new Run(options, { tolerance: 1e-4 });
  const order = shuffled(points, run.seed);
  if (N < leastRuns || !order.some(({ fold }) => fold === folds - 1))
    throw invalid(
      'too few rows',
      `at least ${leastRuns} different runs`,
      new Set(order.map(({ fold }) => fold)).size,
    );

  const columns = laws.map((_, k) => take(points, 1, [k]).data);
  const holding: Law[] = laws.map((law, k) => lawHolding(law, columns[k]));
  const scaling = new OutputScaling();
  scaling.note(values);
  scaling.centreOnSample(
    take(
      values,
      0,
      order.map((entry) => entry.run),
    ),
  );
  const { offsets, scales } = scaling;
  const standard = scaling.standardize(values);

  /** Fits ever more of `rows`, as a study would, until more could not matter. */
  function* fit(rows: number[]): Generator<void, Surrogate> {
    const fitter = trainRegression({ maxRank: run.maxRank });
    let regression: TrainPredictor | undefined;
    const most = Math.min(rows.length, mostRuns);
    for (let n = Math.min(most, 32); ; n = Math.min(most, Math.ceil(1.3 * n))) {
      const some = rows.slice(0, n);
      regression = fitter.fit(
        {
          points: take(points, 0, some),
          values: take(standard, 0, some),
          weights: new Float64Array(n).fill(1),
        },
        { laws: holding, previous: regression },
      );
      yield;
      const ample = n >= 256 && regression.error < run.tolerance / 100;
      if (n === most || ample || regression.work > mostWork || run.interruption()) break;
    }
    if (regression.work > mostWork)
      run.warn('The fit reached its limit of work, so more rows might not lower the error.');
    return {
      inputs: names,
      ...(copula && { copula }),
      outputs: [...outputs],
      offsets,
      scales,
      ...regression.expansion(run.maxRank),
    };
  }
  const predictions = (surrogate: Surrogate, at: RealArray): RealArray => ({
    shape: [at.shape[0], outputs.length],
    data: evaluateSurrogate(surrogate, at.data),
  });
  const residualsOf = (surrogate: Surrogate, rows: number[]): RealArray =>
    scaleAxis(
      addScaled(take(values, 0, rows), -1, predictions(surrogate, take(points, 0, rows))),
      1,
      scales.map(Math.sign),
    );

  // Each fold's fit is judged on the runs that it left out. Under the laws it is also compared with
  // the whole fit, from which it differs wherever the runs leave the model open.
  const all = order.map((entry) => entry.run);
  const whole = yield* fit(all);
  const surrogate = restated(whole, laws);
  const probes = drawCheckPoints(
    surrogate,
    Math.max(run.tolerance, 1e-4),
    1000,
    createRandom(run.seed, 'check'),
  );
  const [tested, residuals, gaps]: [number[], RealArray[], RealArray[]] = [[], [], []];
  for (
    let fold = 0;
    fold < folds && (fold < 2 || (tested.length < enoughTests && !run.interruption()));
    fold++
  ) {
    const rows = (left: boolean): number[] =>
      order.flatMap((entry) => (left === (entry.fold === fold) ? [entry.run] : []));
    const partial = yield* fit(rows(false));
    for (const row of rows(true)) tested.push(row);
    residuals.push(residualsOf(partial, rows(true)));
    const gap = addScaled(
      predictions(surrogate, probes.points),
      -1,
      predictions(restated(partial, laws), probes.points),
    );
    gaps.push(scaleAxis(gap, 0, probes.weights.map(Math.sqrt)));
  }
  const checks = {
    points: take(points, 0, tested),
    values: take(values, 0, tested),
    weights: new Float64Array(tested.length).fill(1),
    drawn: tested.length,
  };
  const { error, errors, bound } = estimateError(
    surrogate,
    [
      { residuals: concatenate(residuals, 0), drawn: tested.length },
      { residuals: concatenate(gaps, 0), drawn: gaps.length * probes.drawn },
      { residuals: residualsOf(whole, all), drawn: N },
    ],
    checks,
  );
  run.record({ error, rank: maxRankOf(surrogate.coefficients), evaluations: N });

  const faults = gapsInCoverage(names, laws, columns, copula);
  if (faults.length > 0)
    run.warn(
      `The rows do not cover the input laws: ${faults.slice(0, 4).join('; ')}. The error there is unknown, so add runs or change the laws.`,
    );
  const outside = names.filter(
    (_, k) => holding[k] !== laws[k] && laws[k].atoms?.values.length !== 1,
  );
  if (outside.length > 0)
    run.warn(
      `Some rows lie outside the law of ${outside.slice(0, 5).join(', ')}. They were fitted too.`,
    );
  const met = bound <= run.tolerance && N >= leastToConverge;
  if (!met)
    run.warn(
      `${N} rows are too few for this tolerance${maxAbs(errors) > 0.3 ? ', and the figures mean little' : ''}. Add runs or, if the model is noisy or has kinks, loosen the tolerance.`,
    );
  const status: Status =
    met && faults.length === 0 ? 'converged' : (run.interruption() ?? 'max-evaluations');
  return { surrogate, errors, evaluations: N, checks, ...run.finish(status, error) };
}

/**
 * A surrogate of runs that are already made, by regression. Its error is cross-validated. It is not
 * called converged unless the runs cover the laws.
 *
 * @example
 * fitSurrogate({ inputs: { x: { distribution: 'uniform', min: 0, max: 1 } }, points, values });
 */
export function fitSurrogate(runs: FinishedRuns, options: Controls = {}): SurrogateResult {
  const steps = fittingSteps(runs, options);
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}
