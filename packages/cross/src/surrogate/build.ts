import { createLaw, type Law, type LawLike } from '@ranktrain/bases';
import type { AsyncOptions } from '@ranktrain/blackbox';
import {
  drive,
  driveAsync,
  Lookahead,
  Oracle,
  OutputReader,
  type Source,
  type Steps,
} from '@ranktrain/blackbox/internal';
import { fromScore } from '@ranktrain/bases/internal';
import { type Controls, RanktrainError } from '@ranktrain/core';
import {
  allControls,
  checkFunction,
  checkOptions,
  invalid,
  isRecord,
  Run,
  within,
} from '@ranktrain/core/authoring';
import { type Copula, createJointLaw, type JointLawSpec } from '@ranktrain/bases/joint';
import { checkLimit } from '@ranktrain/core/internal';
import type { Awaitable } from '../cross/cross.js';
import { type AuditOptions, auditPlanOf } from './audit-options.js';
import type { RegressionPlan } from './by-regression/sequential.js';
import { type ChosenBases, chosenBases } from './chosen-bases.js';
import { type Axis, checkAxes, type CurveOutputs, curvesWith } from './curves/curve.js';
import { expand } from './curves/expand.js';
import { type Rounding, roundingOf } from './design/rounding.js';
import { replayingPlan } from './earlier/replay.js';
import { type EarlierRun, EarlierRuns, type ModelOutputs } from './earlier/runs.js';
import { Experiment } from './experiment.js';
import { buildBy, fittersOf, type Method } from './methods.js';
import type { SurrogateResult } from './result.js';
import { type RunOptions, runOptionsOf } from './run-options.js';
import type { AuditPlan } from './validation/audit.js';
import { runPilot } from './validation/pilot.js';
import { ModelSelection } from './validation/selection.js';
import { conclude } from './verdict/conclude.js';

/** A model with the laws of its inputs. */
export interface SurrogateProblem<Result = ModelOutputs> {
  /** A law for each input, by name. A number is a fixed input. */
  readonly inputs: Readonly<Record<string, LawLike>>;
  /** How the inputs depend on each other. Without this, they are independent. */
  readonly correlations?: JointLawSpec['correlations'];
  /** For the model's curves, by name. A curve without one runs along its index. */
  readonly axes?: Readonly<Record<string, Axis>>;
  /** From the inputs, by name, to the outputs. A category comes as its text, and a list under a name is a curve. */
  readonly model: (inputs: Record<string, number>) => Result;
}

/**
 * Options of {@link buildSurrogate}. The tolerance, by default 1e-4, is on each output's L² error
 * over its standard deviation. The default budget is 10,000 runs for each input, and at least 50,000.
 * Given `maxEvaluations` and no tolerance, it goes on until that is spent or the error is 1e-8.
 */
export interface SurrogateOptions extends Controls, AuditOptions, RunOptions {
  /**
   * Under `auto`, all fitters compete, and a cross takes over where that pays. `cross` reaches more
   * inputs, ranks and digits, for many more runs. Any other name is that of one fitter. @defaultValue 'auto'
   */
  readonly method?: Method;
  /** For a model that rounds its inputs, as an input deck does: the values that it would use. The fitters then use them too. */
  readonly round?: Rounding;
  /** Bases for some inputs, in place of polynomials of a degree that is learnt. */
  readonly bases?: ChosenBases;
  /** Runs of the same model that are already made, wherever they lie. They serve the fit, and are not made again. */
  readonly earlier?: readonly EarlierRun[];
}

const optionKeys = [
  ...allControls,
  'method',
  'bases',
  'round',
  'earlier',
  'audit',
  'freeModel',
  'failures',
  'batch',
  'overlap',
];

/** The error to work towards when a budget stands in place of the tolerance. */
const budgetTarget = 1e-8;

/** The most inputs. Every run is stored and hashed whole, and indices come in pairs. */
const maxInputs = 1000;

/** Checks may go this many normal scores into a tail. */
const furthestScore = 8;

/** Refuses a law whose tails overflow, for which the model would take the blame. */
function withinDoubles(law: Law): Law {
  if ([-furthestScore, furthestScore].every((z) => Number.isFinite(fromScore(law, z)))) return law;
  const hint =
    'mu' in law.spec
      ? ' mu and sigma are those of the logarithm; for the value itself, write mean and sd.'
      : '';
  throw new RanktrainError(
    'invalid-argument',
    `this law reaches beyond the largest number, 1.8e308.${hint}`,
  );
}

/** The inputs' names and laws, checked. */
export function lawsOf(
  inputs: SurrogateProblem['inputs'],
  correlations?: SurrogateProblem['correlations'],
): { names: string[]; laws: Law[]; copula?: Copula } {
  const names = isRecord(inputs) ? Object.keys(inputs) : [];
  if (names.length === 0) throw invalid('inputs', 'a law for each input, by name', inputs);
  if (names.length > maxInputs)
    throw invalid('inputs', `at most ${maxInputs}`, names.length, 'too-large');
  const laws = names.map((name) =>
    within(`inputs.${name}`, () => withinDoubles(createLaw(inputs[name]))),
  );
  const made = Object.fromEntries(names.map((name, k) => [name, laws[k]]));
  const { copula } = within('correlations', () => createJointLaw({ inputs: made, correlations }));
  return { names, laws, copula };
}

