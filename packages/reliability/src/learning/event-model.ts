import type { Margin, NormalSpace } from '../space.js';
import type { System } from './condition.js';
import { type Belief, residualOf } from './margin-fit.js';

/** The U value of a point whose side is not in doubt. */
const certain = 1e9;

/** What is believed of an event after one round. All of its functions take the inputs themselves. */
export class EventModel {
  readonly space: NormalSpace;
  readonly system: System;
  /** One for each leaf. */
  readonly beliefs: readonly Belief[];
  /** Negative where runs fail. No run can settle a doubt there. */
  readonly failing: Margin | undefined;
  /** −1 if the opposite event is the rare one. Every value is then that of the opposite. */
  readonly sign: number;

  constructor(
    space: NormalSpace,
    system: System,
    beliefs: readonly Belief[],
    failing?: Margin,
    sign = 1,
  ) {
    [this.space, this.system, this.beliefs, this.failing, this.sign] = [
      space,
      system,
      beliefs,
      failing,
      sign,
    ];
  }

  get opposite(): EventModel {
    return new EventModel(this.space, this.system, this.beliefs, this.failing, -this.sign);
  }

  private combined(
    x: Float64Array,
    f: (mean: number, sd: number, belief: Belief) => number,
    doubt = true,
  ): Float64Array {
    const failing = doubt ? this.failing?.(x) : undefined;
    const leaves = this.beliefs.map((belief) => {
      const sd = doubt ? belief.sd(x) : undefined;
      return belief
        .mean(x)
        .map((mean, p) => f(mean, sd && !(failing && failing[p] < 0) ? sd[p] : 0, belief));
    });
    return this.system.combine(leaves).map((value) => this.sign * value);
  }

  /** The limit state, moved by some standard deviations. A single leaf keeps its own units. */
  limitState(deviations = 0): Margin {
    const single = this.beliefs.length === 1;
    return (x) =>
      this.combined(
        x,
        (mean, sd, belief) => {
          const value = mean + this.sign * deviations * sd;
          return single ? belief.fromScale(value) : value;
        },
        deviations !== 0,
      );
  }

  /** The U function of Echard and others (2011), with its sign: how many standard deviations each point is outside the event. */
  readonly distances: Margin = (x) =>
    this.combined(x, (mean, sd) => (sd > 0 ? mean / sd : Math.sign(mean) * certain));

  /** At one point: the leaf that decides its side, and that leaf's error there in standard deviations. */
  residual(x: Float64Array, margins: readonly number[]): { leaf: number; z: number } {
    const parts = this.beliefs.map((belief) => ({ mean: belief.mean(x)[0], sd: belief.sd(x)[0] }));
    const own = parts.map(({ mean, sd }) =>
      Float64Array.of(sd > 0 ? mean / sd : Math.sign(mean) * certain),
    );
    const [decided] = this.system.combine(own);
    const leaf = Math.max(
      0,
      own.findIndex(([value]) => value === decided),
    );
    const { mean, sd } = parts[leaf];
    return {
      leaf,
      z: sd > 0 ? (this.sign * residualOf(this.beliefs[leaf], margins[leaf], mean, sd)) / sd : 0,
    };
  }
}
