import type { DType, NdArray } from '@ranktrain/core';
import { checkInteger } from '@ranktrain/core/authoring';
import { timesPowerOfTwo } from '@ranktrain/core/internal';
import { dtypeOf, norm2, view } from '@ranktrain/core/ndarray';
import { backend } from '@ranktrain/linalg/internal';
import { identity, scaled } from '@ranktrain/linalg/ndarray';
import { absorbLeft, absorbRight, leftUnfolding, mirror, rightUnfolding } from '../format/cores.js';
import {
  equilibrate,
  isModerate,
  renormalize,
  type ScaledColumns,
  type ScaledCores,
  withScale,
} from '../format/scale.js';
import { checkTrain, type TensorTrain } from '../format/train.js';

/**
 * Near the far end, a product's ranks can exceed all that the remaining modes hold. Such cores are
 * multiplied into their neighbours, which is exact and spares the QR steps most of their columns.
 */
function withoutSurplus<D extends DType>(cores: readonly NdArray<D>[]): NdArray<D>[] {
  const G = [...cores];
  for (let k = G.length - 1; k > 0; k--) {
    const [r, n, s] = G[k].shape;
    if (r <= 2 * n * s || !isModerate(G[k], 0) || !isModerate(G[k - 1], 2)) break;
    G[k - 1] = absorbRight(G[k - 1], rightUnfolding(G[k]));
    G[k] = view(identity(n * s, dtypeOf(G[k])), [n * s, n, s]);
  }
  return G;
}

/**
 * QR after QR along `cores`, up to the last, which takes all that is left over. Ranks fall
 * where columns are dependent to rounding error. Without `orthogonal`, only that last core is kept.
 */
function sweepRight<D extends DType>(
  cores: readonly NdArray<D>[],
  orthogonal: boolean,
): ScaledCores<D> {
  const result: NdArray<D>[] = [];
  let carry: ScaledColumns<D> = {
    array: identity(1, dtypeOf(cores[0])),
    exponents: new Float64Array(1),
  };
  withoutSurplus(cores).forEach((original, k) => {
    const { array, exponents } = equilibrate(original, carry.exponents);
    const core = absorbLeft(carry.array, array);
    if (k === cores.length - 1) {
      carry = renormalize(core, exponents);
      return;
    }
    const { Q, R } = backend().qr(leftUnfolding(core), { orthogonal, deflate: true });
    if (Q) result.push(view(Q, core.shape.with(2, -1)));
    carry = renormalize(R, exponents);
  });
  return { cores: [...result, carry.array], exponent: carry.exponents[0] };
}

/** The same train with every core but the last left-orthogonal, and its scale apart. */
export function leftOrthogonal<D extends DType>(cores: readonly NdArray<D>[]): ScaledCores<D> {
  return sweepRight(cores, true);
}

/** The same train with every core but the first right-orthogonal, and its scale apart. */
export function rightOrthogonal<D extends DType>(cores: readonly NdArray<D>[]): ScaledCores<D> {
  const swept = leftOrthogonal(mirror(cores));
  return { cores: mirror(swept.cores), exponent: swept.exponent };
}

/** Moves the orthogonality centre from core k to core k + 1, in place. */
export function moveCentreRight<D extends DType>(cores: NdArray<D>[], k: number): void {
  const { Q, R } = backend().qr(leftUnfolding(cores[k]), { orthogonal: true, deflate: false });
  cores[k] = view(Q as NdArray<D>, cores[k].shape.with(2, -1));
  cores[k + 1] = absorbLeft(R, cores[k + 1]);
}

/**
 * The same train with left-orthogonal cores before `centre` and right-orthogonal ones after it.
 * If the norm is beyond 2^±900, each core is orthogonal times a power of two. Costs O(dnr³).
 *
 * @param centre - Defaults to the last core.
 */
export function orthogonalize<D extends DType>(x: TensorTrain<D>, centre?: number): TensorTrain<D> {
  checkTrain('x', x);
  const last = x.cores.length - 1;
  const target = checkInteger('centre', centre ?? last, 0, last);
  if (target === last) return withScale(leftOrthogonal(x.cores), last);
  const swept = rightOrthogonal(x.cores);
  for (let k = 0; k < target; k++) moveCentreRight(swept.cores, k);
  return withScale(swept, target);
}

/** The norm as mantissa · 2^exponent. Unlike √⟨x, x⟩, it keeps its digits when x is a small difference. */
function scaledNorm(x: TensorTrain): [number, number] {
  checkTrain('x', x);
  const { cores, exponent } = sweepRight(x.cores, false);
  return [norm2(cores[0].data), exponent];
}

/**
 * The 2-norm of all entries. If that overflows, use {@link logNorm}.
 *
 * @example
 * norm(ones([4, 9])); // 6
 */
export function norm(x: TensorTrain): number {
  return timesPowerOfTwo(...scaledNorm(x));
}

/** The natural logarithm of the norm; −∞ for zero. */
export function logNorm(x: TensorTrain): number {
  const [mantissa, exponent] = scaledNorm(x);
  return Math.log(mantissa) + exponent * Math.LN2;
}

/** x / ‖x‖, even if the norm overflows. The zero train stays zero. */
export function normalize<D extends DType>(x: TensorTrain<D>): TensorTrain<D> {
  checkTrain('x', x);
  const { cores, exponent } = leftOrthogonal(x.cores);
  const last = cores[cores.length - 1];
  const unit = scaled(last, exponent === -Infinity ? 0 : 1 / norm2(last.data));
  return withScale({ cores: cores.with(-1, unit), exponent: 0 });
}
