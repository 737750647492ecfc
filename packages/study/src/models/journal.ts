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
  /**
   * The points of the successful runs that were held when the study with this fingerprint began, in
   * the order in which they finished. If it is the last that began, it resumes, and gets the same again.
   * Call it before recording a run.
   */
  earlier?(fingerprint: string): Float64Array[];
  /** Why the run at a point failed, if that is known. */
  recallFailure?(point: Float64Array): string | undefined;
  /** Keeps a run that failed for good. */
  recordFailure?(point: Float64Array, reason: string): void;
  /** Lets the failed runs be tried again. The next study begins anew, with all successful ones. */
  forgetFailures?(): void;
  /** Gives points that are to be run elsewhere their ids, which count from 1 and never change. */
  recordRequests?(points: readonly Float64Array[]): number[];
  /** The point that has this id. */
  recallRequest?(id: number): Float64Array | undefined;
}

/** Where finished runs are kept, so that a study can resume. `openJournal` gives one on disk. */
export interface Journal {
  /** A folder for the working files of runs. */
  readonly scratch?: string;
  /** The runs of this model, and of no other. */
  logOf(identity: ModelIdentity): Promise<RunLog>;
}
