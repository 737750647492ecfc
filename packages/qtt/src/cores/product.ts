// Rounded products, formed while that is cheap and sketched otherwise.
import {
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
} from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';

/** Up to this rank, forming a product is quicker than sketching it. */
const formedRank = 200;

const isSmall = (x: RealTrain | RealOperator, y: RealTrain | RealOperator): boolean =>
  maxRankOf(x) * maxRankOf(y) <= formedRank;

/** The rounded entrywise product. */
export function product(x: RealTrain, y: RealTrain, tolerance: number): RealTrain {
  const limits = { tolerance };
  return (isSmall(x, y) ? round(hadamard(x, y), limits) : roundHadamard(x, y, limits)).train;
}

/** Ax, rounded. */
export function image(A: RealOperator, x: RealTrain, tolerance: number): RealTrain {
  const limits = { tolerance };
  return (isSmall(A, x) ? round(apply(A, x), limits) : roundApply(A, x, limits)).train;
}

/** AB, rounded. */
export function composition(A: RealOperator, B: RealOperator, tolerance: number): RealOperator {
  const limits = { tolerance };
  return (isSmall(A, B) ? roundOperator(compose(A, B), limits) : roundCompose(A, B, limits))
    .operator;
}
