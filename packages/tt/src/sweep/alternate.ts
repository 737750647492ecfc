import type { Controls, Status } from '@ranktrain/core';
import { iterationControls, type Run } from '@ranktrain/core/authoring';
import { assemble, maxRankOf } from '../format/train.js';
import { AccuracySchedule, type StopReason } from './accuracy.js';
import type { Equation, Measured } from './equation.js';
import { pass, type Scheme } from './pass.js';
import { ResidualTruncation } from './split.js';

/** What steers a sweep. One iteration is one pass over the modes, in either direction. */
export type SweepControls = Omit<Controls, 'maxEvaluations'>;

/** The names of {@link SweepControls}, for `checkOptions`. */
export const sweepControls = [...iterationControls, 'maxRank', 'seed'] as const;

/** Without a `maxRank`, ranks stop here, so that a hopeless problem ends. */
export const defaultMaxRank = 512;

/** A sketch that puts the residual within this factor of the tolerance is checked exactly. */
const confirmationMargin = 1.5;

/** How many times larger a second sketch is, which halves its standard error. */
const sketchEnlargement = 4;

/** Passes that only truncate. One may undo the convergence that a sketch promised, so there is a second. */
const mostTruncationPasses = 2;

/** The share of the goal that such a pass may spend, which leaves room for the residual that it finds. */
const truncationShare = 0.4;

/** What a caller of `alternate` adds to the equation. */
export interface SweepCallbacks {
  /** The relative error that counts, where that is not the equation's own residual. */
  readonly trueError?: () => number;
  /** The exact relative residual, where the caller has a cheaper way to it than the equation. */
  readonly exactResidual?: () => number;
  /** Whether to make a pass even if the start meets the tolerance. @defaultValue false */
  readonly forcePass?: boolean;
  /** Called before each pass. */
  readonly onPass?: (kind: Scheme) => void;
  /** Called when the sweep holds a whole iterate, whose error may be an estimate: first the start, then after each pass. */
  readonly onIterate: (error: number, exact: boolean, swept: boolean) => void;
}

/** The residual of an iterate. */
interface Residual extends Measured {
  /** The relative error that counts. */
  readonly error: number;
  /** The norm at which that error would equal the tolerance. */
  readonly goal: number;
  readonly referenceNorm: number;
  readonly noise: number;
}

/** A sketch guides the way, but only an exact norm can end it in success, and only with `mayFinish`. */
function measureResidual(
  equation: Equation,
  schedule: AccuracySchedule,
  { trueError, exactResidual }: SweepCallbacks,
  tolerance: number,
  mayFinish: boolean,
): Residual {
  const { referenceNorm, noise } = equation;
  let measured = equation.estimate();
  if (!measured.exact) {
    const nearGoal = measured.norm < confirmationMargin * tolerance * referenceNorm;
    // Below the goal, the pass that truncates comes next whatever a larger sketch might say.
    const belowGoal = !trueError && measured.norm <= tolerance * referenceNorm;
    if (nearGoal && mayFinish && !trueError) {
      measured = exactResidual
        ? { norm: referenceNorm * exactResidual(), exact: true }
        : equation.measure(Infinity);
    } else if (!belowGoal && schedule.isClose(measured.norm))
      measured = equation.measure(sketchEnlargement);
  }
  const { norm } = measured;
  const error = trueError ? trueError() : norm / referenceNorm;
  const goal = tolerance * (trueError ? norm / error || 0 : referenceNorm);
  return {
    norm,
    exact: measured.exact || trueError !== undefined,
    error,
    goal,
    referenceNorm,
    noise,
  };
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
  callbacks: SweepCallbacks,
): StopReason {
  const { tolerance } = run;
  const schedule = new AccuracySchedule();
  const truncation = new ResidualTruncation();
  const siteShare = 1 / Math.sqrt(equation.sweep.cores.length);

  const measure = (mayFinish: boolean): Residual =>
    measureResidual(equation, schedule, callbacks, tolerance, mayFinish);
  const isConverged = ({ exact, error }: Residual): boolean => exact && error <= tolerance;
  const report = ({ error, exact }: Residual): void => {
    callbacks.onIterate(error, exact, true);
    run.record({ error, rank: maxRankOf(assemble(equation.sweep.cores)) });
  };
  const makePass = (
    kind: Scheme,
    { norm, referenceNorm, goal, noise }: Residual,
  ): Status | undefined => {
    const target =
      kind === 'truncate' ? truncationShare * goal : schedule.nextTarget(norm, referenceNorm, goal);
    truncation.capped = false;
    callbacks.onPass?.(kind);
    const allowance = siteShare * Math.max(target, noise);
    return run.exhaustion() ?? pass(equation, kind, allowance, truncation, run);
  };

  let residual = measure(!callbacks.forcePass);
  callbacks.onIterate(residual.error, residual.exact, false);
  if (isConverged(residual) && !callbacks.forcePass) return 'converged';

  let kind: Scheme = callbacks.forcePass ? 'truncate' : scheme;
  let truncationPasses = 0;
  for (;;) {
    // 1. Sweep, and measure what is left.
    const interruption = makePass(kind, residual);
    if (interruption) return interruption;
    const mayTruncate =
      kind === 'amen' && truncationPasses < mostTruncationPasses && !run.exhaustion();
    residual = measure(!mayTruncate);
    report(residual);

    // 2. Once the tolerance seems met, drop the enrichment. If that fails, a converged iterate stands.
    if (mayTruncate && residual.error <= tolerance) {
      const wasConverged = isConverged(residual);
      truncationPasses++;
      const stop = makePass('truncate', residual);
      if (stop) return wasConverged ? 'converged' : stop;
      residual = measure(true);
      if (wasConverged && residual.error > tolerance) return 'converged';
      report(residual);
    }

    // 3. Stop, or choose the next pass.
    if (isConverged(residual)) return 'converged';
    const capped = scheme === 'als' || truncation.capped;
    const failure = schedule.review(residual.norm, residual.noise, capped);
    if (failure) return failure;
    // Two sites cannot see past a mode of size 1, or to a distant coupling; the residual can.
    kind = scheme === 'mals' && schedule.stagnating ? 'amen' : scheme;
  }
}

/** The status of a reason to stop, with a warning where the user can act on it. */
export function statusOf(reason: StopReason, run: Run): Status {
  if (reason === 'noise') {
    run.warn(
      'The residual is at the level of rounding error, which the condition number sets; loosen the tolerance or precondition the operator.',
    );
    return 'stalled';
  }
  if (reason === 'max-rank')
    run.warn('The ranks were not allowed to grow enough to meet the tolerance; raise maxRank.');
  return reason;
}
