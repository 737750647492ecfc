import { longestDelay } from '@ranktrain/blackbox/internal';
import { RanktrainError } from '@ranktrain/core';
import { checkInteger, checkPositive, invalid, messageOf } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { Model, Patience } from './model.js';

/** The patience that a study asks for, over its model's defaults. */
export function patienceOf(given: Readonly<Record<string, unknown>>, model: Model): Patience {
  const defaults = { retries: 0, backoff: 0.05, timeout: Infinity, ...model.patience };
  const {
    retries = defaults.retries,
    backoff = defaults.backoff,
    timeout = defaults.timeout,
  } = given;
  if (typeof backoff !== 'number' || !(backoff >= 0))
    throw invalid('backoff', 'a number of seconds', backoff);
  return {
    retries: checkInteger('retries', retries),
    backoff,
    timeout: timeout === Infinity ? timeout : checkPositive('timeout', timeout),
  };
}

/** Whether a failure says that the model could not be reached, and so nothing about the point. */
export const isUnavailable = (cause: unknown): boolean =>
  (cause as { unavailable?: unknown } | undefined)?.unavailable === true;

const firstLine = (cause: unknown): string => messageOf(cause).split('\n')[0];

/** Runs a model until an attempt succeeds, and can call off all attempts at once. */
export class Attempts {
  private readonly model: Model;
  private readonly patience: Patience;
  /** Whether a point is given up once it has failed twice running in the same way. */
  private readonly brief: boolean;
  private readonly live = new Set<AbortController>();
  private stopped: Error | undefined;

  constructor(model: Model, patience: Patience, brief = false) {
    [this.model, this.patience, this.brief] = [model, patience, brief];
  }

  /**
   * The outputs at a point. If those of the last attempt have a fault they come back all the same,
   * for the caller to refuse in its own words.
   */
  async run(
    inputs: Record<string, number>,
    faultOf: (outputs: unknown) => string | undefined,
  ): Promise<ModelOutputs> {
    const { retries, backoff } = this.patience;
    let previous: string | undefined;
    for (let attempt = 0; ; attempt++) {
      const isLast = (fault?: string): boolean => {
        const repeated = fault !== undefined && fault === previous;
        previous = fault;
        return attempt === retries || (this.brief && repeated);
      };
      try {
        const outputs = await this.once(inputs);
        const fault = faultOf(outputs);
        if (fault === undefined || isLast(fault)) return outputs;
      } catch (cause) {
        if (this.stopped) throw this.stopped instanceof RanktrainError ? this.stopped : cause;
        if (cause instanceof RanktrainError || retries === 0) throw cause;
        const unavailable = isUnavailable(cause);
        if (isLast(unavailable ? undefined : firstLine(cause))) {
          const message = messageOf(cause).replace(/$/m, ` (tried ${attempt + 1} times)`);
          throw Object.assign(new Error(message, { cause }), { unavailable });
        }
      }
      await this.pause(Math.min(Math.max(60, backoff), backoff * 2 ** attempt));
    }
  }

  /** Aborts every attempt in flight, and begins no more. */
  stop(reason = new Error('the study has ended')): void {
    this.stopped = reason;
    for (const controller of this.live) controller.abort(reason);
  }

  private async once(inputs: Record<string, number>): Promise<ModelOutputs> {
    if (this.stopped) throw this.stopped;
    const { timeout } = this.patience;
    // Node makes a controller's signal on first use, which spares the models that never look.
    const controller = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    this.live.add(controller);
    try {
      const work = this.model.run(inputs, controller);
      if (1000 * timeout > longestDelay) return await work;
      const late = new Promise<never>((_, reject) => {
        timer = setTimeout(() => {
          const reason = new Error(`no result within the timeout of ${timeout} s`);
          controller.abort(reason);
          // A model that heeds the signal has a moment to end, and to say more.
          timer = setTimeout(reject, 3000, reason);
        }, 1000 * timeout);
      });
      return await Promise.race([work, late]);
    } finally {
      clearTimeout(timer);
      this.live.delete(controller);
    }
  }

  private pause(seconds: number): Promise<void> {
    const controller = new AbortController();
    this.live.add(controller);
    return new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, this.stopped ? 0 : 1000 * seconds);
      controller.signal.addEventListener('abort', () => {
        clearTimeout(timer);
        resolve();
      });
    }).finally(() => this.live.delete(controller));
  }
}
