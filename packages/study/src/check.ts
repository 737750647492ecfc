import { createLaw, type Law } from '@ranktrain/bases';
import { failedRun, OutputReader } from '@ranktrain/blackbox/internal';
import { isRecord } from '@ranktrain/core/authoring';
import { valueNames } from '@ranktrain/cross/internal';
import type { Curve } from '@ranktrain/cross/surrogate';
import { calibrationKeys } from './calibration/keys.js';
import { conditionsOf } from './events/rows.js';
import { at, located, type Study } from './file/study.js';
import type { ModelContext } from './models/model.js';
import { openModel } from './models/open.js';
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
    const place = 'the run at the medians';
    const start = performance.now();
    const found = await model.run(inputs).catch((cause: unknown) => {
      throw failedRun(place, inputs, cause);
    });
    const seconds = (performance.now() - start) / 1000;
    const reader = new OutputReader('named');
    const row = reader.batchFor(1, found);
    reader.write(found, row, 0, () => place);
    const outputs = Object.fromEntries(reader.names.map((name, j) => [name, row.data[j]]));
    const curves = Array.from(model.alignment.axes, ([name, axis]) => ({
      name,
      first: reader.names.indexOf(valueNames(name, axis)[0]),
      axis,
    })).sort((a, b) => a.first - b.first);
    return { inputs, outputs, ...(curves.length > 0 && { curves }), seconds, warnings };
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
  options: Pick<ModelContext, 'signal' | 'show'> = {},
): Promise<Trial> {
  const { study, warnings } = resolveStudy(given);
  if (study.data !== undefined) calibrationKeys(study);
  const laws = (): Record<string, Law> =>
    Object.fromEntries(Object.entries(study.inputs).map(([name, law]) => [name, createLaw(law)]));
  const trial = await trialOf(study, options);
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
  const model = await openModel(resolveStudy(given).study, { curves: true });
  if ('close' in model) await model.close();
}
