import { type Controls, createRandom, type RealArray, type Status } from '@ranktrain/core';
import { allControls, checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import { completed, type Pausing } from '@ranktrain/core/internal';
import { addScaled, concatenate, scaleAxis, take } from '@ranktrain/linalg/ndarray';
import { maxRankOf } from '@ranktrain/tt/internal';
import type { SurrogateOptions } from '../build.js';
import { Ensemble, longTable, type Setting } from '../by-regression/ensemble.js';
import { chosenBases, inChosenBases } from '../chosen-bases.js';
import { expand } from '../curves/expand.js';
import { pooled, pooledRows, type Span } from '../curves/pooling.js';
import { Reduction } from '../curves/reduction.js';
import { drawCheckPoints } from '../design/proposal.js';
import { fittersOf } from '../methods.js';
import type { SurrogateResult } from '../result.js';
import { OutputScaling } from '../scaling.js';
import { evaluateSurrogate } from '../surrogate.js';
import { sampleSpreads } from '../validation/sample-spreads.js';
import {
  type CheckRuns,
  estimateError,
  residualSizes,
  spreadsOf,
} from '../validation/validation-set.js';
import { listed } from '../verdict/advice.js';
import { unseenBy } from '../verdict/unseen.js';
import { aliasingErrors, gapsInCoverage } from './coverage.js';
import { folds, shuffled } from './folds.js';
import { type FinishedRuns, type Rows, rowsOf, type RunsAsLaws } from './runs.js';
import { lawHolding } from './support.js';
import { wildMembers } from './wild.js';

/** Options of {@link fitSurrogate}. The tolerance only decides the status. */
export interface FitOptions extends Controls, Pick<SurrogateOptions, 'method' | 'bases'> {}

/** The fewest runs that can be fitted, */
const leastRuns = 5;
/** and that can show convergence. */
const leastToConverge = 20;

/** Further folds are left out only until this many runs have been tested. */
const enoughTests = 100;

/** Runs that are tested between pauses. After an interruption, so many are enough. */
const testBlock = 2048;

/** The multiplications after which the train regression leaves its ranks as they are, as each of its steps grows with the rows. */
const mostWork = (rows: number): number => (rows > longTable ? 2e9 : 2e10);

/** Past so many runs, a fit with an error this small takes no more. */
const ampleRuns = 256;
const ampleError = 1e-9;

/** Points at which two fits are compared under the laws. */
const probeCount = 1000;

function settingOf(
  { inputs, laws, copula, outputs, values }: Rows,
  spans: readonly Span[],
  order: number[],
  run: Run,
  options: FitOptions,
): Setting {
  const scaling = new OutputScaling();
  scaling.restart(spans);
  scaling.note(values);
  scaling.centreOnSample(take(values, 0, order));
  const { offsets, scales } = scaling;
  return {
    inputs,
    laws,
    copula,
    run,
    offsets,
    scales,
    spans,
    outputs: { names: outputs },
    bases: chosenBases(options.bases, inputs, laws),
    standardize: (given) => scaling.standardize(given),
    surrogate: (parts) => ({ inputs, outputs, offsets, ...parts, ...(copula && { copula }) }),
  };
}

/** Why a table's result is not what was asked for. */
function shortfall(status: Status, rows: number, error: number): string {
  if (status === 'aborted' || status === 'max-time')
    return `The fit was ${status === 'aborted' ? 'interrupted' : 'out of time'} before it had used all ${rows} rows, so it is not the best that they allow.`;
  return `${rows} rows are too few for this tolerance${error > 0.5 ? ', and the figures mean little' : ''}. Add runs or, if the model is noisy or has kinks, loosen the tolerance.`;
}

/** {@link fitSurrogate}, pausing after each stage. */
export function* fittingSteps(
  runs: FinishedRuns | RunsAsLaws,
  options: FitOptions,
): Generator<void, SurrogateResult, unknown> {
  const rows = rowsOf(runs);
  checkOptions(options, [...allControls, 'method', 'bases']);
  const { outputs, curves, values } = rows;
  if (curves.length === 0 || values.shape[0] < leastRuns) return yield* fitRows(rows, [], options);
  const reduction = new Reduction(outputs, curves, values, ampleError);
  const reduced = { ...rows, outputs: reduction.names, values: reduction.encode(values) };
  const tested: number[] = [];
  const fitted = yield* fitRows(reduced, reduction.spans, options, tested);
  const result = expand(reduction, fitted);
  const wholeChecks = {
    values: take(values, 0, tested),
    predictions: reduction.decode(fitted.checks.predictions as RealArray),
  };
  return {
    ...result,
    wholeChecks,
    ...(result.rows && { rows: { ...result.rows, whole: values } }),
  };
}

/**
 * @param spans - The columns of each curve's modes.
 * @param tested - Receives the numbers of the rows that become the checks.
 */
function* fitRows(
  rows: Rows,
  spans: readonly Span[],
  options: FitOptions,
  tested: number[] = [],
): Generator<void, SurrogateResult, unknown> {
  const { inputs, laws, copula, points, values, ownLaws } = rows;
  const [N] = points.shape;
  const run = new Run(options, { tolerance: 1e-4 });
  const { method = 'auto' } = options;
  if (method === 'cross')
    throw invalid(
      'method',
      'a fitter such as regression, as a table cannot be run at new points',
      method,
    );
  const fitters = fittersOf(method, run.maxRank, mostWork(N));
  const order = shuffled(points, run.seed);
  if (N < leastRuns || !order.some(({ fold }) => fold === folds - 1))
    throw invalid(
      'too few rows',
      `at least ${leastRuns} different runs`,
      new Set(order.map(({ fold }) => fold)).size,
    );

  yield;

  const columns = laws.map((_, k) => take(points, 1, [k]).data);
  const holding = laws.map((law, k) => lawHolding(law, columns[k]));
  const setting = settingOf(
    rows,
    spans,
    order.map((entry) => entry.run),
    run,
    options,
  );
  const outside = holding.some((law, k) => law !== laws[k]) ? { laws: holding } : undefined;
  const runsAt = (some: number[]): CheckRuns => ({
    points: take(points, 0, some),
    values: take(values, 0, some),
    weights: new Float64Array(some.length).fill(1),
    drawn: some.length,
  });
  const rowsIn = (fold: number, left: boolean): number[] =>
    order.flatMap((entry) => (left === (entry.fold === fold) ? [entry.run] : []));

  function* fit(ensemble: Ensemble, some: number[]): Pausing<void> {
    const ample = ({ runs, error }: Ensemble['stack']): boolean =>
      runs >= ampleRuns && error < ampleError;
    yield* ensemble.fit(runsAt(some), 0, true, ample);
    ensemble.bar(wildMembers(ensemble.stack, points, holding, createRandom(run.seed, 'between')));
  }

  // 1. Judge fits on the runs that they left out. The first then takes those too, and is the result.
  const whole = new Ensemble(fitters, setting, outside);
  const [predicted, partials]: [RealArray[], Ensemble[]] = [[], []];
  for (
    let fold = 0;
    fold < folds && (fold === 0 || (tested.length < enoughTests && !run.interruption()));
    fold++
  ) {
    const partial = fold === 0 ? whole : new Ensemble(fitters, setting, outside);
    yield* fit(partial, rowsIn(fold, false));
    const left = rowsIn(fold, true);
    for (let first = 0; first < left.length; first += testBlock) {
      if (first > 0 && run.interruption()) break;
      const some = left.slice(first, first + testBlock);
      tested.push(...some);
      predicted.push(partial.predict(take(points, 0, some)));
      yield;
    }
    partials.push(partial.copy());
  }
  if (!run.interruption()) yield* fit(whole, [...rowsIn(0, false), ...rowsIn(0, true)]);
  const interruption = run.interruption();
  const checks = { ...runsAt(tested), predictions: concatenate(predicted, 0) };

  // 2. Make it a train, which must be as good at the rows as across the laws.
  const sizes = pooled(residualSizes(checks, checks.predictions), spans).map(
    (size, j) => setting.scales[j] && size / setting.scales[j],
  );
  const { surrogate } = yield* whole.compressed(
    sizes.map((size) => size / 2),
    take(
      points,
      0,
      order.map((entry) => entry.run),
    ),
  );
  yield;

  // 3. Under the laws, the fits differ wherever the rows leave the model open.
  const ofTrain = (at: RealArray): RealArray => ({
    shape: [at.shape[0], sizes.length],
    data: evaluateSurrogate(surrogate, at.data),
  });
  const varying = (residuals: RealArray): RealArray =>
    pooledRows(scaleAxis(residuals, 1, setting.scales.map(Math.sign)), spans);
  // Outside the laws the train means nothing.
  const loss = outside
    ? checks.predictions
    : addScaled(
        addScaled(checks.predictions, 1, ofTrain(checks.points)),
        -1,
        whole.predict(checks.points),
      );
  const samples = [{ residuals: varying(addScaled(checks.values, -1, loss)), drawn: checks.drawn }];
  if (!outside)
    samples.push({ residuals: varying(addScaled(values, -1, ofTrain(points))), drawn: N });
  if (!ownLaws) {
    const probes = drawCheckPoints(
      surrogate,
      Math.max(run.tolerance, 1e-4),
      probeCount,
      createRandom(run.seed, 'check'),
    );
    const gaps = partials.map(({ predict }) =>
      scaleAxis(
        addScaled(ofTrain(probes.points), -1, predict(probes.points)),
        0,
        probes.weights.map(Math.sqrt),
      ),
    );
    samples.push({ residuals: varying(concatenate(gaps, 0)), drawn: gaps.length * probes.drawn });
  }
  const spreads = ownLaws
    ? sampleSpreads({ values, weights: new Float64Array(N).fill(1) })
    : spreadsOf(surrogate);
  const estimate = estimateError(surrogate, samples, checks, pooled(spreads, spans));
  // Each mode of a curve counts by its part in the whole.
  const parts = pooled(spreads, spans).map((whole, j) =>
    whole > spreads[j] ? spreads[j] / whole : 1,
  );
  const own = ownLaws ? [] : aliasingErrors(surrogate, columns);
  const aliased = pooled(
    parts.map((part, j) => part * (own.at(j) ?? 0)),
    spans,
  );
  const errors = estimate.errors.map((error, j) => Math.max(error, aliased[j]));
  const error = Math.max(...errors);
  run.record({ error, rank: maxRankOf(surrogate.coefficients), evaluations: N });

  yield;

  const faults = ownLaws ? [] : gapsInCoverage(inputs, laws, columns, copula);
  if (faults.length > 0)
    run.warn(
      `The rows do not cover the input laws: ${faults.slice(0, 4).join('; ')}. The error there is unknown, so add runs, change the laws, or list the inputs without laws.`,
    );
  const strays = inputs.filter(
    (_, k) => holding[k] !== laws[k] && laws[k].atoms?.values.length !== 1,
  );
  if (strays.length > 0)
    run.warn(`Some rows lie outside the law of ${listed(strays)}. They were fitted too.`);
  const met = Math.max(error, estimate.bound) <= run.tolerance && N >= leastToConverge;
  const status = met && faults.length === 0 ? 'converged' : (interruption ?? 'max-evaluations');
  if (!met) run.warn(shortfall(status, N, error));
  return {
    surrogate: inChosenBases(surrogate, setting.bases),
    errors,
    evaluations: N,
    checks,
    fitters: whole.shares,
    unseen: faults.length > 0 ? 1 : unseenBy([], N),
    auditEvaluations: 0,
    ...(interruption && { fittedRuns: Math.min(...whole.stack.leaders.map(({ runs }) => runs)) }),
    ...(ownLaws && { rows: { points, values } }),
    ...run.finish(status, error),
  };
}

/**
 * A surrogate of runs that are already made, by the fitters that predict best. Its error is
 * cross-validated. It is not called converged unless the runs cover the laws. If `inputs` is a list of
 * names, the rows stand for the laws, and {@link summarizeRows} gives their figures.
 *
 * @example
 * fitSurrogate({ inputs: { x: { distribution: 'uniform', min: 0, max: 1 } }, points, values });
 */
export function fitSurrogate(
  runs: FinishedRuns | RunsAsLaws,
  options: FitOptions = {},
): SurrogateResult {
  return completed(fittingSteps(runs, options));
}
