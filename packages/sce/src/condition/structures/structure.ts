import type { DType, NdArray, RealArray } from '@ranktrain/core';
import { checkFunction, invalid } from '@ranktrain/core/authoring';
import { finiteArray } from '@ranktrain/core/internal';
import { dtypeOf, maxAbs } from '@ranktrain/core/ndarray';
import { addScaled, scaled } from '@ranktrain/linalg/ndarray';
import { checkCoefficient, leftProduct, type Matrix } from '../../matrix.js';
import { type AnySolver, directSolver } from '../inverses/inverse.js';

/** How the coefficients of a linear equation L(p)x = b depend on real parameters p. */
export interface Structure {
  /** The values of the parameters. */
  readonly parameters: ArrayLike<number>;
  /** The change of L along the direction z of the parameters, applied to x. */
  readonly derivative: (z: Float64Array, x: NdArray) => NdArray | Float64Array;
  /** The change of b along z, if b depends on the parameters too. */
  readonly rhsDerivative?: (z: Float64Array) => NdArray | Float64Array;
  /** The gradient of yᵀL(p)x, if it is cheaper than a derivative along each parameter. */
  readonly gradient?: (y: RealArray, x: RealArray) => Float64Array;
  /** Makes a solver, for a user who brings none. */
  readonly solver?: () => AnySolver;
  /** The rows of x, so that they can be checked. */
  readonly size?: number;
  /** The type of L. @defaultValue 'float64' */
  readonly dtype?: DType;
}

/** A copy of a list of finite numbers: `length` of them, or else at least one. */
export function checkedList(place: string, list: ArrayLike<number>, length?: number): Float64Array {
  const isList = Array.isArray(list) || ArrayBuffer.isView(list);
  if (!isList || list.length !== (length ?? Math.max(1, list.length)))
    throw invalid(place, `a list of ${length ?? 'some'} numbers`, list);
  return finiteArray(place, list, [list.length]).data;
}

/**
 * The structure of any smooth map from parameters to a matrix. It is differentiated by central
 * differences, which leave about ten digits; write a {@link Structure} to be exact or faster.
 */
export function mapStructure(
  parameters: ArrayLike<number>,
  matrixAt: (p: Float64Array) => Matrix,
): Structure {
  const p = checkedList('parameters', parameters);
  checkFunction('matrixAt', matrixAt);
  const checked = (at: Float64Array): Matrix => {
    const matrix = matrixAt(at);
    checkCoefficient('matrixAt(p)', matrix);
    return matrix;
  };
  const A = checked(p.slice());

  // Parameters may differ in size by many orders, so each order is stepped apart.
  const typical = p.map((value) => Math.abs(value) || maxAbs(p) || 1);
  const orders = typical.map((size) => Math.round(Math.log10(size) / 2));
  const derivative = (z: Float64Array, x: NdArray): NdArray =>
    [...new Set(orders)].reduce(
      (sum, order) => {
        const part = z.map((value, j) => (orders[j] === order ? value : 0));
        const h = Math.cbrt(Number.EPSILON) / maxAbs(part.map((value, j) => value / typical[j]));
        if (h === Infinity) return sum;
        const [ahead, behind] = [h, -h].map((t) =>
          leftProduct(checked(p.map((value, j) => value + t * part[j])), x),
        );
        return addScaled(sum, 0.5 / h, addScaled(ahead, -1, behind));
      },
      scaled(x, 0),
    );
  return {
    parameters: p,
    derivative,
    solver: () => directSolver(A),
    size: A.shape[0],
    dtype: dtypeOf(A),
  };
}
