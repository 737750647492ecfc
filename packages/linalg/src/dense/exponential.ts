import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { dtypeOf, maxAbs, widthOf } from '@ranktrain/core/ndarray';
import { addScaled, scaled, shifted } from './elementwise.js';
import { checkSquare } from './factorizations.js';
import { identity } from './layout.js';
import { times } from './product.js';
import { solveDense } from './solve.js';

const degree = 13;

/** The norm up to which the Padé approximant of that degree is exact to rounding error. */
const theta13 = 5.37;

/** The largest row sum of |re| + |im|, which is at least the ∞-norm. */
function rowNorm(a: NdArray): number {
  const length = a.shape[1] * widthOf(a);
  const sums = new Float64Array(a.shape[0]);
  for (let at = 0; at < a.data.length; at++) sums[Math.floor(at / length)] += Math.abs(a.data[at]);
  return maxAbs(sums);
}

/**
 * exp(A), by scaling and squaring a Padé approximant. Costs O(n³ log ‖A‖).
 *
 * @throws RanktrainError with code `'not-finite'` if the result overflows.
 * @see Higham, The scaling and squaring method for the matrix exponential revisited (2005).
 * @example
 * matrixExponential({ shape: [2, 2], data: Float64Array.of(0, 1, 0, 0) }).data; // [1, 1, 0, 1]
 */
export function matrixExponential<D extends DType = 'float64'>(a: NdArray<D>): NdArray<D> {
  checkSquare('a', a);
  const squarings = Math.max(0, Math.min(1100, Math.ceil(Math.log2(rowNorm(a) / theta13))));
  const A = shifted(a, -squarings);
  const c = [1];
  for (let j = 1; j <= degree; j++)
    c.push((c[j - 1] * (degree - j + 1)) / (j * (2 * degree - j + 1)));

  // The even and the odd part of the numerator, each from the powers I, A², A⁴ and A⁶.
  const powers = [identity(a.shape[0], dtypeOf(a)), times(A, A)];
  for (const j of [1, 2]) powers.push(times(powers[j], powers[1]));
  const sum = (first: number, from: number): NdArray<D> =>
    powers.reduce((S, P, j) => (j < from ? S : addScaled(S, c[first + 2 * j], P)), scaled(A, 0));
  const part = (first: number): NdArray<D> =>
    addScaled(sum(first, 0), 1, times(powers[3], sum(first + 6, 1)));
  const [even, odd] = [part(0), times(A, part(1))];

  let E = solveDense(addScaled(even, -1, odd), addScaled(even, 1, odd)) as NdArray<D>;
  for (let j = 0; j < squarings; j++) E = times(E, E);
  if (E.data.every(Number.isFinite)) return E;
  throw new RanktrainError('not-finite', 'a: its exponential overflows');
}
