// Rounded products, formed while that is cheap and sketched otherwise. Given a run, each is a checkpoint.
import type { Run } from '@ranktrain/core/authoring';
import { checkpoint, sharedControls } from '@ranktrain/core/internal';
import {
  add,
  apply,
  compose,
  hadamard,
  type RealOperator,
  type RealTrain,
  round,
  roundApply,
  roundCompose,
  roundHadamard,
  roundOperator,
  type UnformedOptions,
} from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';

/** Up to this rank, forming a product is quicker than sketching it. */
const formedRank = 200;

const isSmall = (x: RealTrain | RealOperator, y: RealTrain | RealOperator): boolean =>
  maxRankOf(x) * maxRankOf(y) <= formedRank;

/** A sketch that was cut short is no product, so it is never returned. */
function within<T>(run: Run | undefined, work: (controls: UnformedOptions) => T): T {
  if (!run) return work({});
  checkpoint(run);
  const result = work(sharedControls(run));
  checkpoint(run);
  return result;
}

/** The sum, not rounded. */
export const total = (terms: readonly RealTrain[]): RealTrain => terms.reduce((x, y) => add(x, y));

/** The rounded entrywise product. */
export function product(x: RealTrain, y: RealTrain, tolerance: number, run?: Run): RealTrain {
  return within(run, (controls) =>
    isSmall(x, y)
      ? round(hadamard(x, y), { tolerance })
      : roundHadamard(x, y, { ...controls, tolerance }),
  ).train;
}

/** Ax, rounded. */
export function image(A: RealOperator, x: RealTrain, tolerance: number, run?: Run): RealTrain {
  return within(run, (controls) =>
    isSmall(A, x)
      ? round(apply(A, x), { tolerance })
      : roundApply(A, x, { ...controls, tolerance }),
  ).train;
}

/** AB, rounded. */
export function composition(
  A: RealOperator,
  B: RealOperator,
  tolerance: number,
  run?: Run,
): RealOperator {
  return within(run, (controls) =>
    isSmall(A, B)
      ? roundOperator(compose(A, B), { tolerance })
      : roundCompose(A, B, { ...controls, tolerance }),
  ).operator;
}
