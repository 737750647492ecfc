import { Interruption } from '@ranktrain/blackbox';
import type { Run } from '@ranktrain/core/authoring';
import type { Margin, NormalSpace } from './space.js';

/** A cheap limit state behind a budget. Its calls throw an `Interruption` when that ends. */
export class CountedLimitState {
  evaluations = 0;
  /** The first inputs at which it gave NaN. */
  undefinedAt: Record<string, number> | undefined;
  readonly space: NormalSpace;
  readonly run: Run;
  private readonly f: Margin;

  /** @param f - A function of the inputs themselves. */
  constructor(space: NormalSpace, f: Margin, run: Run) {
    [this.space, this.f, this.run] = [space, f, run];
  }

  get remaining(): number {
    return this.run.maxEvaluations - this.evaluations;
  }

  readonly ofInputs: Margin = (x) => {
    const count = x.length / this.space.names.length;
    const status =
      this.run.interruption() ?? (count > this.remaining ? 'max-evaluations' : undefined);
    if (status) throw new Interruption(status);
    this.evaluations += count;
    const values = this.f(x);
    const failed = values.findIndex(Number.isNaN);
    if (failed >= 0) this.undefinedAt ??= this.space.named(x, failed);
    return values;
  };

  readonly ofNormals: Margin = (u) => this.ofInputs(this.space.inputs(u));
}
