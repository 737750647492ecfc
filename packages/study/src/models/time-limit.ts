import { longestDelay } from '@ranktrain/blackbox/internal';
import { RanktrainError } from '@ranktrain/core';

/** Seconds past `maxSeconds`. It is more than a driver allows, which so ends with its best result first. */
const margin = 3;

/** Ends a model that hangs where no driver waits for it, as in loading or in a calibration's first run. */
export class TimeLimit {
  /** Aborts with the caller's own, or when the time is up. */
  readonly signal: AbortSignal | undefined;
  /** The error to report, once the time is up. */
  passed: RanktrainError | undefined;
  private readonly timer: ReturnType<typeof setTimeout> | undefined;

  constructor(maxSeconds = Infinity, signal?: AbortSignal) {
    this.signal = signal;
    const delay = 1000 * (maxSeconds + margin);
    if (delay > longestDelay) return;
    const controller = new AbortController();
    this.signal = signal ? AbortSignal.any([signal, controller.signal]) : controller.signal;
    this.timer = setTimeout(() => {
      const message = `the model had not answered when maxSeconds (${maxSeconds}) had passed`;
      this.passed = new RanktrainError('no-convergence', message);
      controller.abort(this.passed);
    }, delay);
  }

  clear(): void {
    clearTimeout(this.timer);
  }
}
