import { type Plugin, RanktrainError, registered, use } from '@ranktrain/core';
import { checkOptions, resolve } from '@ranktrain/core/internal';
import type { Awaitable } from '@ranktrain/cross';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import { located, type Study } from '../file/study.js';
import { formula } from './formula.js';

/** A model that is ready to run. */
export interface Model {
  /** From the inputs, by name, to the outputs. */
  readonly run: (inputs: Record<string, number>) => Awaitable<ModelOutputs>;
  /** Releases whatever the model holds. Called once, however the study ends. */
  readonly close?: () => Awaitable<void>;
}

/** What a kind of model is told about the study. */
export interface ModelContext {
  /** The inputs' names, in the study's order. */
  readonly inputs: readonly string[];
  /** What paths are relative to. */
  readonly folder: string;
  /** The most runs that will be in flight at once. */
  readonly concurrency: number;
}

/** A way to describe a model in a study: the plug-in kind `models`. */
export interface ModelKind {
  /** The keys that `model` may have beside the kind's own name. */
  readonly settings?: readonly string[];
  /** Checks the study's `model` and makes it ready. */
  open(model: Readonly<Record<string, unknown>>, context: ModelContext): Awaitable<Model>;
}

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Kinds of model, by the key that names them in a study. */
    models: ModelKind;
  }
}

export const modelsPlugin: Plugin = { name: '@ranktrain/study', models: { formula } };

function kindOf(model: Study['model']): ModelKind {
  use(modelsPlugin);
  const known = registered().flatMap(({ kind, name }) => (kind === 'models' ? [name] : []));
  const names = Object.keys(model).filter((key) => known.includes(key));
  if (names.length === 0) checkOptions(model, known, 'kind');
  if (names.length !== 1)
    throw new RanktrainError('invalid-argument', `expected exactly one of ${known.join(', ')}`);
  const kind = resolve('models', names[0], modelsPlugin);
  checkOptions(model, [...names, ...(kind.settings ?? [])], 'key');
  return kind;
}

/** The study's model, by whichever registered kind it names. */
export async function openModel(study: Study): Promise<Model> {
  const { model, inputs, source, concurrency = 1 } = study;
  try {
    return await kindOf(model).open(model, {
      inputs: Object.keys(inputs),
      folder: source?.folder ?? '.',
      concurrency,
    });
  } catch (error) {
    throw located(study, 'model', error);
  }
}
