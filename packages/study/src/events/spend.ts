// Runs for a study's events, and a surrogate beside them.
import type { Law } from '@ranktrain/bases';
import type { Copula } from '@ranktrain/bases/joint';
import type { AsyncOptions } from '@ranktrain/blackbox';
import { failuresAmong, fittingSteps } from '@ranktrain/cross/internal';
import {
  buildSurrogate,
  buildSurrogateAsync,
  type ModelOutputs,
  type SurrogateOptions,
  type SurrogateResult,
} from '@ranktrain/cross/surrogate';
import { type EventRun, type EventsResult, learnEventsAsync } from '@ranktrain/reliability';
import type { Study } from '../file/study.js';
import { outputsOf } from '../offline/columns.js';
import { withPauses } from '../pauses.js';
import type { Row } from './conditions.js';
import { type StudyEvents, studyEventsOf } from './result.js';
import { asRows, conditionsOf, RowReader } from './rows.js';

type Inputs = Record<string, number>;

interface Problem {
  readonly inputs: Readonly<Record<string, Law>>;
  readonly correlations?: Copula;
  readonly model: (inputs: Inputs) => Promise<ModelOutputs>;
}

type Options = SurrogateOptions & AsyncOptions;

/** A surrogate of runs that were made for events is not pressed beyond this error. */
const sideTolerance = 1e-3;

/** It leaves out runs in which an input is further into its tail than this, if enough others remain. */
const sideTail = 1e-5;
const leastSideRuns = 24;

/** The fewest distinct runs that can be fitted. */
const leastRuns = 5;

/** Ends the first pass, once a run has shown what the outputs are called. */
class OutputsKnown extends Error {}

/** The model's runs, kept so that none is made twice. */
class KeptRuns {
  readonly reader = new RowReader();
  private readonly rows = new Map<string, Promise<Row>>();
  private readonly model: Problem['model'];

  constructor(model: Problem['model']) {
    this.model = model;
  }

  readonly run = (inputs: Inputs): Promise<Row> => {
    const key = Object.values(inputs).join();
    const row =
      this.rows.get(key) ??
      this.model(inputs).then((outputs) => {
        const own = this.reader.read(outputs);
        this.outputs.set(own, outputs);
        return own;
      });
    this.rows.set(key, row);
    return row;
  };

  /** What the model returned for each row. */
  readonly outputs = new WeakMap<Row, ModelOutputs>();
}

async function learn(
  study: Study,
  { inputs, correlations }: Problem,
  kept: KeptRuns,
  options: Options,
): Promise<EventsResult<Row>> {
  const {
    maxEvaluations,
    maxIterations,
    maxSeconds,
    seed,
    signal,
    onProgress,
    concurrency,
    batch,
    failures,
    freeModel,
  } = options;
  // With a tolerance too, the audit is the surrogate's, and so is half of the budget.
  const both = study.tolerance !== undefined;
  const shared = {
    maxIterations,
    maxSeconds,
    seed,
    signal,
    concurrency,
    batch,
    failures,
    maxEvaluations: both && maxEvaluations ? Math.ceil(maxEvaluations / 2) : maxEvaluations,
  };
  const earlier = (options.earlier ?? []).map((run) => ({
    inputs: run.inputs,
    outputs: kept.reader.read(run.outputs),
  }));
  const problem = { inputs, correlations, model: kept.run };
  const stop = (): never => {
    throw new OutputsKnown();
  };
  // The events' form depends on the outputs'. The second pass begins with the same runs, which are kept.
  if (earlier.length === 0)
    await learnEventsAsync<Row>({ ...problem, events: { stop } }, shared).catch(
      (error: unknown) => {
        if (!(error instanceof OutputsKnown)) throw error;
      },
    );
  return learnEventsAsync<Row>(
    { ...problem, events: conditionsOf(study, inputs, kept.reader.names) },
    {
      ...shared,
      onProgress,
      earlier,
      eventTolerance: study.eventTolerance,
      audit: both && !freeModel ? 0 : study.audit,
      freeModel: freeModel && asRows(freeModel),
    },
  );
}

const pointsOf = (runs: readonly EventRun[]): number[] =>
  runs.flatMap(({ inputs }) => Object.values(inputs));

