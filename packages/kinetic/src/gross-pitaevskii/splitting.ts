import { checkChoice, invalid } from '@ranktrain/core/authoring';
import { conjugate, diagonalOperator, round } from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import { Averaging } from './averaging.js';
import type { Driving } from './driving.js';
import { KineticStep, type Moved } from './kinetic-step.js';
import type { Model, Wave } from './model.js';
import type { Momentum } from './momentum.js';
import { Pointwise } from './pointwise.js';
import { checkInterval, Product, type ProductMethod, productMethods } from './product.js';

/** The user's choices, unchecked. */
export interface SchemeOptions {
  readonly cutoff?: number | readonly number[];
  readonly product?: string;
  readonly phases?: string;
  readonly averaging?: boolean;
}

/** A step that may yet be taken again. Its `rank` is that of the nonlinear part. */
interface Trial extends Moved {
  readonly rank: number;
  readonly crossError: number;
}

/** If the filter keeps less of the squared norm, what is left is noise. */
const leastKept = 1e-6;
/** Under a cap on the rank, a cross need be only this many times as accurate as the truncation that follows it. */
const crossMargin = 10;

/** Strang's splitting, in which the closing half of one step and the opening half of the next are one phase. */
export class Splitting {
  /** The steps so far. */
  done = 0;
  readonly kinetic: KineticStep;
  readonly averaging: Averaging;
  /** It has had the kinetic part of those steps, and still lacks the last half of a phase. */
  private psi: Wave;
  private last: Trial | undefined;
  private readonly kept = { filter: 1, total: 1 };
  private halfPhases: Wave[] | undefined;
  /** exp(−iVh) for each term: for the cross, or as operators. */
  private whole: { phases: Wave[]; product?: Product } | undefined;
  private readonly inner: Pointwise;
  private readonly closing: Pointwise;
  private readonly model: Model;
  private readonly driving: Driving;
  private readonly h: number;
  private readonly method: ProductMethod;
  private readonly separate: boolean;

  constructor(
    model: Model,
    momentum: Momentum,
    driving: Driving,
    h: number,
    options: SchemeOptions,
  ) {
    const { cutoff, product = 'variational', phases = 'joint', averaging = true } = options;
    if (typeof averaging !== 'boolean') throw invalid('averaging', 'true or false', averaging);
    [this.model, this.driving, this.h, this.psi] = [model, driving, h, model.initial];
    this.method = checkChoice('product', product, productMethods);
    this.separate = checkChoice('phases', phases, ['joint', 'separate']) === 'separate';
    this.kinetic = new KineticStep(model, momentum, h, cutoff, this.method);
    this.averaging = new Averaging(model, momentum, h, averaging);
    [this.inner, this.closing] = [new Pointwise(model), new Pointwise(model)];
  }

  /** The shares of the squared norm that were lost: to the filter, and in all. */
  get losses(): { filter: number; total: number } {
    return { filter: 1 - this.kept.filter, total: Math.max(0, 1 - this.kept.total) };
  }

  /** Takes a step, and gives its error and the rank of its nonlinear part. */
  step(): { error: number; rank: number } {
    const { driving, averaging, kinetic, done, h } = this;
    const closingDrive = done === 0 ? [] : driving.halves;
    driving.enter(done, this.psi);
    const drive = [...closingDrive, ...driving.halves];
    const attempt = (): Trial => (done === 0 ? this.opening(drive) : this.merged(drive));
    let trial = attempt();
    const loss = trial.filtered - trial.error ** 2;
    if (averaging.examine(this.psi, done === 0 ? h / 2 : h, loss, kinetic.cutoffs)) {
      this.whole = undefined;
      trial = attempt();
    }
    if (!(trial.kept > leastKept))
      throw invalid(
        'cutoff',
        'a band that holds some of the state; raise it, or shorten the step',
        kinetic.cutoffs,
      );
    [this.psi, this.last] = [trial.train, trial];
    this.kept.filter *= 1 - trial.filtered;
    this.kept.total *= trial.kept;
    this.done++;
    return { error: Math.max(trial.crossError, trial.error), rank: trial.rank };
  }

  /** The state after the last step, of norm 1. */
  state(): Wave {
    const { model, h } = this;
    const half = { phases: [...this.halves, ...this.driving.halves], tau: h / 2 };
    const closed = this.closing.advance(this.psi, half, this.crossTolerance).train;
    const limits = { tolerance: model.run.tolerance / 2, maxRank: 4 * model.run.maxRank };
    return model.normalized(model.tracker.note('The state', round(closed, limits)).train)[0];
  }

  private get halves(): Wave[] {
    return (this.halfPhases ??= this.model.phases(this.h / 2, false));
  }

  private get crossTolerance(): number {
    return Math.max(this.model.run.tolerance / 2, (this.last?.error ?? 0) / crossMargin);
  }

  /** A state that a run has left has the fine phase of an averaged term, of either sign. The opening that loses least undoes it. */
  private opening(drive: Wave[]): Trial {
    const { averaging, halves, h } = this;
    const attempt = (phases: Wave[]): Trial => {
      const split = this.split(phases);
      return this.advance([...split.phases, ...drive], h / 2, split.product);
    };
    if (averaging.terms.size === 0) return attempt(halves);
    const means = averaging.averaged(halves, h / 2);
    const undoing = [...averaging.terms].flatMap((t) => [means[t], conjugate(halves[t])]);
    let best = attempt(means);
    for (const phases of [halves, [...means, ...undoing]]) {
      if (best.filtered <= this.model.run.tolerance) break;
      const other = attempt(phases);
      if (other.kept > best.kept) best = other;
    }
    return best;
  }

  private merged(drive: Wave[]): Trial {
    const { averaging, model, h } = this;
    this.whole ??= this.split(averaging.averaged(model.phases(h, false), h));
    return this.advance([...this.whole.phases, ...drive], h, this.whole.product);
  }

  /** Phases as the cross takes them, or as operators. */
  private split(phases: Wave[]): { phases: Wave[]; product?: Product } {
    if (!this.separate || phases.length === 0) return { phases };
    const factors = phases.map((phase) => diagonalOperator(phase));
    return {
      phases: [],
      product: new Product('The potential step', this.model, factors, this.method),
    };
  }

  /** The nonlinear step, the potential step and the kinetic step. */
  private advance(phases: Wave[], tau: number, potential?: Product): Trial {
    const { psi, last } = this;
    const reusePivots = last?.capped && this.done % checkInterval !== 0;
    const phased = this.inner.advance(psi, { phases, tau, reusePivots }, this.crossTolerance);
    const floor = last?.capped ? last.error : 0;
    const turned = potential?.apply(phased.train, psi, floor);
    const moved = this.kinetic.apply(
      turned?.train ?? this.model.normalized(phased.train)[0],
      psi,
      floor,
    );
    return {
      ...moved,
      kept: moved.kept * (1 - (turned?.error ?? 0) ** 2),
      error: moved.error + (turned?.error ?? 0),
      capped: moved.capped || Boolean(turned?.capped),
      rank: maxRankOf(phased.train),
      crossError: phased.error,
    };
  }
}
