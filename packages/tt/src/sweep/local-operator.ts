import type { NdArray } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { sandwich, times } from '@ranktrain/linalg/internal';
import { permuteAxes } from '@ranktrain/linalg/ndarray';
import { identityCore } from '../operators/blocks.js';
import type { SparseCore } from '../operators/operator.js';
import { mergeCores, mergeSparseCores } from '../operators/products.js';
import { denseCore, onOnePattern, sparseCore } from '../operators/sparse-core.js';
import type { Factor } from './site.js';

/** A stored entry of a sparse matrix costs about this many dense multiplications. */
const sparsePenalty = 3;

/** Σ L_α ⊗ A_αβ ⊗ R_β: an operator as it acts on the centre, of no, one or two sites. */
export interface LocalOperator {
  /** L[y, (α x)]. */
  readonly left: NdArray;
  readonly factors: readonly Factor[];
  /** R[z, (β x′)]. */
  readonly right: NdArray;
}

/** Its product with v (x, n, x′), of shape (y, m, z). */
export function applyLocal({ left, factors, right }: LocalOperator, v: NdArray): NdArray {
  return view(sandwich(left, v, factors, right), [left.shape[0], -1, right.shape[0]]);
}

/** A square interface as the array (y, α, x). */
export function stacked(side: NdArray): NdArray {
  return view(side, [side.shape[0], -1, side.shape[0]]);
}

/** The operator core of a square local operator, on a pattern that includes the diagonal. */
export interface LocalCore {
  readonly core: SparseCore;
  /** Its values as the matrix positions × (α β). */
  readonly byPosition: NdArray;
  /** The identity, as a column over the positions. */
  readonly identity: NdArray;
}

/** By the first factor, and then by the number of factors. */
const localCores = new WeakMap<Factor, LocalCore[]>();

/** The operator core of a local operator of one or two sites. */
export function localCoreOf({ factors }: LocalOperator): LocalCore {
  const known = localCores.get(factors[0]) ?? [];
  localCores.set(factors[0], known);
  if (factors.length in known) return known[factors.length];
  const merged = factors.map(({ core }) => sparseCore(core)).reduce(mergeSparseCores);
  const [core, { values }] = onOnePattern([merged, identityCore(merged.shape[1])]) as SparseCore[];
  const byPosition = view(permuteAxes(core.values, [1, 0, 2]), [core.rows.length, -1]);
  return (known[factors.length] = { core, byPosition, identity: view(values, [-1, 1]) });
}

/** The matrix of a square local operator. */
export function localMatrix({ left, factors, right }: LocalOperator): NdArray {
  const A = factors.map(({ core }) => denseCore(core)).reduce(mergeCores);
  const [[R, n, , S], [r], [s]] = [A.shape, left.shape, right.shape];
  const L = view(permuteAxes(stacked(left), [0, 2, 1]), [-1, R]);
  const LA = view(times(L, view(A, [R, -1])), [-1, S]);
  const LAR = times(LA, view(permuteAxes(stacked(right), [1, 0, 2]), [S, -1]));
  return view(permuteAxes(view(LAR, [r, r, n, n, s, s]), [0, 2, 4, 1, 3, 5]), [r * n * s, -1]);
}

/** The work of one product with a centre of the given shape, in multiplications. */
export function productCost(
  { left, factors, right }: LocalOperator,
  [r, n, s]: readonly number[],
): number {
  const middle = factors.reduce(
    (total, { matrix, rows }) =>
      total + ('data' in matrix ? matrix.data.length : sparsePenalty * matrix.values.length) / rows,
    0,
  );
  return r * n * s * (left.shape[1] + middle + right.shape[1]);
}
