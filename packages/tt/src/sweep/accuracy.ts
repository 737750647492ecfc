import type { Status } from '@ranktrain/core';

/** Why the passes ended. `'noise'` is a residual at the level of rounding error. */
export type StopReason = Status | 'noise';

/** A pass stagnates if it leaves more than this share of the best residual. */
const stagnationRatio = 0.8;

/** The same while a rank is at its cap, when only slow gains are to be had. */
const cappedStagnationRatio = 0.95;

/** Stagnant passes in a row that end the iteration, if the cap or rounding error explains them. */
const explainedPatience = 2;

/** The same otherwise. It is longer, since each halves the next target, which often helps. */
const patience = 6;

/** A residual within this factor of the estimated rounding error is taken for rounding error. */
const noiseMargin = 30;

/** A residual above this share of the best is too near it for a small sketch to rank the two. */
const closeRatio = 0.5;

/** The largest forcing term: a pass aims well below the present residual, but no further than it can get. */
const largestForcing = 0.03;

/** The smallest, so that one lucky pass does not make the next raise the ranks. */
const smallestForcing = 1e-4;

/** A start that is worse than zero counts as zero, unless that would ask for more than this reduction. */
const poorStartReduction = 1e-3;

/** Local solves and truncations both add to the residual, so each first gets half of the target. */
const firstSafetyFactor = 0.5;

/**
 * How accurate each pass is to be, and when passes no longer help. As in an inexact Newton
 * method, the forcing term is the square of the last reduction of the residual.
 */
export class AccuracySchedule {
  private best = Infinity;
  private previous = Infinity;
  private lowestTarget = Infinity;
  private safetyFactor = firstSafetyFactor;
  private stagnantPasses = 0;

  /** Whether the last pass brought too little. */
  get stagnating(): boolean {
    return this.stagnantPasses > 0;
  }

  /** Whether a residual is so near the best one that a rough estimate could not tell them apart. */
  isClose(norm: number): boolean {
    return norm > closeRatio * this.best;
  }

  /** Takes in the residual after a pass, and gives the reason to stop, if there is one. */
  review(norm: number, noise: number, capped: boolean): StopReason | undefined {
    const stagnant = norm > (capped ? cappedStagnationRatio : stagnationRatio) * this.best;
    this.stagnantPasses = stagnant ? this.stagnantPasses + 1 : 0;
    this.best = Math.min(this.best, norm);
    if (stagnant) this.safetyFactor /= 2;
    if (!Number.isFinite(norm)) return 'diverged';
    if (this.stagnantPasses < explainedPatience) return undefined;
    if (norm < noiseMargin * noise) return 'noise';
    if (capped) return 'max-rank';
    return this.stagnantPasses >= patience ? 'stalled' : undefined;
  }

  /** The residual that the next pass may leave: a little below the present one, or the goal. */
  nextTarget(norm: number, referenceNorm: number, goal: number): number {
    const predicted = this.previous < Infinity ? (norm / this.previous) ** 2 || 0 : Infinity;
    const forcing = Math.max(smallestForcing, Math.min(largestForcing, predicted));
    const present = Math.min(norm, Math.max(referenceNorm, poorStartReduction * norm));
    this.lowestTarget = Math.min(this.lowestTarget, forcing * present);
    this.previous = norm;
    return this.safetyFactor * Math.max(goal, this.lowestTarget);
  }
}
