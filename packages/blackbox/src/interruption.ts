import type { Status } from '@ranktrain/core';

/** Thrown into an algorithm whose batch was not run, so that it can return its best result. */
export class Interruption extends Error {
  /** Why: `'max-evaluations'`, `'max-time'` or `'aborted'`. */
  readonly status: Status;

  constructor(status: Status) {
    super(status);
    this.status = status;
  }
}

/** The status of an {@link Interruption}. Anything else is thrown on. */
export function statusOf(thrown: unknown): Status {
  if (thrown instanceof Interruption) return thrown.status;
  throw thrown;
}