/** The best surrogate that the events' runs give. */
async function sideSurrogate(
  { inputs, correlations }: Problem,
  runs: readonly EventRun<Row>[],
  kept: KeptRuns,
  { seed, maxRank, signal, earlier, bases }: Options,
): Promise<SurrogateResult> {
  const usual = runs.filter((run) =>
    Object.entries(inputs).every(
      ([name, law]) =>
        law.atoms ?? Math.min(law.cdf(run.inputs[name]), law.survival(run.inputs[name])) > sideTail,
    ),
  );
  const used = usual.length >= leastSideRuns ? usual : runs;
  if (used.length < leastRuns) {
    const outputs = kept.outputs.get(runs[0].outputs as Row) ?? earlier?.[0].outputs;
    const constant = buildSurrogate(
      { inputs, correlations, model: () => outputs as ModelOutputs },
      { maxEvaluations: 1, seed },
    );
    return { ...constant, errors: constant.errors.map(() => Infinity) };
  }
  const { names, curves } = kept.reader;
  const values = used.flatMap(({ outputs = [] }) => [...outputs]);
  return withPauses(
    fittingSteps(
      { inputs, correlations, points: pointsOf(used), values, outputs: names, curves },
      { tolerance: sideTolerance, seed, maxRank, signal, bases },
    ),
  );
}

/** The runs lie where the events are, so their share that failed says nothing of the laws. */
function failuresOf(
  { inputs }: Problem,
  { runs, events }: EventsResult<Row>,
): SurrogateResult['failures'] {
  const among = (some: readonly EventRun[]): NonNullable<SurrogateResult['failures']> =>
    failuresAmong(
      inputs,
      pointsOf(some.filter(({ error }) => !error)),
      pointsOf(some.filter(({ error }) => error)),
    );
  const probability = Math.max(
    ...Object.values(events).map(({ failureProbability = 0 }) => failureProbability),
  );
  const [low, high] = among(runs.filter(({ fair }) => fair)).interval;
  return {
    ...among(runs),
    probability,
    interval: [Math.min(low, probability), Math.max(high, probability)],
  };
}

/** Spends runs on the events first. With a tolerance, the surrogate is then built as usual, from those runs on. */
export async function buildWithEvents(
  study: Study,
  problem: Problem,
  options: Options,
): Promise<SurrogateResult & StudyEvents> {
  // A slip in an event must cost no run.
  conditionsOf(study, problem.inputs, 'offline' in study.model ? outputsOf(study) : undefined);
  const [kept, started] = [new KeptRuns(problem.model), performance.now()];
  const learnt = await learn(study, problem, kept, options);
  const found = studyEventsOf(learnt, problem.inputs, kept.reader.names);
  const finished = learnt.runs.filter(({ outputs }) => outputs);
  const { maxEvaluations, maxSeconds } = options;
  const left = (maxEvaluations ?? Infinity) - learnt.evaluations;
  const interrupted = ['aborted', 'max-time'].includes(learnt.status);

  if (study.tolerance !== undefined && left > 0 && !interrupted) {
    const fresh = finished.flatMap(({ inputs, outputs }) =>
      [kept.outputs.get(outputs as Row)].flatMap((own) =>
        own === undefined ? [] : [{ inputs, outputs: own }],
      ),
    );
    const built = await buildSurrogateAsync(problem, {
      ...options,
      maxEvaluations: maxEvaluations && left,
      maxSeconds: maxSeconds && Math.max(0, maxSeconds - (performance.now() - started) / 1000),
      earlier: [...(options.earlier ?? []), ...fresh],
    });
    return {
      ...built,
      ...found,
      status: built.status === 'converged' ? learnt.status : built.status,
      evaluations: built.evaluations + learnt.evaluations,
      auditEvaluations: (built.auditEvaluations ?? 0) + learnt.auditEvaluations,
      earlierEvaluations: options.earlier?.length,
      warnings: [...learnt.warnings, ...built.warnings],
    };
  }

  const { surrogate, errors, checks, error } = await sideSurrogate(
    problem,
    finished,
    kept,
    options,
  );
  const { status, evaluations, auditEvaluations, iterations, unseen, warnings } = learnt;
  const failures = options.failures === 'skip' ? failuresOf(problem, learnt) : undefined;
  return {
    ...found,
    ...{ surrogate, errors, checks, evaluations, auditEvaluations, iterations, unseen },
    ...(failures && { failures }),
    earlierEvaluations: options.earlier?.length,
    status: study.tolerance !== undefined && status === 'converged' ? 'max-evaluations' : status,
    error: study.tolerance === undefined ? learnt.error : error,
    history: learnt.history.filter((step) => Number.isFinite(step.error)),
    warnings,
  };
}
