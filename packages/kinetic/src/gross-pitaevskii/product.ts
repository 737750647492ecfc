import { roundApply, scale, type TrainOperator } from '@ranktrain/tt';
import { maxRankOf, RepeatedProduct } from '@ranktrain/tt/internal';
import { cellOf, type Model, type Wave } from './model.js';

export const productMethods = ['randomized', 'variational'] as const;

/** How an operator is applied to a state. */
export type ProductMethod = (typeof productMethods)[number];

/** A product, scaled to norm 1. */
export interface Applied {
  readonly train: Wave;
  /** Its squared norm before that. */
  readonly kept: number;
  /** The relative error of its truncations. */
  readonly error: number;
  /** Whether the cap on the rank set that error. */
  readonly capped: boolean;
}

/** The last state is the start only if its rank is this many times lower. */
const startMargin = 1.5;

/** While the cap binds, one product in so many is measured against the exact one, at five times the cost. */
export const checkInterval = 32;

/** Where the cap binds at one bond, the others are kept this many times as accurate. */
const capMargin = 10;

/** Factors that are applied to the state at every step. */
export class Product {
  /** The largest rank of a factor. */
  readonly rank: number;
  private readonly name: string;
  private readonly model: Model;
  private readonly factors: TrainOperator<'complex128'>[];
  private readonly method: ProductMethod;
  /** For each factor at which the cap binds, the single passes that are left before the next check. */
  private readonly passes: (
    { product: RepeatedProduct<'complex128'>; left: number } | undefined
  )[] = [];

  constructor(name: string, model: Model, factors: Product['factors'], method: ProductMethod) {
    [this.name, this.model, this.factors, this.method] = [name, model, factors, method];
    this.rank = Math.max(1, ...factors.map(maxRankOf));
  }

  /** The product with `psi`. `near` is a state that it resembles, and `floor` the error that the cap caused in the last step. */
  apply(psi: Wave, near: Wave, floor: number): Applied {
    const { model, factors } = this;
    const { tolerance, maxRank, seed } = model.run;
    const limits = {
      tolerance: Math.max(tolerance / 2, floor / capMargin) / factors.length,
      maxRank,
    };
    let [state, error, capped] = [psi, 0, false];
    let norm: number | undefined;
    factors.forEach((A, k) => {
      const passes = this.passes[k];
      if (passes && passes.left-- > 0) {
        const result = passes.product.apply(state, limits);
        model.tracker.note(this.name, { status: 'max-rank', error: result.error });
        [state, error, norm, capped] = [result.train, error + result.error, result.norm, true];
        return;
      }
      const variational = this.method === 'variational';
      // The last step's state is the cheaper start where the filter strips the ranks of a fine phase.
      const start = startMargin * maxRankOf(near) < maxRankOf(state) ? near : state;
      const result = model.tracker.note(
        this.name,
        roundApply(A, state, {
          ...limits,
          seed,
          ...(variational && { method: 'variational', start }),
        }),
      );
      const binds = result.status === 'max-rank';
      this.passes[k] =
        binds && variational
          ? { product: new RepeatedProduct(A, result.train), left: checkInterval - 1 }
          : undefined;
      [state, error, norm] = [result.train, error + result.error, undefined];
      capped ||= binds;
    });
    const size = (norm ?? 0) * Math.sqrt(cellOf(model.grid));
    const [train, kept] = size > 0 ? [scale(state, 1 / size), size ** 2] : model.normalized(state);
    return { train, kept, error, capped };
  }
}
