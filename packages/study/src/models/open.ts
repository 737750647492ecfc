import { OutputReader } from '@ranktrain/blackbox/internal';
import { type Plugin, RanktrainError, registered, use } from '@ranktrain/core';
import { checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { misspeltKinds, resolve } from '@ranktrain/core/internal';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import { at, located, type Study } from '../file/study.js';
import { Attempts, patienceOf } from './attempts.js';
import { formula } from './formula.js';
import type { Journal } from './journal.js';
import type { Dataset, Model, ModelKind } from './model.js';

export const modelsPlugin: Plugin = { name: '@ranktrain/study', models: { formula } };

/** Settings of every kind. The first list changes no output. */
const [patienceKeys, identityKeys] = [
  ['retries', 'backoff', 'timeout'],
  ['version', 'files'],
];

/** A study's model, with its retries and its journal. */
export interface ReliableModel {
  readonly run: (inputs: Record<string, number>) => Promise<ModelOutputs>;
  /** Ends the runs in flight, and releases the model. */
  readonly close: () => Promise<void>;
}

function kindOf(model: Study['model']): ModelKind {
  use(modelsPlugin);
  const known = registered().flatMap(({ kind, name }) => (kind === 'models' ? [name] : []));
  const names = Object.keys(model).filter((key) => known.includes(key));
  const misplaced = Object.keys(model).flatMap((key) => misspeltKinds('models', key));
  if (names.length === 0 && misplaced.length > 0)
    throw new RanktrainError('unknown-option', `unknown kind of model. ${misplaced[0]}`);
  if (names.length === 0) checkOptions(model, [...known, ...patienceKeys, ...identityKeys], 'kind');
  if (names.length !== 1)
    throw new RanktrainError('invalid-argument', `expected exactly one of ${known.join(', ')}`);
  const kind = resolve('models', names[0], modelsPlugin);
  checkOptions(
    model,
    [...names, ...(kind.settings ?? []), ...patienceKeys, ...identityKeys],
    'key',
  );
  return kind;
}

function listedFiles({ files = [] }: Study['model']): string[] {
  if (Array.isArray(files) && files.every((path) => typeof path === 'string')) return files;
  throw invalid('files', 'a list of paths', files);
}

/** Tells whether outputs are finite numbers, in the form of the first that were. */
function formChecker(): (outputs: unknown) => boolean {
  let settled: OutputReader | undefined;
  return (outputs) => {
    const reader = settled ?? new OutputReader('named');
    try {
      reader.write(outputs, reader.batchFor(1, outputs), 0, String);
    } catch {
      return false;
    }
    settled = reader;
    return true;
  };
}

/** Outputs as they come back from JSON, which has no typed arrays and no −0. */
function plain(outputs: ModelOutputs): ModelOutputs {
  if (typeof outputs === 'number') return outputs + 0;
  if (ArrayBuffer.isView(outputs) || !isRecord(outputs))
    return Array.from(outputs as ArrayLike<number>, (y) => y + 0);
  return Object.fromEntries(Object.entries(outputs).map(([name, y]) => [name, y + 0]));
}

async function makeReliable(model: Model, study: Study, journal?: Journal): Promise<ReliableModel> {
  const inputs = Object.keys(study.inputs);
  const attempts = new Attempts(
    model,
    at(study, 'model', () => patienceOf(study.model, model)),
  );
  const log = await journal?.logOf({
    inputs,
    model: Object.fromEntries(
      Object.entries(study.model).filter(([key]) => !patienceKeys.includes(key)),
    ),
    files: [...(model.files ?? []), ...at(study, 'model', () => listedFiles(study.model))],
    folder: study.source?.folder ?? '.',
  });
  const acceptable = formChecker();
  let closed = false;
  return {
    async run(x) {
      const point = new Float64Array(inputs.length);
      for (let k = 0; k < point.length; k++) point[k] = x[inputs[k]];
      const known = log?.recall(point);
      if (known !== undefined && acceptable(known)) return known;
      const found = await attempts.run(x, acceptable);
      if (closed || !acceptable(found)) return found;
      const outputs = plain(found);
      log?.record(point, outputs);
      return outputs;
    },
    async close() {
      closed = true;
      attempts.stop();
      await model.close?.();
    },
  };
}

/** The study's model, by whichever registered kind it names. The caller must close it. */
export async function openModel(
  study: Study,
  { journal, signal }: { readonly journal?: Journal; readonly signal?: AbortSignal } = {},
): Promise<ReliableModel | Dataset> {
  const { inputs, source, concurrency = 1 } = study;
  let model: Model | Dataset;
  try {
    model = await kindOf(study.model).open(study.model, {
      inputs: Object.keys(inputs),
      fixed: Object.fromEntries(
        Object.entries(inputs).filter(
          (entry): entry is [string, number] => typeof entry[1] === 'number',
        ),
      ),
      folder: source?.folder ?? '.',
      scratch: journal?.scratch,
      concurrency,
      signal,
    });
  } catch (error) {
    throw located(study, 'model', error);
  }
  if ('runs' in model) return model;
  try {
    return await makeReliable(model, study, journal);
  } catch (error) {
    await model.close?.();
    throw error;
  }
}
