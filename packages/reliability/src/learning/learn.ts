import type { JointLawSpec } from '@ranktrain/bases/joint';
import {
  type Algorithm,
  type AsyncOptions,
  execute,
  executeAsync,
  statusOf,
} from '@ranktrain/blackbox';
import { type Controls, createRandom, type Outcome, type Status } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkFunction,
  checkInteger,
  checkList,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
  Run,
} from '@ranktrain/core/authoring';
import { fairCalls, resolution } from '../estimate.js';
import { unseenBy } from '../estimators/fair-sample.js';
import { NormalSpace } from '../space.js';
import { auditByRuns, auditFreely, leastFreeAudit } from './audit.js';
import { conclude, type EventResult } from './conclude.js';
import { type Condition, systemOf } from './condition.js';
import { EventLearner } from './event-learner.js';
import { Rounds } from './rounds.js';
import { type EventRun, Runs } from './runs.js';

/** A costly model with random inputs, and events that depend on its outputs. */
export interface EventProblem<Outputs = number, Result = Outputs> extends JointLawSpec {
  readonly model: (inputs: Record<string, number>) => Result;
  /** By name. They share the model's runs. */
  readonly events: Readonly<Record<string, Condition<Outputs>>>;
}

/** Options of {@link learnEvents}. The default budget is 600 runs, and 4 more for each input and 200 for each further event. */
export interface LearningOptions<Outputs = number> extends Omit<Controls, 'tolerance' | 'maxRank'> {
  /** The half-width of each 95% interval to reach, over the probability. @defaultValue 0.1 */
  readonly eventTolerance?: number;
  /** Each round is a multiple of this many runs. @defaultValue 16 */
  readonly batch?: number;
  /** Under `skip`, a run that throws or is not finite counts both ways in the intervals. @defaultValue 'stop' */
  readonly failures?: 'stop' | 'skip';
  /** Runs of the same model that are already made, wherever they lie. */
  readonly earlier?: readonly {
    readonly inputs: Readonly<Record<string, number>>;
    readonly outputs: Outputs;
  }[];
  /** Further runs that the fits must pass, within `maxEvaluations`. @defaultValue 0, or 2¹⁷ for each event with a `freeModel` */
  readonly audit?: number;
  /** The model again, if it is so cheap that the audit may sample it. The audit's estimates then replace those of the fits. */
  readonly freeModel?: (inputs: Record<string, number>) => Outputs;
}

/** `status` and `error` are those of the event that is least well known. */
export interface EventsResult<Outputs = number> extends Outcome {
  readonly events: Record<string, EventResult>;
  /** Runs of the model, failed ones included. */
  readonly evaluations: number;
  /** The runs of the audit. Those of a `freeModel` are not in `evaluations`. */
  readonly auditEvaluations: number;
  /** The probability that a region of any shape can have and still have been missed by the fair runs, at 95%. */
  readonly unseen: number;
  /** The same for a mode with a plane boundary, which runs far out have looked for. */
  readonly unseenMode: number;
  /** The earlier runs, and then the new ones in order. */
  readonly runs: EventRun<Outputs>[];
}

const optionKeys = [
  'eventTolerance',
  'batch',
  'failures',
  'earlier',
  'audit',
  'freeModel',
  'maxEvaluations',
  'maxIterations',
  'maxSeconds',
  'seed',
  'signal',
  'onProgress',
];

const mostEvents = 100;
const largestBatch = 10_000;
const defaultFreeAudit = 2 ** 17;

/** Before a free audit, the rounds need only leave runs for a user to look at. */
const runsBeforeFreeAudit = 48;

/** The earlier runs that are fitted: those nearest to an event's boundary. */
const mostEarlier = 600;

function addEarlier(rounds: Rounds, earlier: LearningOptions<unknown>['earlier'] = []): void {
  const { runs, space, learners } = rounds;
  checkList('earlier', earlier);
  earlier.forEach((run, p) => {
    if (!isRecord(run) || !isRecord(run.inputs))
      throw invalid(`earlier[${p}]`, 'the inputs and outputs of a run', run);
    const values = space.names.map((name) =>
      checkFinite(`earlier[${p}].inputs.${name}`, run.inputs[name]),
    );
    // A run outside the laws has no place in standard normal space.
    if (space.laws.every((law, k) => law.density(values[k]) > 0))
      runs.add(space.named(Float64Array.from(values)), { ok: true, value: run.outputs });
  });
  const all = runs.finished;
  const ranks = all.map(() => Infinity);
  for (const learner of learners) {
    const sizes = learner.limitStateAt(all).map(Math.abs);
    [...all.keys()]
      .sort((a, b) => sizes[a] - sizes[b])
      .forEach((p, rank) => (ranks[p] = Math.min(ranks[p], rank)));
  }
  runs.setAside(all.filter((_, p) => ranks[p] >= mostEarlier / learners.length));
}

