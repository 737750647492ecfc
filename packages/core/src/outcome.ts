/** Why a computation ended. Only `'converged'` means that the tolerance was met. */
export type Status =
  | 'converged'
  | 'max-rank'
  | 'max-iterations'
  | 'max-evaluations'
  | 'max-size'
  | 'max-time'
  | 'stalled'
  | 'aborted'
  | 'only-zeros'
  | 'indefinite'
  | 'singular'
  | 'diverged'
  | 'collapsed'
  | 'misfit'
  | 'unresolved'
  | 'infeasible';

/** The state of a computation after one iteration. */
export interface Progress {
  /** Iterations finished, counting from 1. */
  readonly iteration: number;
  /** The error measured after it. */
  readonly error: number;
  /** The largest rank, where there is a train. */
  readonly rank?: number;
  /** Calls of the user's function so far, where there is one. */
  readonly evaluations?: number;
  /** Set within a long iteration, of which `iteration` and `error` do not speak yet. Before the first they are 0 and 1. */
  readonly partial?: true;
}

/** What every iteration and truncation returns beside its result. */
export interface Outcome {
  /** Why it ended. */
  readonly status: Status;
  /** The measured relative error of the result, in the 2-norm. */
  readonly error: number;
  /** Iterations finished. */
  readonly iterations: number;
  /** One record for each iteration. */
  readonly history: Progress[];
  /** What the user should know, in plain words. */
  readonly warnings: string[];
}

/** The options that steer a computation. Each function takes those that apply to it. */
export interface Controls {
  /** The relative error to reach, in the 2-norm. */
  readonly tolerance?: number;
  /** A cap on every rank. If it binds, the status is `'max-rank'`. */
  readonly maxRank?: number;
  /** A cap on iterations. */
  readonly maxIterations?: number;
  /** A cap on calls of the user's function, checks included. */
  readonly maxEvaluations?: number;
  /** A cap on wall-clock time, looked at between steps. */
  readonly maxSeconds?: number;
  /** The same seed gives the same bits. @defaultValue 1 */
  readonly seed?: number;
  /** Ends the computation with its best result so far and the status `'aborted'`. */
  readonly signal?: AbortSignal;
  /** Called after each iteration, and by some methods each second within a long one. */
  readonly onProgress?: (progress: Progress) => void;
}
