// Matrix equations, whose coefficients each have a linear structure.
import type { NdArray } from '@ranktrain/core';
import { checkFunction, checkList, isRecord } from '@ranktrain/core/authoring';
import { commonType, maxAbs, promote } from '@ranktrain/core/ndarray';
import { schur, solveSylvester } from '@ranktrain/linalg';
import { adjoint, isSparse } from '@ranktrain/linalg/internal';
import { addScaled, scaled } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { asDense, checkSameShape, leftProduct, type Matrix, rightProduct } from '../../matrix.js';
import { checkedResult, type Inverse } from '../inverses/inverse.js';
import { type LinearStructure, linearStructure } from './linear.js';
import type { Structure } from './structure.js';

/** A bare matrix is general. */
function structured(coefficient: Matrix | LinearStructure): LinearStructure {
  return isRecord(coefficient) && 'perturbation' in coefficient
    ? (coefficient as LinearStructure)
    : linearStructure(coefficient as Matrix);
}

/**
 * The equation L(A₁, …, Aₘ, X) = B, where L is linear in X and affine in each Aᵢ alone.
 * `apply` gets matrices that are dense or sparse as the coefficients are. The parameters are
 * those of the coefficients in turn.
 *
 * @example
 * equationStructure([A], ([A], X) => multiply(multiply(A, X), B)); // B is exact
 */
export function equationStructure(
  coefficients: readonly (Matrix | LinearStructure)[],
  apply: (matrices: Matrix[], X: NdArray) => NdArray,
): Structure {
  checkList('coefficients', coefficients, 1);
  checkFunction('apply', apply);
  const parts = coefficients.map(structured);
  const matrices = parts.map(({ matrix }) => matrix);
  const parameters = new Float64Array(
    parts.reduce((count, part) => count + part.parameters.length, 0),
  );
  let filled = 0;
  const spans = parts.map((part) => {
    parameters.set(part.parameters, filled);
    return [filled, (filled += part.parameters.length)];
  });

  // An affine map's derivative is its value at the change, less its value at zero.
  const derivative = (z: Float64Array, X: NdArray): NdArray =>
    parts.reduce(
      (sum, part, i) => {
        const valueAt = (change: sparse.SparseMatrix): NdArray => {
          const value = apply(
            matrices.with(i, isSparse(part.matrix) ? change : sparse.toDense(change)),
            X,
          );
          return promote(checkedResult('apply(matrices, X)', value, X), commonType(X));
        };
        const change = part.perturbation(z.subarray(...spans[i]));
        // Beside the other terms a tiny change would be rounded away, so it is magnified.
        const gain = maxAbs(part.parameters) / maxAbs(change.values);
        if (maxAbs(change.values) === 0) return sum;
        const factor = gain > 0 && gain < Infinity ? gain : 1;
        return addScaled(
          sum,
          1 / factor,
          addScaled(valueAt(sparse.scale(change, factor)), -1, valueAt(sparse.scale(change, 0))),
        );
      },
      scaled(X, 0),
    );
  return { parameters, derivative, dtype: commonType(...matrices) };
}

/**
 * The Sylvester equation TX + XR = B. Its solver is Bartels and Stewart's, with Schur forms
 * that all samples share.
 *
 * @example
 * sylvesterStructure(linearStructure(T, 'lower-triangular'), linearStructure(R, 'upper-triangular'));
 */
export function sylvesterStructure(
  left: Matrix | LinearStructure,
  right: Matrix | LinearStructure,
): Structure {
  const [T, R] = [left, right].map(structured);
  const [count, shape] = [T.parameters.length, [T.matrix.shape[0], R.matrix.shape[0]]];
  const derivative = (z: Float64Array, X: NdArray): NdArray => {
    checkSameShape('x', X, shape);
    return addScaled(
      leftProduct(T.perturbation(z.subarray(0, count)), X),
      1,
      rightProduct(X, R.perturbation(z.subarray(count))),
    );
  };
  const solver = (): Inverse => {
    const [ofT, ofR] = [T, R].map(({ matrix }) => schur(asDense(matrix)));
    return {
      solve: (B) => solveSylvester(ofT, ofR, B),
      solveAdjoint: (B) => adjoint(solveSylvester(ofR, ofT, adjoint(B))),
    };
  };
  const parameters = new Float64Array(count + R.parameters.length);
  parameters.set(T.parameters);
  parameters.set(R.parameters, count);
  return { parameters, derivative, solver, size: shape[0], dtype: commonType(T, R) };
}
