import { checkChoice } from '@ranktrain/core/authoring';
import { roundApply, type TrainOperator } from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import type { Model, Wave } from './model.js';
import { cutoffsOf, type Momentum } from './momentum.js';

/** The user's choices, unchecked. */
interface KineticOptions {
  readonly cutoff?: number | readonly number[];
  readonly product?: string;
}

/** The last state is the start only if its rank is this many times lower. */
const startMargin = 1.5;

/** The kinetic step, which raises its cut-offs when the state outgrows them. */
export class KineticStep {
  cutoffs: number[];
  operators: TrainOperator<'complex128'>[];
  private readonly model: Model;
  private readonly momentum: Momentum;
  private readonly h: number;
  private readonly adaptive: boolean;
  private readonly variational: boolean;

  constructor(model: Model, momentum: Momentum, h: number, { cutoff, product }: KineticOptions) {
    [this.model, this.momentum, this.h, this.adaptive] = [model, momentum, h, cutoff === undefined];
    this.variational =
      checkChoice('product', product ?? 'variational', ['randomized', 'variational']) ===
      'variational';
    this.cutoffs =
      cutoff === undefined ? this.needed(model.initial) : cutoffsOf(cutoff, model.grid);
    this.operators = momentum.propagator(this.cutoffs, h, false);
  }

  /** The state of norm 1 after the step, the share of the squared norm that was kept, and the truncation error. */
  apply(psi: Wave, previous: Wave): { train: Wave; kept: number; error: number } {
    const { model, operators } = this;
    const { tolerance, maxRank, seed } = model.run;
    const limits = { tolerance: tolerance / 2 / operators.length, maxRank, seed };
    let [state, error] = [psi, 0];
    for (const K of operators) {
      // The last step's state is the cheaper start where the filter strips the ranks of a fine phase.
      const start = startMargin * maxRankOf(previous) < maxRankOf(state) ? previous : state;
      const method = this.variational ? ({ method: 'variational', start } as const) : {};
      const result = model.tracker.note(
        'The kinetic step',
        roundApply(K, state, { ...limits, ...method }),
      );
      [state, error] = [result.train, error + result.error];
    }
    const [train, kept] = model.normalized(state);
    const loss = 1 - kept - error ** 2;
    if (!this.adaptive || loss <= tolerance / 10) return { train, kept, error };
    // A fine lattice loses far more at every step than a packet that reaches the cut-off, so only the spectrum can tell.
    const cutoffs = this.needed(psi).map((cutoff, axis) => Math.max(cutoff, this.cutoffs[axis]));
    if (cutoffs.every((cutoff, axis) => cutoff === this.cutoffs[axis]))
      return { train, kept, error };
    [this.cutoffs, this.operators] = [cutoffs, this.momentum.propagator(cutoffs, this.h, false)];
    return this.apply(psi, previous);
  }

  private needed(psi: Wave): number[] {
    return this.momentum.cutoffsFor(psi, this.h, this.model.run.tolerance / 100);
  }
}
