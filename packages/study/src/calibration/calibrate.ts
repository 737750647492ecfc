import { type Algorithm, executeAsync } from '@ranktrain/blackbox';
import { Budget } from '@ranktrain/blackbox/internal';
import { checkFunction, checkOptions, invalid, isRecord, Run } from '@ranktrain/core/authoring';
import { located, type Study, type WrittenStudy } from '../file/study.js';
import { resolveStudy } from '../inputs/resolve.js';
import { withFailureAdvice } from '../models/failure-advice.js';
import { formatError } from '../report/words/numbers.js';
import type { StudyOptions } from '../run.js';
import { conclude, type Found } from './conclude.js';
import { interpolationNotes } from './diagnostics/interpolation.js';
import { calibrationKeys } from './keys.js';
import { type Forward, isFileError, Runs, type Tally } from './model/runs.js';
import { findPosterior, type Search } from './posterior.js';
import { predict, predictionPoints } from './predictions.js';
import { pose, prepare, type Problem } from './problem.js';
import type { Calibration } from './result.js';
import { predictionSurrogate, predictionTolerance } from './surrogate/predictions.js';
import { fitTable, tableForward, throughTable } from './surrogate/table.js';
import { throughSurrogate } from './surrogate/waves.js';

/** Options of {@link calibrate}. `onProgress` follows the map's Hellinger distance from the posterior. */
export interface CalibrateOptions extends StudyOptions {
  /** The text of the file that `data.values` names, as `readData` gives it. */
  readonly table?: string;
}

/** With fewer points than this, a map and its samples may not fit in the budget. */
const directPoints = 20_000;
/** The share of a budget that is kept for predictions at conditions that the data lack. */
const predictionShare = 0.15;

function* withPredictions(
  problem: Problem,
  found: Found,
  forward: Forward | undefined,
  most = Infinity,
): Algorithm<Found> {
  if (problem.study.predict === undefined) return found;
  const { predictions, warnings } = yield* predict(problem, found, forward, most);
  return { ...found, predictions, warnings: [...found.warnings, ...warnings] };
}

/** The posterior from a model that can be run: through a surrogate where that may pay, and directly if need be. */
function* posteriorOf(
  problem: Problem,
  runs: Runs,
  search: Search,
  surrogate: boolean | 'auto',
  clock: Budget,
): Algorithm<Found> {
  const {
    study: { model },
    measuredSettings,
    unknowns,
  } = problem;
  const points = (): number => Math.floor(runs.tally.budget.remaining / measuredSettings.length);
  const allowed = (problem.study.maxEvaluations ?? Infinity) / measuredSettings.length;
  const cheap = ('formula' in model || 'module' in model) && allowed >= directPoints;
  if (unknowns.modelled > 0 && (surrogate === true || (surrogate === 'auto' && !cheap))) {
    const found = yield* throughSurrogate(problem, runs, search, clock);
    const exhausted = points() < directPoints || clock.run.interruption() !== undefined;
    if (surrogate === true || found.check.accurate || exhausted) return found;
  }
  // Where the model takes no unknown, one run serves every point.
  return yield* findPosterior(problem, runs, {
    ...search,
    points: unknowns.modelled > 0 ? points() : Infinity,
  });
}

function* throughModel(
  problem: Problem,
  runs: Runs,
  search: Search,
  surrogate: boolean | 'auto',
  clock: Budget,
): Algorithm<Found> {
  const { budget } = runs.tally;
  const [{ limit }, settings] = [budget, problem.predictedSettings.length];
  if (settings > 0)
    budget.limit -= Math.ceil(Math.min(predictionShare * limit, settings * predictionPoints));
  const posterior = yield* posteriorOf(problem, runs, search, surrogate, clock);
  budget.limit = limit;
  const notes = posterior.best ? yield* interpolationNotes(problem, runs, posterior.best) : [];
  const found = { ...posterior, warnings: [...posterior.warnings, ...notes] };
  if (!found.check || settings === 0 || found.error === Infinity) {
    const most = Math.min(
      budget.remaining / settings,
      runs.model.free ? Infinity : predictionPoints,
    );
    return yield* withPredictions(problem, found, runs, settings > 0 ? most : Infinity);
  }
  const fit = yield* predictionSurrogate(problem, runs, found, clock);
  if (fit && fit.error > predictionTolerance)
    found.warnings.push(
      `The predictions at new conditions come from a surrogate that may be off by ${formatError(fit.error)} of their deviations. Allow more runs.`,
    );
  return yield* withPredictions(problem, found, fit?.surrogate, predictionPoints);
}

