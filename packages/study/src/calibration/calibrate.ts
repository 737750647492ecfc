import { checkFunction, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { at, located, type Study } from '../file/study.js';
import { openModel } from '../models/open.js';
import type { StudyOptions } from '../run.js';
import { measurementsOf } from './data.js';
import { calibrationKeys } from './keys.js';
import { findPosterior, type PosteriorSamples } from './posterior.js';
import { type Calibration, calibrationOf } from './result.js';
import { isFileError, rethrowCause, Runs, Unknowns } from './runs.js';
import {
  type CheckedPosterior,
  type Context,
  fitTable,
  throughSurrogate,
  throughTable,
} from './surrogate.js';
import { resolveStudy } from '../inputs/resolve.js';

/** Options of {@link calibrate}. `onProgress` follows the map's Hellinger distance from the posterior. */
export interface CalibrateOptions extends StudyOptions {
  /** The text of the file that `data.values` names, as `readData` gives it. */
  readonly table?: string;
}

/** With fewer runs than this, a map and its samples may not fit in the budget. */
const directBudget = 20_000;

/** The posterior from a model that can be run: through a surrogate where that may pay, and directly if need be. */
async function throughModel(
  context: Context,
  runs: Runs,
  surrogate: boolean | 'auto',
): Promise<PosteriorSamples | CheckedPosterior> {
  const {
    study: { model },
    search,
  } = context;
  const cheap = ('formula' in model || 'module' in model) && runs.budget.limit >= directBudget;
  if (surrogate === true) return throughSurrogate(context, runs);
  if (surrogate === 'auto' && !cheap) {
    const found = await throughSurrogate(context, runs);
    const exhausted =
      runs.budget.remaining < directBudget || search.signal?.aborted || search.secondsLeft() === 0;
    if (found.check.accurate || exhausted) return found;
  }
  return findPosterior({ one: runs.at }, search, runs.budget.remaining).catch(rethrowCause);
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
  given: Study,
  options: CalibrateOptions = {},
): Promise<Calibration> {
  checkOptions(options, ['signal', 'onProgress', 'onRun', 'journal', 'table']);
  if (!isRecord(given)) throw invalid('study', 'an object with inputs, a model and data', given);
  const { study, copula, warnings: notes } = resolveStudy(given);
  const { data, accuracy, surrogate } = calibrationKeys(study);
  const { onRun = () => undefined, journal, signal, onProgress, table } = options;
  checkFunction('onRun', onRun);
  const {
    seed,
    maxRank,
    maxIterations,
    concurrency = 1,
    maxEvaluations: budget = Infinity,
    maxSeconds = Infinity,
  } = study;
  const deadline = performance.now() + 1000 * maxSeconds;
  const secondsLeft = (): number => Math.max(0, (deadline - performance.now()) / 1000);
  const unknowns = new Unknowns(study, copula);
  const contextOf = (outputs: string[], named: boolean): Context => {
    const measurements = at(study, 'data', () => measurementsOf(data, outputs, named, table));
    const search = {
      priors: unknowns.priors,
      dependence: unknowns.dependence,
      measurements,
      accuracy,
      concurrency,
      seed,
      signal,
      onProgress,
      maxRank,
      maxIterations,
      secondsLeft,
    };
    return { study, unknowns, search };
  };
  const locate = (error: unknown): never => {
    // A full disk is not the fault of the point that met it.
    throw [(error as Error).cause, error].find(isFileError) ?? located(study, '', error);
  };

  const opened = await openModel(study, { journal, signal });
  if ('runs' in opened) {
    if (surrogate === false)
      throw located(
        study,
        'calibration',
        invalid('surrogate', 'true, as a table cannot be run at new points', surrogate),
      );
    const fit = await fitTable(opened, study, unknowns).catch(locate);
    const context = contextOf(fit.surrogate.outputs, true);
    const found = await throughTable(context, fit, opened);
    return calibrationOf(
      context,
      { ...found, warnings: [...notes, ...(opened.warnings ?? []), ...found.warnings] },
      fit.surrogate.outputs,
      fit.evaluations,
    );
  }
  try {
    // One run tells what the outputs are, so that data of the wrong length cost no more.
    const runs = new Runs(opened, unknowns, budget, onRun);
    await runs.at().catch(locate);
    const { names, named } = runs.outputs;
    const context = contextOf(names, named);
    const found = await throughModel(context, runs, surrogate).catch(locate);
    return calibrationOf(
      context,
      { ...found, warnings: [...notes, ...found.warnings] },
      names,
      runs.budget.evaluations,
    );
  } finally {
    await opened.close();
  }
}
