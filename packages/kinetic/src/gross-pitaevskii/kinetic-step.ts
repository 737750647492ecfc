import type { Model, Wave } from './model.js';
import { cutoffsOf, type Momentum } from './momentum.js';
import { type Applied, Product, type ProductMethod } from './product.js';

/** A state after the kinetic step, with the share of its squared norm that the filter removed. */
export interface Moved extends Applied {
  readonly filtered: number;
}

/** The kinetic step, which raises its cut-offs when the state outgrows them. */
export class KineticStep {
  cutoffs: number[];
  private product: Product | undefined;
  private readonly model: Model;
  private readonly momentum: Momentum;
  private readonly h: number;
  private readonly adaptive: boolean;
  private readonly method: ProductMethod;

  constructor(
    model: Model,
    momentum: Momentum,
    h: number,
    cutoff: number | readonly number[] | undefined,
    method: ProductMethod,
  ) {
    [this.model, this.momentum, this.h] = [model, momentum, h];
    [this.adaptive, this.method] = [cutoff === undefined, method];
    this.cutoffs =
      cutoff === undefined ? this.needed(model.initial) : cutoffsOf(cutoff, model.grid);
  }

  /** The operator of the present cut-offs. */
  get propagator(): Product {
    const { model, momentum, cutoffs, h, method } = this;
    const build = (): Product =>
      new Product('The kinetic step', model, momentum.propagator(cutoffs, h, false), method);
    return (this.product ??= build());
  }

  /** The step from `psi`, of norm 1. `previous` is the result of the last one, and `floor` its error under a cap. */
  apply(psi: Wave, previous: Wave, floor: number): Moved {
    const applied = this.propagator.apply(psi, previous, floor);
    const moved = { ...applied, filtered: Math.max(0, 1 - applied.kept - applied.error ** 2) };
    const noise = Math.max(this.model.run.tolerance / 10, applied.error ** 2);
    if (!this.adaptive || moved.filtered <= noise) return moved;
    // A fine lattice can lose far more at every step than a packet that reaches the cut-off, so only the spectrum can tell.
    const cutoffs = this.needed(psi).map((cutoff, axis) => Math.max(cutoff, this.cutoffs[axis]));
    if (cutoffs.every((cutoff, axis) => cutoff === this.cutoffs[axis])) return moved;
    [this.cutoffs, this.product] = [cutoffs, undefined];
    return this.apply(psi, previous, floor);
  }

  private needed(psi: Wave): number[] {
    return this.momentum.cutoffsFor(psi, this.h, this.model.run.tolerance / 100);
  }
}
