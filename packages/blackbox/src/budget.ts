import type { Run } from '@ranktrain/core/authoring';
import { Interruption } from './interruption.js';

/** Counts the runs of a user's function, and refuses those past the limits of a computation. */
export class Budget {
  /** Runs begun. */
  evaluations = 0;
  /** The most runs. A phase lowers it to leave some for the next. */
  limit: number;
  readonly run: Run;
  readonly signal: AbortSignal | undefined;

  constructor(run: Run) {
    this.run = run;
    this.limit = run.maxEvaluations;
    this.signal = run.forwarded().signal;
  }

  /** Runs that may still be asked for. */
  get remaining(): number {
    return this.limit - this.evaluations;
  }

  /** Seconds until the deadline. */
  get seconds(): number {
    return this.run.forwarded().maxSeconds ?? Infinity;
  }

  /** Refuses a batch that does not fit, before any of it is paid for. `reserve` runs must be left over. */
  admit(count: number, reserve = 0): void {
    const status = this.run.interruption();
    if (status) throw new Interruption(status);
    if (count > Math.max(0, this.remaining - reserve)) throw new Interruption('max-evaluations');
  }

  /** Counts one run. A signal or a deadline stops any but the first, which shows the form of the values. */
  charge(): void {
    const status = this.evaluations > 0 && this.run.interruption();
    if (status) throw new Interruption(status);
    this.evaluations++;
  }
}
