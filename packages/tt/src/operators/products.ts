import type { DType, NdArray, Promoted } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { checkLength, checkTwoOperands } from '@ranktrain/core/internal';
import { allocate, commonType, dtypeOf, promote, view, widthOf } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { permuteAxes, take } from '@ranktrain/linalg/ndarray';
import { hadamardCore } from '../algebra/arithmetic.js';
import { absorbRight, rightUnfolding } from '../format/cores.js';
import { balance, withScale } from '../format/scale.js';
import { checkSameShape, promoteTrain, type TensorTrain } from '../format/train.js';
import type { BlockTable } from './blocks.js';
import { checkedCore } from './constructors.js';
import {
  checkOperand,
  checkOperator,
  isSparseCore,
  type OperatorCore,
  promoteOperator,
  type SparseCore,
  trainAsOperator,
  type TrainOperator,
  valuesOf,
  withValues,
} from './operator.js';
import { denseCore, sortedCore, sparseCore } from './sparse-core.js';

/** The operator 2^exponent · cores. */
export interface ScaledOperator<D extends DType> {
  readonly cores: OperatorCore<D>[];
  readonly exponent: number;
}

/** The same operator, with cores that can be multiplied together without overflow or underflow. */
export function balanceOperator<D extends DType>(A: TrainOperator<D>): ScaledOperator<D> {
  const { cores, exponent } = balance(A.cores.map(valuesOf));
  return { cores: cores.map((values, k) => withValues(A.cores[k], values)), exponent };
}

/** An operator and a train that it can act on, checked and brought to one type. */
export function matchedOperands<D extends DType>(
  A: TrainOperator,
  x: TensorTrain,
): [TrainOperator<D>, TensorTrain<D>] {
  checkOperator('A', A);
  checkOperand('x', x, A.columnShape);
  const dtype = commonType(A, x) as D;
  return [promoteOperator(A, dtype), promoteTrain(x, dtype)];
}

/** Y[(α a), i, (β b)] = Σⱼ A[α, i, j, β] X[a, j, b], without a copy of X for each position. */
function applySparseCore<D extends DType>(A: SparseCore<D>, X: NdArray<D>): NdArray<D> {
  const [[R, m, , S], [r, n, s], w] = [A.shape, X.shape, widthOf(X)];
  const Y = allocate([R * r, m, S * s], dtypeOf(X));
  const [{ rows, columns }, v, x, y] = [A, A.values.data, X.data, Y.data];
  for (let at = 0; at < v.length; at += w) {
    const [re, im] = [v[at], w === 2 ? v[at + 1] : 0];
    if (re === 0 && im === 0) continue;
    const line = Math.floor(at / (w * S));
    const [alpha, p, beta] = [Math.floor(line / rows.length), line % rows.length, (at / w) % S];
    for (let a = 0; a < r; a++) {
      let from = (a * n + columns[p]) * s * w;
      let to = (((alpha * r + a) * m + rows[p]) * S + beta) * s * w;
      for (let b = 0; b < s; b++, from += w, to += w) {
        y[to] += re * x[from];
        if (w === 1) continue;
        y[to] -= im * x[from + 1];
        y[to + 1] += re * x[from + 1] + im * x[from];
      }
    }
  }
  return Y;
}

/** The core of Ax. Each bond index is a pair, with the operator's first. */
export function applyCore<D extends DType>(A: OperatorCore<D>, X: NdArray<D>): NdArray<D> {
  if (isSparseCore(A)) return applySparseCore(A, X);
  const [[R, m, n, S], [r, , s]] = [A.shape, X.shape];
  checkLength('a core of the exact product', R * r * m * S * s * widthOf(X));
  const product = times(
    view(permuteAxes(A, [0, 1, 3, 2]), [-1, n]),
    view(permuteAxes(X, [1, 0, 2]), [n, -1]),
  );
  return view(permuteAxes(view(product, [R, m, S, r, s]), [0, 3, 1, 2, 4]), [R * r, m, S * s]);
}

/**
 * Ax, exactly. Ranks multiply.
 *
 * @example
 * const T = fromBands(10, { [-1]: -1, 0: 2, 1: -1 });
 * sum(apply(kroneckerSum([T, T]), ones([10, 10]))); // 40
 */
export function apply<A extends DType, B extends DType>(
  A: TrainOperator<A>,
  x: TensorTrain<B>,
): TensorTrain<Promoted<A, B>> {
  const [operator, train] = matchedOperands<Promoted<A, B>>(A, x);
  const [p, q] = [balanceOperator(operator), balance(train.cores)];
  const cores = p.cores.map((core, k) => applyCore(core, q.cores[k]));
  return withScale({ cores, exponent: p.exponent + q.exponent });
}