/**
 * The posterior of a study's inputs, given its `data`. The inputs' laws are the priors.
 *
 * @throws RanktrainError with both lengths if the data do not match the outputs, or naming the
 * point where the model failed.
 * @example
 * const { inputs, logEvidence } = await calibrate({
 *   inputs: { k: { distribution: 'lognormal', mu: 0, sigma: 1 } },
 *   model: { formula: ['exp(-k)', 'exp(-2 * k)'] },
 *   data: { values: [0.61, 0.36], sd: 0.02 },
 * });
 */
export async function calibrate(
  given: WrittenStudy,
  options: CalibrateOptions = {},
): Promise<Calibration> {
  checkOptions(options, ['signal', 'onProgress', 'onRun', 'journal', 'table']);
  if (!isRecord(given)) throw invalid('study', 'an object with inputs, a model and data', given);
  const { study, copula, warnings: notes } = resolveStudy(given as Study);
  const keys = calibrationKeys(study);
  const { onRun = () => undefined, journal, signal, onProgress, table } = options;
  checkFunction('onRun', onRun);
  const { seed, maxRank, maxIterations, concurrency, maxEvaluations, maxSeconds } = study;
  const clock = new Budget(new Run({ signal, maxSeconds }, { tolerance: 0 }));
  const budget = new Budget(clock.run.nested({ tolerance: 0, maxEvaluations }));
  const tally: Tally = { budget, onRun, skip: study.failures === 'skip', failed: 0 };
  const { accuracy, surrogate } = keys;
  const search = {
    accuracy,
    seed,
    signal,
    onProgress,
    maxRank,
    maxIterations,
    secondsLeft: () => Math.max(0, clock.seconds),
  };
  const locate = (error: unknown): never => {
    // A full disk is not the fault of the point that met it.
    throw (
      [(error as Error).cause, error].find(isFileError) ??
      located(study, '', withFailureAdvice(error, study, journal !== undefined))
    );
  };
  const finish = (
    problem: Problem,
    found: Found,
    warnings: readonly string[],
    evaluations: number,
  ): Calibration =>
    conclude(
      problem,
      { ...found, warnings: [...notes, ...warnings, ...found.warnings] },
      { accuracy, evaluations, tally },
    );

  // One run tells what the outputs are, so that data that do not match them cost no more.
  const prepared = await prepare(study, keys, table, { journal, signal, tally }).catch(
    (error: unknown) => {
      const ofRun = isRecord(error) && error.point !== undefined;
      if (ofRun) locate(error);
      throw error;
    },
  );
  const { opened } = prepared;
  if ('table' in opened) {
    if (surrogate === false)
      throw located(
        study,
        'calibration',
        invalid('surrogate', 'true, as a table cannot be run at new points', surrogate),
      );
    const problem = pose(study, keys, prepared, copula);
    const fit = await fitTable(opened, problem).catch(locate);
    const forward = tableForward(opened, problem, fit, clock);
    const found = await executeAsync(throughTable(opened, problem, { fit, forward }, search));
    return finish(
      problem,
      await executeAsync(withPredictions(problem, found, forward)),
      opened.table.warnings ?? [],
      fit.evaluations,
    );
  }
  try {
    const problem = pose(study, keys, prepared, copula);
    const runs = new Runs(
      { ...opened, held: prepared.held },
      problem.unknowns,
      problem.sites,
      tally,
    );
    const found = await executeAsync(throughModel(problem, runs, search, surrogate, clock), {
      concurrency,
    }).catch(locate);
    return finish(problem, found, opened.model.warnings, budget.evaluations);
  } finally {
    await opened.model.close();
  }
}