function* steps(
  rounds: Rounds,
  names: readonly string[],
  options: LearningOptions<unknown>,
  alone: boolean,
): Algorithm<EventsResult<unknown>> {
  const { runs, learners, run } = rounds;
  const { freeModel } = options;
  const audit = checkInteger(
    'audit',
    options.audit ?? (freeModel ? defaultFreeAudit * names.length : 0),
  );
  const callsLeft = (): number =>
    Math.floor(
      Math.min(audit, (options.maxEvaluations ?? Infinity) - runs.box.evaluations) / names.length,
    );
  const free =
    freeModel && callsLeft() >= leastFreeAudit + runsBeforeFreeAudit ? freeModel : undefined;

  let ending: Status = yield* rounds.learn(alone, free ? runsBeforeFreeAudit : Infinity);
  let auditEvaluations = 0;
  if (!free && ending === 'converged' && Math.min(audit, runs.box.remaining) > 0) {
    const before = runs.box.evaluations;
    try {
      const wrong = yield* auditByRuns(
        rounds,
        Math.min(audit, runs.box.remaining),
        rounds.randomFor('audit'),
      );
      auditEvaluations = runs.box.evaluations - before;
      for (const learner of wrong) learner.checked = false;
      if (wrong.length > 0) rounds.update(wrong);
      ending = yield* rounds.learn(alone);
    } catch (thrown) {
      for (const learner of learners) learner.checked = false;
      ending = statusOf(thrown);
    }
  }

  const calls = callsLeft();
  let sampled = free !== undefined;
  const results = learners.map((learner) => {
    const learnt = conclude(rounds, learner, ending, !free);
    if (!free) return learnt;
    const { event, evaluations } = auditFreely(rounds, learner, free, calls, learnt);
    auditEvaluations += evaluations;
    sampled &&= event !== learnt;
    return event;
  });
  results.forEach(({ warnings }, e) =>
    warnings.forEach((warning) => run.warn(`${names[e]}: ${warning}`)),
  );
  const unseen = unseenBy(runs.fair.size + (sampled ? fairCalls(calls) : 0));
  const open = results.filter(({ status }) => status !== 'converged');
  const status =
    (open.find((event) => event.status !== 'only-zeros') ?? open.at(0))?.status ?? 'converged';
  return {
    ...run.finish(status, Math.max(...results.map(({ error }) => error))),
    events: Object.fromEntries(names.map((name, e) => [name, results[e]])),
    evaluations: runs.box.evaluations,
    auditEvaluations,
    unseen,
    // A free audit's widened laws reach further than any probability that is reported.
    unseenMode: sampled ? resolution : Math.min(unseen, rounds.exploration.unseen),
    runs: runs.all.map((own) => ({
      inputs: own.inputs,
      ...(own.error ? { error: own.error } : { outputs: own.outputs }),
      fair: runs.fair.has(own),
    })),
  };
}

function prepare<Outputs>(
  problem: EventProblem<Outputs, unknown>,
  options: LearningOptions<Outputs>,
  alone: boolean,
): Algorithm<EventsResult<Outputs>> {
  checkOptions(problem, ['inputs', 'correlations', 'model', 'events'], 'field');
  checkFunction('model', problem.model);
  if (options.freeModel !== undefined) checkFunction('freeModel', options.freeModel);
  const names = isRecord(problem.events) ? Object.keys(problem.events) : [];
  if (names.length === 0 || names.length > mostEvents)
    throw invalid('events', `from 1 to ${mostEvents} conditions, by name`, problem.events);
  const space = new NormalSpace(problem);
  const systems = names.map((name) => systemOf(`events.${name}`, problem.events[name]));
  const tolerance = checkPositive('eventTolerance', options.eventTolerance ?? 0.1);
  const batch = checkInteger('batch', options.batch ?? 16, 1, largestBatch);
  const skip = checkChoice('failures', options.failures ?? 'stop', ['stop', 'skip']) === 'skip';
  const audit = options.freeModel ? 0 : checkInteger('audit', options.audit ?? 0);
  const run = new Run(options, {
    tolerance,
    maxEvaluations: Math.max(8 * batch, 400 + 200 * names.length + 4 * space.dimension) + audit,
  });
  const runs = new Runs(
    space,
    problem.model,
    systems.flatMap(({ leaves }) => leaves),
    run,
    skip,
  );
  const random = createRandom(run.seed, 'events');
  const rounds = new Rounds(
    space,
    runs,
    systems.map((system) => new EventLearner(space, system, tolerance, random)),
    run,
    batch,
  );
  addEarlier(rounds, options.earlier);
  return steps(rounds, names, options, alone) as Algorithm<EventsResult<Outputs>>;
}

/**
 * The probabilities of rare events from few runs of a costly model, by active learning. Each round
 * fits the runs, estimates on the fit, and runs the model where the event is in doubt and likely.
 * Other runs look all round for a further mode. The intervals hold the fits' errors.
 *
 * @throws RanktrainError naming the point, if the model fails and `failures` is not `skip`.
 * @example
 * const normal = (mean, sd) => ({ distribution: 'normal', mean, sd });
 * const { events } = learnEvents({
 *   inputs: { load: normal(1000, 100), area: normal(5, 0.3) },
 *   model: ({ load, area }) => load / area,
 *   events: { yields: (stress) => 300 - stress },
 * });
 * events.yields.status; // 'converged'
 */
export function learnEvents<Outputs = number>(
  problem: EventProblem<Outputs>,
  options: LearningOptions<Outputs> = {},
): EventsResult<Outputs> {
  checkOptions(options, optionKeys);
  return execute(prepare(problem, options, true));
}

/** {@link learnEvents} for a model that may return promises. It gives the same bits, whatever the concurrency. */
export async function learnEventsAsync<Outputs = number>(
  problem: EventProblem<Outputs, Outputs | PromiseLike<Outputs>>,
  options: LearningOptions<Outputs> & AsyncOptions = {},
): Promise<EventsResult<Outputs>> {
  checkOptions(options, [...optionKeys, 'concurrency']);
  const { concurrency } = options;
  // Whoever sets no limit, as for runs that are made elsewhere, wants whole rounds from the start.
  return executeAsync(prepare(problem, options, concurrency !== Infinity), { concurrency });
}
