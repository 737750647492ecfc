import { createLaw, type FittedLaw } from '@ranktrain/bases';
import { type Controls, RanktrainError } from '@ranktrain/core';
import { checkFunction, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import {
  assess,
  type Assessment,
  buildSurrogateAsync,
  type FixableInputs,
  fixableInputs,
  type OutputSummary,
  type Surrogate,
  type SurrogateResult,
} from '@ranktrain/cross/surrogate';
import {
  failureAdvice,
  failuresAmong,
  fittingSteps,
  numbersOf,
  quantileTarget,
  rowsLaw,
  rowSummarySteps,
  summarySteps,
  underRows,
  withAxes,
} from '@ranktrain/cross/internal';
import { curveToJson, curveWarnings, type StudyCurve, studyCurves } from './curves/result.js';
import { defaultEventTolerance } from './events/keys.js';
import type { StudyEvents } from './events/result.js';
import { buildWithEvents } from './events/spend.js';
import { eventsOfTable, type TailQuantile, tailSteps } from './events/tails.js';
import { withPauses } from './pauses.js';
import { at, controlKeys, located, type Study, type WrittenStudy } from './file/study.js';
import { earlierRuns } from './models/earlier.js';
import { withFailureAdvice } from './models/failure-advice.js';
import type { Journal } from './models/journal.js';
import { openModel, type ReliableModel } from './models/open.js';
import { type ResolvedStudy, resolveStudy } from './inputs/resolve.js';
import { scarcityNotes } from './inputs/scarcity.js';
import { inputsToJson } from './inputs/json.js';

/** Options of {@link runStudy}. */
export interface StudyOptions extends Pick<Controls, 'signal' | 'onProgress'> {
  /** Called as each run of the model begins, with the number begun. */
  readonly onRun?: (evaluations: number) => void;
  /** Called while the surrogate is summarised, with the share of that work that is done. */
  readonly onSummary?: (share: number) => void;
  /** Keeps each run before it is used, and answers for those already made. */
  readonly journal?: Journal;
}

/** What a study found about one output. */
export interface StudyOutput
  extends OutputSummary, Partial<Pick<Assessment, 'intervals' | 'noise'>> {
  /** The surrogate's L² error under the input laws, over the standard deviation. */
  readonly error: number;
  /** One for each of the study's `extremeQuantiles`. */
  readonly extremeQuantiles?: TailQuantile[];
}

/** What a study found. */
export interface StudyResult extends Omit<SurrogateResult, 'errors'>, StudyEvents {
  /** The units of inputs and outputs, by name, where they are known. */
  readonly units?: Readonly<Record<string, string>>;
  /** For each input that was given by samples. */
  readonly fits?: Readonly<Record<string, FittedLaw>>;
  /** The study that was run, with numbers for its constants and laws for its samples. */
  readonly study: Study;
  /** The tolerance that applied. With `events` and no `tolerance`, this and `error` are those of the events. */
  readonly tolerance: number;
  /** Inputs that can be fixed at little cost, if there are any. */
  readonly fixable?: FixableInputs;
  /** One for each of the model's outputs, but for named curves. */
  readonly outputs: StudyOutput[];
  /** One for each named curve, if there are any. */
  readonly curves?: StudyCurve[];
}

/** Milliseconds that a summary may take after the time is up, before it hurries. */
const summaryGrace = 300;

/** However poor the surrogate, quantiles are sampled to this many standard deviations, so that its plots are smooth. */
const coarsestQuantiles = 0.05;

/** How closely to sample quantiles. The surrogate's error moves each by several times error/√runs, which hides any less. */
function quantileGoal({ errors, evaluations }: SurrogateResult): number {
  const hidden = errors.reduce((a, b) => Math.min(a, b)) / Math.sqrt(evaluations);
  return Math.max(quantileTarget, Math.min(coarsestQuantiles, hidden || 0));
}

/** The study's thresholds for the outputs that exist. A misspelt name must not cost the runs already made. */
function usableThresholds(
  { thresholds }: Study,
  outputs: string[],
  warnings: string[],
): Study['thresholds'] {
  if (!isRecord(thresholds)) return thresholds;
  const strays = Object.keys(thresholds).filter((name) => !outputs.includes(name));
  for (const name of strays)
    warnings.push(
      `The thresholds for "${name}" were not used, as no output that is a number has that name.`,
    );
  return Object.fromEntries(Object.entries(thresholds).filter(([name]) => outputs.includes(name)));
}

/** The surrogate with what its file and its exports say about it. Over an infinite variance an error means nothing. */
function annotated(
  { surrogate, errors, infiniteVariance = [] }: SurrogateResult,
  units: Record<string, string>,
): Surrogate {
  const known = errors.map((error, j) =>
    infiniteVariance.includes(surrogate.outputs[j]) ? Infinity : error,
  );
  for (const { name, first, axis } of surrogate.curves ?? [])
    if (infiniteVariance.includes(name)) known.fill(Infinity, first, first + axis.values.length);
  return { ...surrogate, errors: known, ...(Object.keys(units).length > 0 && { units }) };
}

/** Builds the surrogate from the study's model, or fits it to the study's table. */
async function surrogateOf(
  { study, copula: correlations, byRows }: ResolvedStudy,
  options: StudyOptions,
): Promise<SurrogateResult & Pick<StudyResult, 'units' | 'events'> & Pick<ReliableModel, 'free'>> {
  const { onRun = () => undefined, journal, ...steering } = options;
  checkFunction('onRun', onRun);
  const { method, concurrency, bases, failures, batch, overlap } = study;
  const skip = failures === 'skip';
  const budgetOnly = study.tolerance === undefined && Number.isFinite(study.maxEvaluations);
  const controls = {
    ...Object.fromEntries(controlKeys.map((key) => [key, study[key]])),
    ...steering,
  };
  const inputs = Object.fromEntries(
    Object.entries(study.inputs).map(([name, law]) => [
      name,
      at(study, `inputs.${name}`, () => createLaw(law)),
    ]),
  );

  const opened = await openModel(study, { journal, signal: options.signal, skip, curves: true });
  try {
    if ('runs' in opened) {
      const laws = { ...inputs, ...Object.fromEntries(byRows.map((name) => [name, rowsLaw])) };
      const table = await withPauses(
        fittingSteps(
          { inputs: laws, correlations, ...opened.runs },
          { ...controls, method, bases },
        ),
      );
      const fitted = study.events ? eventsOfTable(study, table, options.signal) : table;
      const { inputs: names, bases: fittedBases } = fitted.surrogate;
      const spans = Object.fromEntries(names.map((name, k) => [name, fittedBases[k].law]));
      const failed = skip
        ? failuresAmong(spans, opened.runs.points, opened.failed ?? [])
        : undefined;
      const warnings = [...(opened.warnings ?? []), ...fitted.warnings, ...failureAdvice(failed)];
      const evaluations = fitted.evaluations + (failed?.count ?? 0);
      return {
        ...fitted,
        units: opened.units,
        ...(failed && { failures: failed }),
        evaluations,
        warnings,
      };
    }
    if (byRows.length > 0)
      throw invalid(
        'inputs',
        'a law for each input, as only the rows of a table can stand for them',
        byRows,
      );
    let begun = 0;
    const model: ReliableModel['run'] = (x) => (onRun(++begun), opened.run(x));
    const build = study.events ? buildWithEvents.bind(undefined, study) : buildSurrogateAsync;
    const built = await build(
      { inputs, correlations, model },
      {
        ...controls,
        method,
        concurrency,
        bases,
        failures,
        batch,
        overlap,
        audit: study.audit ?? (budgetOnly ? 'rest' : undefined),
        round: opened.round,
        freeModel: opened.free,
        earlier: earlierRuns(study, Object.values(inputs), opened),
      },
    );
    const { axes, warnings } = opened.alignment;
    return {
      ...built,
      free: opened.free,
      surrogate: withAxes(built.surrogate, axes),
      warnings: [...opened.warnings, ...warnings, ...built.warnings],
    };
  } catch (error) {
    // A full disk is not the fault of the point that met it.
    const { cause } = error as Error;
    throw cause instanceof RanktrainError && cause.code === 'file-system'
      ? cause
      : located(study, '', withFailureAdvice(error, study, journal !== undefined));
  } finally {
    if ('close' in opened) await opened.close();
  }
}

/**
 * Builds a surrogate of the study's model, and summarises each output.
 *
 * @throws RanktrainError naming the line of a bad law or formula, or the point where the model failed.
 * @example
 * const { outputs } = await runStudy({
 *   inputs: { x: { distribution: 'uniform', min: 0, max: 1 } },
 *   model: { formula: 'exp(x)' },
 * });
 */
export async function runStudy(
  given: WrittenStudy,
  options: StudyOptions = {},
): Promise<StudyResult> {
  checkOptions(options, ['signal', 'onProgress', 'onRun', 'onSummary', 'journal']);
  const { onSummary = () => undefined, ...building } = options;
  checkFunction('onSummary', onSummary);
  const start = performance.now();
  if (!isRecord(given)) throw invalid('study', 'an object with inputs and a model', given);
  const resolved = resolveStudy(given as Study);
  const { study, fits } = resolved;
  const { free, ...result } = await surrogateOf(resolved, building);
  const built: Omit<typeof result, 'errors'> = { ...result };
  Reflect.deleteProperty(built, 'errors');

  const {
    tolerance = study.events ? (study.eventTolerance ?? defaultEventTolerance) : 1e-4,
    seed,
    groups,
  } = study;
  const warnings = [...resolved.warnings, ...built.warnings];
  const thresholds = usableThresholds(study, numbersOf(built.surrogate).outputs, warnings);
  // Whoever interrupts will not wait for fine quantiles.
  const wanted = { thresholds, groups, seed };
  const deadline = Math.max(
    start + 1000 * (study.maxSeconds ?? Infinity),
    performance.now() + summaryGrace,
  );
  const paced = <T>(steps: Generator<void, T, boolean>): Promise<T> =>
    withPauses(steps, options.signal, deadline);
  const part = result.surrogate.curves ? 0.5 : 1;
  const goal = quantileGoal(result);
  onSummary(0);
  const summaries = result.rows
    ? await paced(rowSummarySteps(result, wanted))
    : assess(
        result,
        await paced(
          summarySteps(result.surrogate, wanted, (share) => onSummary(part * share), goal),
        ),
      );
  const curves = await paced(
    studyCurves(result, { groups, seed }, (share) => onSummary(part + (1 - part) * share)),
  );
  if (
    result.rows &&
    (summaries.some(({ samplingError }) => samplingError) ||
      curves.some(({ shareError }) => shareError))
  )
    warnings.push(
      'The columns depend on each other. The shares of the variance take that as a Gaussian copula with the correlations of the rows.',
    );
  // An input that no number needs may still shape a curve.
  const fixable =
    curves.length > 0
      ? undefined
      : fixableInputs(result.rows ? underRows(result) : result.surrogate, summaries);
  const coarsest = maxAbs(summaries.map(({ quantileError }) => quantileError));
  if (coarsest > goal)
    warnings.push(
      `A quantile may be off by ${coarsest.toPrecision(2)} standard deviations, as few samples fell near it.`,
    );
  const tails = await withPauses(
    tailSteps<StudyOutput>(study, result, summaries, { free, signal: options.signal }),
    options.signal,
  );
  const units = { ...built.units, ...resolved.units };
  return {
    ...built,
    surrogate: annotated(result, units),
    ...(tails.auditEvaluations > 0 && {
      auditEvaluations: tails.auditEvaluations + (built.auditEvaluations ?? 0),
    }),
    study,
    tolerance,
    fits,
    units,
    warnings: [
      ...warnings,
      ...tails.warnings,
      ...curveWarnings(curves),
      ...scarcityNotes(fits, summaries),
    ],
    ...(fixable && { fixable }),
    outputs: tails.outputs,
    ...(curves.length > 0 && { curves }),
  };
}

/** The content of `result.json`. */
export function resultToJson(result: StudyResult): string {
  const { status, error, tolerance, evaluations, iterations, warnings, history, outputs } = result;
  const failures = result.failures && {
    ...result.failures,
    points: undefined,
    successes: undefined,
  };
  const {
    fitters,
    unseen,
    auditEvaluations,
    earlierEvaluations,
    forecast,
    fixable,
    infiniteVariance,
  } = result;
  const verdict = {
    fitters,
    unseen,
    auditEvaluations,
    earlierEvaluations,
    forecast,
    fixable,
    infiniteVariance,
  };
  return `${JSON.stringify({ status, error, tolerance, evaluations, ...verdict, unseenMode: result.unseenMode, events: result.events, failures, iterations, warnings, history, ...inputsToJson(result), outputs, curves: result.curves?.map(curveToJson) }, null, 2)}\n`;
}
