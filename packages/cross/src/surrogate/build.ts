import { createLaw, type Law, type LawLike } from '@ranktrain/bases';
import { type AsyncOptions, statusOf } from '@ranktrain/blackbox';
import {
  drive,
  driveAsync,
  Oracle,
  OutputReader,
  type Source,
  type Steps,
} from '@ranktrain/blackbox/internal';
import type { Controls, Outcome } from '@ranktrain/core';
import {
  allControls,
  checkChoice,
  checkFunction,
  checkOptions,
  invalid,
  isRecord,
  Run,
  within,
} from '@ranktrain/core/authoring';
import type { Awaitable } from '../cross/cross.js';
import { builders, type Method, methods } from './methods.js';
import type { CheckRuns } from './validation/validation-set.js';
import { adviceOn } from './diagnosis.js';
import { runPilot } from './validation/pilot.js';
import { fullCheck, ModelSelection } from './validation/selection.js';
import { Experiment } from './experiment.js';
import type { Surrogate } from './surrogate.js';

/** What a model returns: a number, a list of them, or an object of named ones. */
export type ModelOutputs = number | ArrayLike<number> | Readonly<Record<string, number>>;

/** A model with the laws of its inputs, which are independent. */
export interface SurrogateProblem<Result = ModelOutputs> {
  /** A law for each input, by name. A number is a fixed input. */
  readonly inputs: Readonly<Record<string, LawLike>>;
  /** From the inputs, by name, to the outputs. */
  readonly model: (inputs: Record<string, number>) => Result;
}

/**
 * Options of {@link buildSurrogate}. The tolerance, by default 1e-4, is on each output's L² error
 * over its standard deviation. The default budget is 10,000 runs for each input, and at least 50,000.
 * Given `maxEvaluations` and no tolerance, it goes on until that is spent or the error is 1e-8.
 */
export interface SurrogateOptions extends Controls {
  /** Regression needs the fewest runs; cross reaches more inputs, ranks and digits. @defaultValue 'auto' */
  readonly method?: Method;
}

/** A surrogate, with how far to trust it. `error` is the largest of `errors`. */
export interface SurrogateResult extends Outcome {
  /** The best one found. */
  readonly surrogate: Surrogate;
  /** For each output, the L² error under the input laws, over the standard deviation. */
  readonly errors: number[];
  /** Model runs, checks included. */
  readonly evaluations: number;
  /** The fresh runs on which `errors` were measured. */
  readonly checks: CheckRuns;
}

/** The most inputs. Every run is stored and hashed whole, and indices come in pairs. */
const maxInputs = 1000;

/** The inputs' names and laws, checked. */
export function lawsOf(inputs: SurrogateProblem['inputs']): { names: string[]; laws: Law[] } {
  const names = isRecord(inputs) ? Object.keys(inputs) : [];
  if (names.length === 0) throw invalid('inputs', 'a law for each input, by name', inputs);
  if (names.length > maxInputs)
    throw invalid('inputs', `at most ${maxInputs}`, names.length, 'too-large');
  const laws = names.map((name) => within(`inputs.${name}`, () => createLaw(inputs[name])));
  return { names, laws };
}

function* build(experiment: Experiment, method: Method): Steps<Float64Array, SurrogateResult> {
  const { run, oracle } = experiment;
  const pilot = yield* runPilot(experiment);
  experiment.centreOnSample(pilot.values);
  const selection = new ModelSelection(experiment, pilot);
  const outcome = yield* builders[method](selection);
  try {
    // A few runs miss the narrow errors of a rough model, so what fell short is checked in full.
    if (outcome.status !== 'converged')
      yield* selection.confirm(fullCheck(oracle.evaluations) - selection.best.fresh.drawn);
  } catch (thrown) {
    statusOf(thrown);
  }
  const met = outcome.status !== 'aborted' && selection.reached(run.tolerance);
  const status = met ? 'converged' : outcome.status;
  for (const advice of adviceOn({ ...outcome, status }, selection)) run.warn(advice);
  const { surrogate, error, errors, fresh } = selection.best;
  const { evaluations } = oracle;
  return { surrogate, errors, evaluations, checks: fresh, ...run.finish(status, error) };
}

function prepare(
  problem: SurrogateProblem<unknown>,
  options: SurrogateOptions,
): [Steps<Float64Array, SurrogateResult>, Source<Float64Array>, Oracle<Float64Array>] {
  checkOptions(problem, ['inputs', 'model'], 'field');
  checkFunction('model', problem.model);
  const { names, laws } = lawsOf(problem.inputs);

  const run = new Run(options, {
    tolerance: 1e-4,
    maxEvaluations: 10_000 * Math.max(5, names.length),
  });
  const oracle = new Oracle<Float64Array>(names.length, run);
  const reader = new OutputReader('named');
  const template = Object.fromEntries(names.map((name) => [name, 0]));
  const f = (point: Float64Array): unknown => {
    const named = { ...template };
    for (let k = 0; k < names.length; k++) named[names[k]] = point[k];
    return problem.model(named);
  };
  const place = (point: Float64Array): string =>
    `the model at ${names.map((name, k) => `${name} = ${point[k]}`).join(', ')}`;
  const method = checkChoice('method', options.method ?? 'auto', methods);
  const budgetOnly =
    options.tolerance === undefined && run.maxEvaluations === options.maxEvaluations;
  const experiment = new Experiment(names, laws, oracle, reader, budgetOnly ? 1e-8 : run.tolerance);
  return [build(experiment, method), { f, reader, place }, oracle];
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
  problem: SurrogateProblem,
  options: SurrogateOptions = {},
): SurrogateResult {
  checkOptions(options, [...allControls, 'method']);
  return drive(...prepare(problem, options));
}

/** {@link buildSurrogate} for a model that may return promises. It gives the same bits, whatever the concurrency. */
export async function buildSurrogateAsync(
  problem: SurrogateProblem<Awaitable<ModelOutputs>>,
  options: SurrogateOptions & AsyncOptions = {},
): Promise<SurrogateResult> {
  checkOptions(options, [...allControls, 'method', 'concurrency']);
  return driveAsync(...prepare(problem, options), options);
}