function composeSparse<D extends DType>(P: SparseCore<D>, Q: SparseCore<D>): SparseCore<D> {
  const [m, n, l] = [P.shape[1], Q.shape[1], Q.shape[2]];
  const starts = new Int32Array(n + 1);
  for (const row of Q.rows) starts[row + 1]++;
  for (let j = 0; j < n; j++) starts[j + 1] += starts[j];
  const [first, second]: number[][] = [[], []];
  P.columns.forEach((j, p) => {
    for (let q = starts[j]; q < starts[j + 1]; q++) {
      first.push(p);
      second.push(q);
    }
  });
  const offsets = Float64Array.from(first, (p, t) => P.rows[p] * l + Q.columns[second[t]]);
  const terms = hadamardCore(take(P.values, 1, first), take(Q.values, 1, second));
  return sortedCore(offsets, [m, l], terms);
}

function composeCores<D extends DType>(P: OperatorCore<D>, Q: OperatorCore<D>): OperatorCore<D> {
  if (isSparseCore(P) || isSparseCore(Q)) return composeSparse(sparseCore(P), sparseCore(Q));
  const [[R, m, , S], [r, n, l, s]] = [P.shape, Q.shape];
  const product = view(applyCore(P, view(Q, [r, n, l * s])), [R * r * m, S, l, s]);
  return view(permuteAxes(product, [0, 2, 1, 3]), [R * r, m, l, S * s]);
}

/** The product AB, exactly. Ranks multiply. */
export function compose<A extends DType, B extends DType>(
  A: TrainOperator<A>,
  B: TrainOperator<B>,
): TrainOperator<Promoted<A, B>>;
export function compose<A extends DType, B extends DType>(
  A: TrainOperator<A>,
  B: TrainOperator<B>,
  ...surplus: unknown[]
): TrainOperator<Promoted<A, B>> {
  checkTwoOperands('compose', surplus);
  checkOperator('A', A);
  checkOperator('B', B);
  checkSameShape(A.columnShape, B.rowShape, ["A's columns", "B's rows"]);
  const dtype = commonType(A, B) as Promoted<A, B>;
  const [p, q] = [A, B].map((factor) => balanceOperator(promoteOperator(factor, dtype)));
  const cores = p.cores.map((core, k) => composeCores(core, q.cores[k]));
  const values = withScale({ cores: cores.map(valuesOf), exponent: p.exponent + q.exponent });
  return trainAsOperator(values, { cores });
}

/** P ⋈ Q, for dense cores that are known to fit. */
export function mergeCores<D extends DType>(P: NdArray<D>, Q: NdArray<D>): NdArray<D> {
  const [[r, m, n], [, u, v, t]] = [P.shape, Q.shape];
  checkLength('the strong Kronecker product', r * m * n * u * v * t * widthOf(P));
  const product = view(absorbRight(P, rightUnfolding(Q)), [r, m, n, u, v, t]);
  return view(permuteAxes(product, [0, 1, 3, 2, 4, 5]), [r, m * u, n * v, t]);
}

/** P ⋈ Q, for sparse cores that are known to fit. */
export function mergeSparseCores<D extends DType>(
  P: SparseCore<D>,
  Q: SparseCore<D>,
): SparseCore<D> {
  const [[r, m, n], [, u, v, t], count] = [P.shape, Q.shape, Q.rows.length];
  const values = view(absorbRight(P.values, rightUnfolding(Q.values)), [r, -1, t]);
  const offsets = new Float64Array(values.shape[1]).map((_, at) => {
    const [p, q] = [Math.floor(at / count), at % count];
    return (P.rows[p] * u + Q.rows[q]) * n * v + P.columns[p] * v + Q.columns[q];
  });
  return sortedCore(offsets, [m * u, n * v], values);
}

/**
 * The strong Kronecker product P ⋈ Q of two cores: their product as tables of blocks, in which
 * blocks multiply by ⊗. An operator is the strong Kronecker product of its cores.
 *
 * @returns A dense core, whose one mode joins those of P and Q.
 * @see Kazeev and Khoromskij (2012), doi:10.1137/100820479.
 */
export function strongKronecker<D extends DType = 'float64'>(
  P: OperatorCore<D> | BlockTable<D>,
  Q: OperatorCore<D> | BlockTable<D>,
): NdArray<D>;
export function strongKronecker<D extends DType = 'float64'>(
  P: OperatorCore<D> | BlockTable<D>,
  Q: OperatorCore<D> | BlockTable<D>,
  ...surplus: unknown[]
): NdArray<D> {
  checkTwoOperands('strongKronecker', surplus);
  const [p, q] = [checkedCore('P', P), checkedCore('Q', Q)].map(denseCore);
  if (p.shape[3] !== q.shape[0]) {
    throw invalid('Q', `left rank ${p.shape[3]}`, q.shape[0], 'shape-mismatch');
  }
  const dtype = commonType(p, q) as D;
  return mergeCores(promote(p, dtype), promote(q, dtype));
}
