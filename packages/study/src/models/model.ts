import type { Law } from '@ranktrain/bases';
import type { Awaitable } from '@ranktrain/cross';
import type { Axis, FinishedRuns, ModelOutputs } from '@ranktrain/cross/surrogate';

/** How a failed run is tried again. A study's `model` may set each of these. */
export interface Patience {
  /** Further attempts at one point. */
  readonly retries: number;
  /** Seconds before the first of them. Each pause is twice the last, up to a minute. */
  readonly backoff: number;
  /** Seconds after which an attempt has failed. */
  readonly timeout: number;
}

/** A model that is ready to run. */
export interface Model {
  /**
   * From the inputs, by name, to the outputs. A category comes as its text, and a list under a name is a curve. A `RanktrainError` ends the study at once; any other
   * failure may be tried again. One whose error has `unavailable: true`, as when a server is down,
   * is never put down to the point. `attempt.signal` aborts when the result is no longer wanted.
   */
  readonly run: (
    inputs: Record<string, number>,
    attempt: { readonly signal: AbortSignal },
  ) => Awaitable<ModelOutputs>;
  /** Whether a run returns at once and costs next to nothing. A study then audits its surrogate on thousands. */
  readonly free?: boolean;
  /** Releases whatever the model holds. Called once, however the study ends. */
  readonly close?: () => Awaitable<void>;
  /** The defaults for this model. Without them, there is one attempt and no time limit. */
  readonly patience?: Partial<Patience>;
  /** Files whose content decides the outputs. If one changes, journalled runs are not used. */
  readonly files?: readonly string[];
  /** Whatever else decides them, beside the study's `model`. */
  readonly identity?: Readonly<Record<string, unknown>>;
  /** The nearest inputs that the model can be given. Those are then run, and recorded. */
  readonly round?: (inputs: Record<string, number>) => Record<string, number>;
  /** What the user should know about it. */
  readonly warnings?: readonly string[];
}

/** A model known only by runs that are already finished. */
export interface Dataset {
  /** The runs. */
  readonly runs: Omit<FinishedRuns, 'inputs'>;
  /** The points of the runs that failed, a row for each. Only under `failures: 'skip'`. */
  readonly failed?: Float64Array;
  /** The units of inputs and outputs, by name, where they are known. */
  readonly units?: Readonly<Record<string, string>>;
  /** What the user should know about how they were read. */
  readonly warnings?: readonly string[];
}

/** What a kind of model is told about the study. */
export interface ModelContext {
  /** The inputs' names, in the study's order. */
  readonly inputs: readonly string[];
  /** The values of those that are fixed. */
  readonly fixed: Readonly<Record<string, number>>;
  /** What paths are relative to. */
  readonly folder: string;
  /** A folder for working files, which may not exist yet, if the study has one. */
  readonly scratch?: string;
  /** The most runs that will be in flight at once. */
  readonly concurrency: number;
  /** Whether a failed run ends the study, or is set aside. @defaultValue 'stop' */
  readonly failures?: 'stop' | 'skip';
  /** Aborts if the study is interrupted. */
  readonly signal?: AbortSignal;
  /** An input's law. */
  readonly lawOf?: (input: string) => Law;
  /** The study's `axes`, by curve, with any range written out. */
  readonly axes?: ReadonlyMap<string, Partial<Axis>>;
  /** Present in a trial run, to be told what goes to the model and what comes back. */
  readonly show?: (title: string, text: string) => void;
}

/** A way to describe a model in a study: the plug-in kind `models`. */
export interface ModelKind {
  /** The keys that `model` may have beside the kind's own name and those that all kinds share. */
  readonly settings?: readonly string[];
  /** Checks the study's `model` and makes it ready. */
  open(model: Readonly<Record<string, unknown>>, context: ModelContext): Awaitable<Model | Dataset>;
}

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Kinds of model, by the key that names them in a study. */
    models: ModelKind;
  }
}
