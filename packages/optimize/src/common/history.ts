import type { Controls, Outcome, Progress, Status } from '@ranktrain/core';
import { PulsingRun } from './interruption.js';

/** The state of an optimisation after one iteration. Its `error` measures how far from stationary it is. */
export interface OptimizationStep extends Progress {
  /** The cost of the admissible iterate. */
  readonly cost: number;
}

/** What every optimisation returns beside its control or design, which is always admissible. */
export interface OptimizationOutcome<
  Step extends OptimizationStep = OptimizationStep,
> extends Outcome {
  /** The cost of the result. */
  readonly cost: number;
  /** One record for each iteration. */
  readonly history: Step[];
}

/** A run whose steps have a cost, and whatever else a method records. */
export class OptimizationRun<Step extends OptimizationStep> extends PulsingRun {
  constructor(controls: Controls, defaults: Controls & { readonly tolerance: number }) {
    const { onProgress } = controls;
    // A pulse before the first step has a cost too, for callers that print it.
    const withCost = (progress: Progress): void =>
      onProgress?.({ cost: NaN, ...progress } as Progress);
    super(
      typeof onProgress === 'function' ? { ...controls, onProgress: withCost } : controls,
      defaults,
    );
  }

  /** Ends an iteration. */
  step(state: Omit<Step, 'iteration'> & Omit<OptimizationStep, 'iteration'>): void {
    this.record(state);
  }

  /** The outcome of the whole optimisation. */
  conclude(status: Status, error: number, cost: number): OptimizationOutcome<Step> {
    return { ...this.finish(status, error), history: this.history as Step[], cost };
  }
}

/** Of two admissible iterates the cheaper, and the later if they tie. A cost of NaN loses. */
export function cheaper<T extends { readonly cost: number }>(earlier: T, later: T): T {
  return later.cost <= earlier.cost || Number.isNaN(earlier.cost) ? later : earlier;
}
