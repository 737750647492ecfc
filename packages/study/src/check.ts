import { createLaw, type Law } from '@ranktrain/bases';
import { Budget, failedRun, OutputReader } from '@ranktrain/blackbox/internal';
import { isRecord, Run } from '@ranktrain/core/authoring';
import { valueNames } from '@ranktrain/cross/internal';
import type { Curve, ModelOutputs } from '@ranktrain/cross/surrogate';
import type { CalibrateOptions } from './calibration/calibrate.js';
import { calibrationKeys } from './calibration/keys.js';
import { pose, prepare } from './calibration/problem.js';
import { conditionsOf } from './events/rows.js';
import { at, located, type Study } from './file/study.js';
import type { ModelContext } from './models/model.js';
import { openModel, type ReliableModel } from './models/open.js';
import { categoriesOf, resolveStudy } from './inputs/resolve.js';
import { withNames } from './models/categories.js';
import { starvationNote } from './models/starvation.js';

/** What one run at the medians showed. */
export interface Trial {
  /** As the model got them. */
  readonly inputs: Record<string, number>;
  /** By name. A table and an offline model make no run, so theirs are null. */
  readonly outputs: Record<string, number | null>;
  /** The curves among them, if there are any. */
  readonly curves?: Curve[];
  /** How long the run took. */
  readonly seconds?: number;
  /** The runs in a table. */
  readonly rows?: number;
  readonly warnings: string[];
}

const unknown = (names: readonly string[]): Trial['outputs'] =>
  Object.fromEntries(names.map((name) => [name, null]));

const place = 'the run at the medians';

/** @param found - With each of a curve's values as a number of its own. */
function shown(
  { alignment }: ReliableModel,
  found: ModelOutputs,
): Pick<Trial, 'outputs' | 'curves'> {
  const reader = new OutputReader('named');
  const row = reader.batchFor(1, found);
  reader.write(found, row, 0, () => place);
  const outputs = Object.fromEntries(reader.names.map((name, j) => [name, row.data[j]]));
  const curves = Array.from(alignment.axes, ([name, axis]) => ({
    name,
    first: reader.names.indexOf(valueNames(name, axis)[0]),
    axis,
  })).sort((a, b) => a.first - b.first);
  return { outputs, ...(curves.length > 0 && { curves }) };
}

type TrialOptions = Pick<ModelContext, 'signal' | 'show'> & Pick<CalibrateOptions, 'table'>;

/** The run at the conditions of the data's first row, to which the data are then matched. */
async function calibrationTrial(study: Study, { table, ...options }: TrialOptions): Promise<Trial> {
  const keys = calibrationKeys(study);
  const once = { ...study, concurrency: 1, model: { retries: 0, ...study.model } };
  const budget = new Budget(new Run({}, { tolerance: 0 }));
  let start = NaN;
  const tally = { budget, onRun: () => void (start = performance.now()), skip: false, failed: 0 };
  const prepared = await prepare(once, keys, table, { ...options, tally }).catch(
    (error: unknown) => {
      throw isRecord(error) && error.point !== undefined ? located(study, '', error) : error;
    },
  );
  const [{ opened }, seconds] = [prepared, (performance.now() - start) / 1000];
  if ('table' in opened) {
    const { outputs = ['output'], values } = opened.table.runs;
    const { unknowns, warnings } = pose(study, keys, prepared);
    return {
      inputs: unknowns.byName([]),
      outputs: unknown(outputs),
      rows: values.length / outputs.length,
      warnings: [...(opened.table.warnings ?? []), ...warnings],
    };
  }
  const { model, first, firstInputs } = opened;
  await model.close();
  const warnings = [...model.warnings, ...pose(study, keys, prepared).warnings];
  return {
    inputs: firstInputs as Trial['inputs'],
    ...shown(model, model.alignment.spread(first)),
    seconds,
    warnings,
  };
}

async function trialOf(
  study: Study,
  options: Pick<ModelContext, 'signal' | 'show'>,
): Promise<Trial> {
  const medians = Object.fromEntries(
    Object.entries(study.inputs).map(([name, law]) => [
      name,
      at(study, `inputs.${name}`, () => createLaw(law).quantile(0.5)),
    ]),
  );
  const once = { ...study, concurrency: 1, model: { retries: 0, ...study.model } };
  const model = await openModel(once, options);
  const warnings = [...(model.warnings ?? [])];
  if ('runs' in model) {
    const { outputs = ['output'], values } = model.runs;
    return {
      inputs: medians,
      outputs: unknown(outputs),
      rows: values.length / outputs.length,
      warnings,
    };
  }
  const stop = (): void => void model.close();
  options.signal?.addEventListener('abort', stop);
  try {
    const inputs = model.round?.(medians) ?? medians;
    if (model.offline)
      return { inputs, outputs: unknown(study.model.offline as string[]), warnings };
    const start = performance.now();
    const found = await model.run(inputs).catch((cause: unknown) => {
      throw failedRun(place, inputs, cause);
    });
    const seconds = (performance.now() - start) / 1000;
    return { inputs, ...shown(model, found), seconds, warnings };
  } catch (error) {
    throw located(study, '', error);
  } finally {
    options.signal?.removeEventListener('abort', stop);
    await model.close();
  }
}

/** Checks all of a study, and runs its model once, at the inputs' medians. It keeps no journal. */
export async function tryStudy(
  given: Study,
  { table, ...options }: TrialOptions = {},
): Promise<Trial> {
  const { study, warnings } = resolveStudy(given);
  const laws = (): Record<string, Law> =>
    Object.fromEntries(Object.entries(study.inputs).map(([name, law]) => [name, createLaw(law)]));
  const calibrated = study.data !== undefined && !('offline' in study.model);
  const trial = await (calibrated
    ? calibrationTrial(study, { table, ...options })
    : trialOf(study, options));
  if (study.events) conditionsOf(study, laws(), Object.keys(trial.outputs));
  for (const name of isRecord(study.thresholds) ? Object.keys(study.thresholds) : [])
    if (!Object.hasOwn(trial.outputs, name))
      trial.warnings.push(`The thresholds name "${name}", which is no output.`);
  const starved = starvationNote(study);
  if (starved) trial.warnings.push(starved);
  return {
    ...trial,
    inputs: withNames(trial.inputs, categoriesOf(study)),
    warnings: [...warnings, ...trial.warnings],
  };
}

/** Checks a study's laws and opens its model, without a run. */
export async function tryOpening(given: Study): Promise<void> {
  const { study } = resolveStudy(given);
  // Until the data are read, a condition is an input of any value.
  const conditions = study.data === undefined ? [] : calibrationKeys(study).conditions;
  const inputs = { ...study.inputs, ...Object.fromEntries(conditions.map((name) => [name, 1])) };
  const model = await openModel({ ...study, inputs }, { curves: true });
  if ('close' in model) await model.close();
}
