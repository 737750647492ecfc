import type { Controls, Status } from '@ranktrain/core';
import { iterationControls, type Run } from '@ranktrain/core/internal';
import { assemble, maxRankOf } from '../format/train.js';
import type { Equation } from './equation.js';
import { pass, type Scheme } from './pass.js';
import { ResidualTruncation } from './split.js';

/** What steers a sweep. One iteration is one pass over the modes, in either direction. */
export type SweepControls = Omit<Controls, 'maxEvaluations'>;

/** The names of {@link SweepControls}, for `checkOptions`. */
export const sweepControls = [...iterationControls, 'maxRank', 'seed'] as const;

/** Without a `maxRank`, ranks stop here, so that a hopeless problem ends. */
export const defaultMaxRank = 512;

/** What a caller of `alternate` adds to the equation. */
export interface Watcher {
  /** The relative error that counts, where that is not the equation's own residual. */
  readonly judge?: () => number;
  /** The exact relative residual, where the caller has a cheaper way to it than the equation. */
  readonly measure?: () => number;
  /** Whether to make a pass even if the start meets the tolerance. @defaultValue false */
  readonly insist?: boolean;
  /** Called when the sweep holds a whole iterate, whose error may be an estimate: first the start, then after each pass. */
  readonly offer: (error: number, exact: boolean, swept: boolean) => void;
}

/** Why the passes ended. `'noise'` is a residual at the level of rounding error. */
export type Ending = Status | 'noise';

/** Passes that may bring no gain before the iteration ends: when ranks are free, and when not. */
const patience = { free: 6, bound: 2 };

/** Chooses how accurate each pass is to be, and sees when passes no longer help. */
class Pace {
  private best = Infinity;
  private previous = Infinity;
  private aim = Infinity;
  private caution = 0.5;
  /** Passes in a row that brought no gain. */
  idle = 0;

  /** Whether a residual is so near the best one that a rough estimate could not tell them apart. */
  isClose(norm: number): boolean {
    return norm > 0.5 * this.best;
  }

  /** Takes in the residual after a pass, and gives the reason to stop, if there is one. */
  review(norm: number, noise: number, capped: boolean): Ending | undefined {
    this.idle = norm > (capped ? 0.95 : 0.8) * this.best ? this.idle + 1 : 0;
    this.best = Math.min(this.best, norm);
    if (this.idle > 0) this.caution /= 2;
    if (!Number.isFinite(norm)) return 'diverged';
    if (this.idle < patience.bound) return undefined;
    if (norm < 30 * noise) return 'noise';
    return capped ? 'max-rank' : this.idle >= patience.free ? 'stalled' : undefined;
  }

  /** The residual that the next pass may leave: a little below the present one, or the goal. */
  target(norm: number, unit: number, goal: number): number {
    const hope =
      this.previous < Infinity
        ? Math.max(1e-4, Math.min(0.03, (norm / this.previous) ** 2 || 0))
        : 0.03;
    this.aim = Math.min(this.aim, hope * Math.min(norm, Math.max(unit, 1e-3 * norm)));
    this.previous = norm;
    return this.caution * Math.max(goal, this.aim);
  }
}

/**
 * Alternates passes until the true residual meets the tolerance, or stops falling. Early passes
 * are kept as rough as the residual still is, so that they neither cost much nor raise the ranks.
 * AMEn ends with a pass that only truncates, since enrichment leaves directions that were not needed.
 *
 * @see Dolgov and Savostyanov (2014), doi:10.1137/140953289, for AMEn.
 * @see Holtz, Rohwedder and Schneider (2012), doi:10.1137/100818893, for ALS and MALS.
 */
export function alternate(
  equation: Equation,
  scheme: Scheme,
  run: Run,
  { judge, measure, insist, offer }: Watcher,
): Ending {
  const [pace, truncation, { tolerance }] = [new Pace(), new ResidualTruncation(), run];
  const share = 1 / Math.sqrt(equation.sweep.cores.length);
  let [made, trims, met]: [Scheme | undefined, number, boolean] = [undefined, 0, false];
  for (;;) {
    const { unit, noise } = equation;
    let { norm, exact } = equation.estimate();
    const mayTrim: boolean = made === 'amen' && trims < 2 && !run.exhaustion();
    // A sketch guides the way, but only the exact norm can end it in success.
    if (!exact && !judge && norm < 1.5 * tolerance * unit && !mayTrim)
      ({ norm, exact } = measure
        ? { norm: unit * measure(), exact: true }
        : equation.measure(Infinity));
    else if (!exact && pace.isClose(norm)) ({ norm, exact } = equation.measure(4));
    const error = judge ? judge() : norm / unit;
    exact ||= judge !== undefined;
    if (met && error > tolerance) return 'converged';
    offer(error, exact, made !== undefined);
    if (made) run.record({ error, rank: maxRankOf(assemble(equation.sweep.cores)) });

    const trimming: boolean = mayTrim && error <= tolerance;
    met = exact && error <= tolerance && (made !== undefined || !insist);
    if (met && !trimming) return 'converged';
    const ending =
      made && !trimming && pace.review(norm, noise, scheme === 'als' || truncation.capped);
    if (ending) return ending;

    const goal = tolerance * (judge ? norm / error || 0 : unit);
    const checking: boolean = trimming || (made === undefined && insist === true);
    const target = checking ? 0.4 * goal : pace.target(norm, unit, goal);
    // Two sites cannot see past a mode of size 1, or to a distant coupling; the residual can.
    made = checking ? 'trim' : scheme === 'mals' && pace.idle > 0 ? 'amen' : scheme;
    [trims, truncation.capped] = [trims + Number(trimming), false];
    const stop =
      run.exhaustion() ?? pass(equation, made, share * Math.max(target, noise), truncation, run);
    if (stop) return met ? 'converged' : stop;
  }
}

/** The status of an ending, with a warning where the user can act on it. */
export function statusOf(ending: Ending, run: Run): Status {
  if (ending === 'noise') {
    run.warn(
      'The residual is at the level of rounding error, which the condition number sets; loosen the tolerance or precondition the operator.',
    );
    return 'stalled';
  }
  if (ending === 'max-rank')
    run.warn('The ranks were not allowed to grow enough to meet the tolerance; raise maxRank.');
  return ending;
}