function* build(
  experiment: Experiment,
  method: Method,
  plan: RegressionPlan,
  audit: AuditPlan,
  firstAlone: boolean,
): Steps<Float64Array, SurrogateResult> {
  const pilot = yield* runPilot(experiment, firstAlone);
  const replay =
    method === 'auto' && !experiment.reduction && experiment.earlier.holds(pilot.points)
      ? replayingPlan(experiment)
      : undefined;
  const selection = new ModelSelection(experiment, pilot, audit);
  const result = yield* conclude(selection, yield* buildBy(method, selection, replay ?? plan));
  return experiment.reduction ? expand(experiment.reduction, result) : result;
}

/** @param concurrency - Given if the model may return promises. */
function prepare(
  problem: SurrogateProblem<unknown>,
  options: SurrogateOptions,
  concurrency?: number,
): [Steps<Float64Array, SurrogateResult>, Source<Float64Array>, Oracle<Float64Array>, Lookahead?] {
  checkOptions(problem, ['inputs', 'correlations', 'axes', 'model'], 'field');
  const axes = checkAxes(problem.axes);
  checkFunction('model', problem.model);
  const { names, laws, copula } = lawsOf(problem.inputs, problem.correlations);
  const bases = chosenBases(options.bases, names, laws);

  const run = new Run(options, {
    tolerance: 1e-4,
    maxEvaluations: 10_000 * Math.max(5, names.length),
  });
  const oracle = new Oracle<Float64Array>(names.length, run);
  const reader = new OutputReader('named');
  const earlier = new EarlierRuns(options.earlier, names, reader);
  const template = Object.fromEntries(names.map((name) => [name, 0]));
  const valueOf = (point: Float64Array, k: number): number | string =>
    laws[k].categories?.[point[k]] ?? point[k];
  const named = (point: Float64Array): Record<string, number> => {
    const inputs = { ...template };
    for (let k = 0; k < names.length; k++) inputs[names[k]] = valueOf(point, k) as number;
    return inputs;
  };
  const runOptions = runOptionsOf(options);
  const model = (point: Float64Array): unknown => problem.model(named(point));
  const lookahead =
    runOptions.overlap && concurrency !== undefined
      ? new Lookahead(model, concurrency, () => run.interruption() !== undefined)
      : undefined;
  const f = (point: Float64Array): unknown =>
    earlier.recall(point) ?? (lookahead?.call ?? model)(point);
  const place = (point: Float64Array): string =>
    `the model at ${names.map((name, k) => `${name} = ${valueOf(point, k)}`).join(', ')}`;

  const method = options.method ?? 'auto';
  const budgeted = run.maxEvaluations === options.maxEvaluations;
  const target = budgeted && options.tolerance === undefined ? budgetTarget : run.tolerance;
  const experiment = new Experiment(
    { inputs: names, laws, copula, bases },
    reader,
    oracle,
    target,
    earlier,
    runOptions,
  );
  experiment.curves = () => curvesWith(reader.lists, axes);
  if (options.round !== undefined) {
    checkFunction('round', options.round);
    experiment.rounded = roundingOf(options.round, names, laws);
  }
  experiment.queue.begin = (point): void => {
    if (earlier.recall(point) === undefined) lookahead?.announce(point);
  };
  const onFailure = experiment.failures.skipping ? experiment.failures.add : undefined;
  const plan = {
    fitters: fittersOf(method, run.maxRank),
    spend: budgeted,
    seekNoise: true,
    seekSum: true,
  };
  const audit = auditPlanOf(
    options,
    budgeted ? run.maxEvaluations : Infinity,
    named,
    reader,
    experiment,
  );
  // Whoever sets no limit, as for runs that are made elsewhere, wants whole rounds from the start.
  const steps = build(experiment, method, plan, audit, concurrency !== Infinity);
  return [steps, { f, reader, place, onFailure }, oracle, lookahead];
}

/**
 * A tensor-train surrogate of a model with random inputs. It chooses every degree and rank by
 * itself, and measures its error against the model at fresh points, tails included.
 *
 * @throws RanktrainError naming the point, if the model throws or returns something that is not finite.
 * @example
 * const { surrogate, error } = buildSurrogate({
 *   inputs: { load: { distribution: 'normal', mean: 1000, sd: 50 }, area: { distribution: 'uniform', min: 1, max: 2 } },
 *   model: ({ load, area }) => load / area,
 * });
 */
export function buildSurrogate(
  problem: SurrogateProblem<ModelOutputs | CurveOutputs>,
  options: SurrogateOptions = {},
): SurrogateResult {
  checkOptions(options, optionKeys);
  const [steps, source, oracle] = prepare(problem, options);
  return drive(steps, source, oracle);
}

/** {@link buildSurrogate} for a model that may return promises. It gives the same bits, whatever the concurrency. */
export async function buildSurrogateAsync(
  problem: SurrogateProblem<Awaitable<ModelOutputs | CurveOutputs>>,
  options: SurrogateOptions & AsyncOptions = {},
): Promise<SurrogateResult> {
  checkOptions(options, [...optionKeys, 'concurrency']);
  const concurrency = checkLimit('concurrency', options.concurrency ?? 1);
  const [steps, source, oracle, lookahead] = prepare(problem, options, concurrency);
  return driveAsync(steps, source, oracle, options).finally(() => lookahead?.close());
}
