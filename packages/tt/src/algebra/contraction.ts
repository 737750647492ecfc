import type { DType, NdArray, Promoted, Scalar } from '@ranktrain/core';
import { checkTwoOperands, scalarAt } from '@ranktrain/core/internal';
import { dtypeOf, norm2, view } from '@ranktrain/core/ndarray';
import { shifted, times } from '@ranktrain/linalg/internal';
import { identity, transpose } from '@ranktrain/linalg/ndarray';
import { absorbLeft, leftUnfolding } from '../format/cores.js';
import { equilibrate, renormalize } from '../format/scale.js';
import { assemble, checkTrain, matched, type TensorTrain } from '../format/train.js';

/** A number as phase · exp(log), which can be far outside the range of doubles. */
export interface LogScalar<D extends DType> {
  /** The sign, or the complex phase; 0 for zero. */
  readonly phase: Scalar<D>;
  /** The natural logarithm of the magnitude; −∞ for zero. */
  readonly log: number;
}

/** ⟨x, y⟩ as a 1 × 1 array and a binary exponent. */
function scaledDot<D extends DType>(first: TensorTrain, second: TensorTrain): [NdArray<D>, number] {
  const [x, y] = matched<D>(first, second);
  let overlap = identity(1, dtypeOf(x));
  let rows: Float64Array = new Float64Array(1);
  let columns: Float64Array = new Float64Array(1);
  x.cores.forEach((core, k) => {
    const [p, q] = [equilibrate(core, rows), equilibrate(y.cores[k], columns)];
    const next = times(
      leftUnfolding(p.array),
      leftUnfolding(absorbLeft(overlap, q.array)),
      'adjoint',
    );
    const byColumn = renormalize(next, q.exponents);
    const byRow = renormalize(transpose(byColumn.array), p.exponents);
    [overlap, rows, columns] = [transpose(byRow.array), byRow.exponents, byColumn.exponents];
  });
  return [overlap, rows[0] + columns[0]];
}

function toLog<D extends DType>([value, exponent]: [NdArray<D>, number]): LogScalar<D> {
  const size = norm2(value.data);
  const phase = scalarAt({ ...value, data: value.data.map((part) => part / (size || 1)) }, 0);
  return { phase, log: Math.log(size) + exponent * Math.LN2 };
}

function toScalar<D extends DType>([value, exponent]: [NdArray<D>, number]): Scalar<D> {
  return scalarAt(shifted(value, exponent), 0);
}

/**
 * Σ conj(x)·y over all entries. Costs O(dnr³).
 *
 * @example
 * dot(ones([2, 3]), ones([2, 3])); // 6
 */
export function dot<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
): Scalar<Promoted<A, B>>;
export function dot<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
  ...surplus: unknown[]
): Scalar<Promoted<A, B>> {
  checkTwoOperands('dot', surplus);
  return toScalar(scaledDot<Promoted<A, B>>(x, y));
}

/** {@link dot} as a phase and a logarithm. */
export function logDot<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
): LogScalar<Promoted<A, B>>;
export function logDot<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
  ...surplus: unknown[]
): LogScalar<Promoted<A, B>> {
  checkTwoOperands('logDot', surplus);
  return toLog(scaledDot<Promoted<A, B>>(x, y));
}

/** Σ x[i] Πₖ weight(k)[iₖ]. */
function weighted<D extends DType>(
  x: TensorTrain<D>,
  weight: (n: number, k: number) => Float64Array,
): [NdArray<D>, number] {
  checkTrain('x', x);
  const cores = x.shape.map((n, k) => view({ shape: [n], data: weight(n, k) }, [1, -1, 1]));
  return scaledDot<D>(assemble(cores), x);
}

/** The sum of all entries. */
export function sum<D extends DType>(x: TensorTrain<D>): Scalar<D> {
  return toScalar(weighted(x, (n) => new Float64Array(n).fill(1)));
}

/** {@link sum} as a phase and a logarithm. */
export function logSum<D extends DType>(x: TensorTrain<D>): LogScalar<D> {
  return toLog(weighted(x, (n) => new Float64Array(n).fill(1)));
}

/** The mean of all entries, even if their sum overflows. */
export function mean<D extends DType>(x: TensorTrain<D>): Scalar<D> {
  return toScalar(weighted(x, (n) => new Float64Array(n).fill(1 / n)));
}
