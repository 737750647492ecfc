import type { Pausing } from '@ranktrain/core/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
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
    const knownError = Math.max(ensemble.stack.error, finest, maxAbs(added));
    return { surrogate, knownError, fitters: ensemble.shares };
  }
}
