import type { Pausing } from '@ranktrain/core/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import { pooled } from '../curves/pooling.js';
import type { Surrogate } from '../surrogate.js';
import type { ModelSelection, Offer } from '../validation/selection.js';
import type { Ensemble } from './ensemble.js';

/** A mixture is worth compressing once its error is within this factor of the tolerance. */
const nearTolerance = 0.9;
/** It is not believed to more than this factor below the tolerance. */
const finestShare = 10;
/** A fit is expected to be at most this much better than those before it. */
const mostGain = 3;

/** After a compression that fails, the runs must grow by this factor. After so many, no train will do. */
const retryGrowth = 1.5;
const mostMisses = 2;

/** Until there are this many runs, a batch is too small to find an error that lies far out in a law's tail. */
const tailRuns = 256;
/** Two fits that differ by this share of the tolerance may hide an error above it. */
const mostDisagreement = 2 / 3;

/** Decides in each round whether the stack is worth compressing into a train. */
export class Mixtures {
  /** The runs at each compression that itself lost more than the tolerance. */
  private readonly misses: number[] = [];

  constructor(private readonly selection: ModelSelection) {}

  /** Whether no train will hold the stack to the tolerance. */
  get incompressible(): boolean {
    return this.misses.length >= mostMisses;
  }

  /**
   * The stack as a train, if that may meet the tolerance.
   *
   * @param errors - The stack's, on the latest runs that it had not seen.
   */
  *offer(ensemble: Ensemble, errors: readonly number[], runs: number): Pausing<Offer | undefined> {
    const { selection, misses } = this;
    const { target, run, oracle, batch } = selection.experiment;
    // A budget that stands in for the tolerance can still meet the default one, in its last round.
    const goal =
      oracle.remaining <= 2 * batch + runs / 3 ? Math.max(target, run.tolerance) : target;
    const promise = Math.max(ensemble.stack.error, maxAbs(errors) / mostGain);
    const early =
      errors.length === 0 ||
      promise > nearTolerance * goal ||
      runs < retryGrowth * (misses.at(-1) ?? 0);
    if (early || run.interruption() || ensemble.trainAlone || selection.reached(goal))
      return undefined;
    // Checks go no further into the tails than the goal needs, and a kernel does not extrapolate.
    const finest = goal / finestShare;
    const { surrogate, errors: added } = yield* ensemble.compressed(
      errors.map(() => Math.max(promise, goal / 2)),
    );
    if (maxAbs(added) > goal) misses.push(runs);
    if (runs < tailRuns && this.isContradicted(surrogate, ensemble, goal)) return undefined;
    const knownError = Math.max(ensemble.stack.error, finest, maxAbs(added));
    return { surrogate, knownError, fitters: ensemble.shares };
  }

  /**
   * Whether the train regression also claims to meet the goal, and yet differs from `mixture`. They
   * then differ in the tails, where polynomials go on and kernels fall back to their mean.
   */
  private isContradicted(mixture: Surrogate, ensemble: Ensemble, goal: number): boolean {
    const { experiment, validation } = this.selection;
    const { train, stack } = ensemble;
    if (experiment.laws.every(({ support }) => support.every(Number.isFinite))) return false;
    if (train?.runs !== stack.runs || train.predictor.error > goal) return false;
    const distances = validation.distances(mixture, ensemble.trainSurrogate(), goal);
    return maxAbs(pooled(distances, experiment.spans)) > mostDisagreement * goal;
  }
}
