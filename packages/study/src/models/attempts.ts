import { RanktrainError } from '@ranktrain/core';
import { checkInteger, checkPositive, invalid, messageOf } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { Model, Patience } from './model.js';

/** The longest delay that a timer can hold, in milliseconds. */
const longestDelay = 2 ** 31 - 1;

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

/** Runs a model until an attempt succeeds, and can call off all attempts at once. */
export class Attempts {
  private readonly model: Model;
  private readonly patience: Patience;
  private readonly live = new Set<AbortController>();
  private stopped = false;

  constructor(model: Model, patience: Patience) {
    [this.model, this.patience] = [model, patience];
  }

  /**
   * The outputs at a point. If those of the last attempt are not `acceptable` they come back all
   * the same, for the caller to refuse in its own words.
   */
  async run(
    inputs: Record<string, number>,
    acceptable: (outputs: unknown) => boolean,
  ): Promise<ModelOutputs> {
    const { retries, backoff } = this.patience;
    for (let attempt = 0; ; attempt++) {
      try {
        const outputs = await this.once(inputs);
        if (attempt === retries || acceptable(outputs)) return outputs;
      } catch (cause) {
        if (cause instanceof RanktrainError || this.stopped || retries === 0) throw cause;
        if (attempt === retries) {
          const [first, ...rest] = messageOf(cause).split('\n');
          throw new Error([`${first} (tried ${retries + 1} times)`, ...rest].join('\n'), { cause });
        }
      }
      await this.pause(Math.min(Math.max(60, backoff), backoff * 2 ** attempt));
    }
  }

  /** Aborts every attempt in flight, and begins no more. */
  stop(): void {
    this.stopped = true;
    for (const controller of this.live) controller.abort(new Error('the study has ended'));
  }

  private async once(inputs: Record<string, number>): Promise<ModelOutputs> {
    if (this.stopped) throw new Error('the study has ended');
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
