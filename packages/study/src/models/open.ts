import { createLaw, type Law } from '@ranktrain/bases';
import { type Plugin, RanktrainError, registered, use } from '@ranktrain/core';
import { checkOptions, invalid } from '@ranktrain/core/authoring';
import { misspeltKinds, overridable, resolve } from '@ranktrain/core/internal';
import { Alignment } from '../curves/alignment.js';
import { axesOf } from '../curves/axes.js';
import { runsWithCurves } from '../curves/columns.js';
import { at, located, type Study } from '../file/study.js';
import { Attempts, patienceOf } from './attempts.js';
import { formula } from './formula.js';
import type { Journal } from './journal.js';
import type { Dataset, Model, ModelContext, ModelKind } from './model.js';
import { offline } from './offline.js';
import { type ReliableModel, reliableRuns } from './reliable.js';
import { roundingNotes } from './rounding.js';
import { TimeLimit } from './time-limit.js';
import { categoriesIn } from './categories.js';

export type { ReliableModel };

export const modelsPlugin: Plugin = {
  name: '@ranktrain/study',
  models: { formula, offline: overridable(offline) },
};

/** Settings of every kind. The first list changes no output. */
const [patienceKeys, identityKeys] = [
  ['retries', 'backoff', 'timeout'],
  ['version', 'files'],
];

function kindOf(model: Study['model']): ModelKind {
  use(modelsPlugin);
  const known = registered().flatMap(({ kind, name }) => (kind === 'models' ? [name] : []));
  const named = Object.keys(model).filter((key) => known.includes(key));
  // One kind's setting may have the name of another kind.
  const settings = named.flatMap((name) => resolve('models', name, modelsPlugin).settings ?? []);
  const names = named.filter((name) => named.length === 1 || !settings.includes(name));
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

/** Options of {@link openModel}. */
export interface OpenOptions extends Pick<ModelContext, 'signal' | 'show'> {
  readonly journal?: Journal;
  /** Whether the caller goes on around failed runs. */
  readonly skip?: boolean;
  /** Whether the caller takes a curve as one list. Otherwise each value is a number, such as `u[t=0.5]`. */
  readonly curves?: boolean;
}

async function makeReliable(
  model: Model,
  study: Study,
  context: Required<Pick<ModelContext, 'inputs' | 'folder' | 'lawOf' | 'axes'>>,
  { journal, signal, skip = false, curves = false }: OpenOptions,
): Promise<ReliableModel> {
  const { inputs, folder, lawOf } = context;
  const patience = at(study, 'model', () => patienceOf(study.model, model));
  const settings = Object.entries(study.model).filter(([key]) => !patienceKeys.includes(key));
  const categories = categoriesIn(context);
  // A journal holds positions, which another list of categories would give another meaning.
  const listed = categories.size > 0 && { categories: Object.fromEntries(categories) };
  const log = await journal?.logOf({
    inputs,
    model: { ...Object.fromEntries(settings), ...model.identity, ...listed },
    files: [...(model.files ?? []), ...at(study, 'model', () => listedFiles(study.model))],
    folder,
  });
  const attempts = new Attempts(model, patience, skip && study.model.retries === undefined);
  const coarse = model.round ? roundingNotes(model.round, inputs, lawOf) : [];
  return {
    ...reliableRuns(model, attempts, {
      inputs,
      categories,
      log,
      signal,
      skip,
      alignment: new Alignment(context.axes),
      curves,
      offline: kindOf(study.model) === offline,
    }),
    warnings: [...(model.warnings ?? []), ...coarse],
  };
}

/** The study's model, by whichever registered kind it names. The caller must close it. */
export async function openModel(
  study: Study,
  options: OpenOptions = {},
): Promise<ReliableModel | Dataset> {
  const { inputs, source, concurrency = 1 } = study;
  const laws = new Map<string, Law>();
  const lawOf = (name: string): Law => {
    if (!laws.has(name)) laws.set(name, createLaw(inputs[name]));
    return laws.get(name) as Law;
  };
  const limit = new TimeLimit(study.maxSeconds, options.signal);
  const context = {
    inputs: Object.keys(inputs),
    fixed: Object.fromEntries(
      Object.entries(inputs).filter(
        (entry): entry is [string, number] => typeof entry[1] === 'number',
      ),
    ),
    folder: source?.folder ?? '.',
    scratch: options.journal?.scratch,
    concurrency,
    failures: study.failures,
    signal: limit.signal,
    show: options.show,
    lawOf,
    axes: at(study, '', () => axesOf(study)),
  };
  let model: Model | Dataset;
  try {
    model = await kindOf(study.model).open(study.model, context);
  } catch (error) {
    limit.clear();
    throw located(study, 'model', limit.passed ?? error);
  }
  if ('runs' in model) {
    limit.clear();
    const { runs } = model;
    return options.curves
      ? { ...model, runs: at(study, '', () => runsWithCurves(runs, context.axes)) }
      : model;
  }
  try {
    const reliable = await makeReliable(model, study, context, {
      ...options,
      signal: limit.signal,
    });
    return { ...reliable, close: () => (limit.clear(), reliable.close()) };
  } catch (error) {
    limit.clear();
    await model.close?.();
    throw error;
  }
}
