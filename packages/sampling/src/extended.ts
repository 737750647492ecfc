import type { Basis } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { checkArray, checkValues, invalid, isRecord } from '@ranktrain/core/authoring';
import { view } from '@ranktrain/core/ndarray';
import { isSparse, times } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { type RealTrain, round } from '@ranktrain/tt';
import {
  assemble,
  balance,
  checkPoints,
  checkSameShape,
  checkTrain,
  leftUnfolding,
  mirror,
  valuesAt,
} from '@ranktrain/tt/internal';

/** A vector that depends on parameters, such as the solution of a PDE or what sensors read of it. */
export interface ExtendedTrain {
  /** One for each parameter. */
  readonly bases: Basis[];
  /** Mode 0 runs over the vector's entries, and mode k + 1 over the functions of `bases[k]`. */
  readonly coefficients: RealTrain;
}

/** Refuses anything but an extended train. */
export function checkExtended(place: string, u: ExtendedTrain): void {
  if (!isRecord(u) || !Array.isArray(u.bases))
    throw invalid(place, 'an extended train { bases, coefficients }', u);
  checkTrain(`${place}.coefficients`, u.coefficients);
  checkSameShape(
    u.coefficients.shape.slice(1),
    u.bases.map(({ size }) => size),
    ['the train after its first mode', 'the bases'],
  );
}

/** The train whose first core holds the columns of `U`. */
export const withFirstCore = ({ cores }: RealTrain, U: RealArray): RealTrain =>
  assemble(cores.with(0, view(U, [1, ...U.shape])));

/** A matrix times the vector. Only the first core is touched, and then ranks fall to what the readings need. */
export function observe(
  u: ExtendedTrain,
  matrix: RealArray | sparse.RealSparseMatrix,
): ExtendedTrain {
  checkExtended('u', u);
  const U = leftUnfolding(u.coefficients.cores[0]);
  if (!isSparse(matrix)) {
    checkArray('matrix', matrix, 2);
    checkValues('matrix', matrix);
  }
  if (matrix.shape[1] !== U.shape[0])
    throw invalid('matrix', `${U.shape[0]} columns`, matrix.shape[1], 'shape-mismatch');
  const observed = withFirstCore(
    u.coefficients,
    isSparse(matrix) ? sparse.multiply(matrix, U) : times(matrix, U),
  );
  return { bases: u.bases, coefficients: round(observed, { tolerance: 1e-14 }).train };
}

/** The vectors at m points, given as the rows of an m × d array. They come row by row too. */
export function evaluateExtended(u: ExtendedTrain, points: ArrayLike<number>): Float64Array {
  checkExtended('u', u);
  const d = u.bases.length;
  if (checkPoints(points, d) === 0) return new Float64Array(0);
  const [size] = u.coefficients.shape;
  // The chain starts at the end of rank 1.
  const reversed = new Float64Array(points.length).map(
    (_, at) => points[at + d - 1 - 2 * (at % d)],
  );
  const { cores, exponent } = balance(mirror(u.coefficients.cores));
  const rows = valuesAt({ cores: cores.slice(0, d), exponent }, u.bases.toReversed(), reversed);
  return times(rows, view(cores[d], [-1, size])).data;
}
