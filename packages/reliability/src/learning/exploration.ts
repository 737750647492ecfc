// Runs that look for a mode of which the surrogate knows nothing.
import { normalCdf, normalQuantile } from '@ranktrain/bases/internal';
import type { Random } from '@ranktrain/core';
import { incompleteBeta } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { resolution } from '../estimate.js';
import { dot, normals } from '../samples.js';
import { type Margin, stacked } from '../space.js';

/** Each run has this chance to lie beyond any given plane at the distance sought. */
const hitChance = 0.12;

/** So many runs miss that plane once in 40 times. With few inputs, evenly spread ones need fewer. */
const mostRuns = 29;
const runsPerInput = 6;

/** Modes are sought down to this share of the event's probability. */
const leastShare = 0.25;

/** No coordinate goes further than this beyond the distance sought, where a model may mean nothing. */
const overshoot = 1;

/** An early estimate can be far too small, so the distance starts here and grows by at most the second. */
const firstReach = 4.75;
const reachStep = 1.5;

/** Runs still count if the distance has since grown by this. They are made this much further out, too. */
const slack = 0.15;

/** Random directions from which the one furthest from all others is taken. */
const trials = 24;

/** The coordinate that a point of the unit sphere exceeds with the chance of a hit. */
function capHeight(d: number): number {
  let [low, high] = [0, 1];
  for (let i = 0; i < 30 && d > 1; i++) {
    const t = (low + high) / 2;
    if (incompleteBeta((d - 1) / 2, 0.5, 1 - t * t) / 2 > hitChance) low = t;
    else high = t;
  }
  return high;
}

/** The distance to which modes matter, for an event of this probability. */
export const reachFor = (probability: number): number =>
  -normalQuantile(leastShare * Math.max(resolution, Math.min(0.1, probability)));

export class Exploration {
  private readonly made: { direction: Float64Array; reach: number }[] = [];
  private readonly d: number;
  private readonly quota: number;

  constructor(d: number) {
    this.d = d;
    this.quota = d === 1 ? 2 : Math.min(mostRuns, runsPerInput * d);
  }

  private counting(reach: number): Float64Array[] {
    return this.made.filter((run) => run.reach >= reach - slack).map(({ direction }) => direction);
  }

  /** The runs that are still needed, to have looked this far. */
  missing(reach: number): number {
    return Math.max(0, this.quota - this.counting(reach).length);
  }

  /** The probability of a plane that the runs so far may have missed; 1 before they have looked all round. */
  get unseen(): number {
    const reach = this.made
      .map((run) => run.reach)
      .sort((a, b) => b - a)
      .at(this.quota - 1);
    return reach === undefined ? 1 : normalCdf(-reach);
  }

  /**
   * Up to `most` points. They count once they are passed to `record`.
   *
   * @param known - Negative in the modes that are known. A run in one of those would hide another that it also meets.
   */
  propose(
    wanted: number,
    most: number,
    random: Random,
    known?: Margin,
  ): { points: Float64Array; record: () => void } {
    const { d } = this;
    const reach = Math.min(
      wanted + slack,
      Math.max(firstReach, ...this.made.map((run) => run.reach + reachStep)),
    );
    const taken = this.counting(reach);
    const count = Math.min(
      most,
      this.missing(wanted),
      reach < wanted ? Math.ceil(this.quota / 4) : Infinity,
    );
    const [radius, limit] = [reach / capHeight(d), reach + overshoot];
    const pointsAlong = (units: readonly Float64Array[]): Float64Array =>
      stacked(units).map((x) => Math.max(-limit, Math.min(limit, radius * x)));
    const directions = Array.from({ length: count }, () => {
      const drawn = Array.from({ length: trials }, () => normals(d, random)).map((u) =>
        ((length) => u.map((x) => x / length))(norm2(u)),
      );
      const margins = known?.(pointsAlong(drawn));
      const outside = drawn.filter((_, i) => margins && margins[i] > 0);
      const options = outside.length > 0 ? outside : drawn;
      const nearness = options.map((u) => Math.max(-1, ...taken.map((v) => dot(u, v))));
      taken.push(options[nearness.indexOf(Math.min(...nearness))]);
      return taken[taken.length - 1];
    });
    return {
      points: pointsAlong(directions),
      record: () => this.made.push(...directions.map((direction) => ({ direction, reach }))),
    };
  }
}
