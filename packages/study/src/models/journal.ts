import type { ModelOutputs } from '@ranktrain/cross/surrogate';

/** All that decides a model's outputs. */
export interface ModelIdentity {
  /** The inputs' names, in the order of a point's coordinates. */
  readonly inputs: readonly string[];
  /** The study's `model`, less the settings that change no output. */
  readonly model: Readonly<Record<string, unknown>>;
  /** Files whose content matters. */
  readonly files: readonly string[];
  /** What they are relative to. */
  readonly folder: string;
}

/** The finished runs of one model. */
export interface RunLog {
  /** The outputs at a point, if it was run in an earlier session. */
  recall(point: Float64Array): ModelOutputs | undefined;
  /** Keeps a run. It is safe when this returns. */
  record(point: Float64Array, outputs: ModelOutputs): void;
}

/** Where finished runs are kept, so that a study can resume. `openJournal` gives one on disk. */
export interface Journal {
  /** A folder for the working files of runs. */
  readonly scratch?: string;
  /** The runs of this model, and of no other. */
  logOf(identity: ModelIdentity): Promise<RunLog>;
}
