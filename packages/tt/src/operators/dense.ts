import type { DType, NdArray } from '@ranktrain/core';
import { checkShape, invalid } from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { sizeOf, view, widthOf } from '@ranktrain/core/ndarray';
import { checkMatrix } from '@ranktrain/linalg/internal';
import { permuteAxes, range } from '@ranktrain/linalg/ndarray';
import { fromDense } from '../compression/decompose.js';
import type { RoundOptions } from '../compression/truncation.js';
import { toDense } from '../format/entries.js';
import type { OperatorResult } from './algebra.js';
import {
  assembleOperator,
  checkOperator,
  operatorAsTrain,
  type TrainOperator,
} from './operator.js';
import { denseCore } from './sparse-core.js';

/**
 * The matrix of `A`. Mode 0 is the most significant digit of a row or column.
 *
 * @throws RanktrainError with code `'too-large'`, before allocating, past 2²⁸ numbers.
 */
export function operatorToDense<D extends DType>(A: TrainOperator<D>): NdArray<D> {
  checkOperator('A', A);
  const [m, n, d] = [sizeOf(A.rowShape), sizeOf(A.columnShape), A.cores.length];
  checkLength('the dense form of this operator', m * n * widthOf(A));
  const entries = toDense(operatorAsTrain(assembleOperator(A.cores.map(denseCore))));
  const paired = A.rowShape.flatMap((rows, k) => [rows, A.columnShape[k]]);
  const rowsFirst = range(0, 2 * d).map((axis) => 2 * (axis % d) + Math.floor(axis / d));
  return view(permuteAxes(view(entries, paired), rowsFirst), [m, n]);
}

/** The TT-SVD of a matrix whose rows and columns are row-major indices into the two shapes. */
export function operatorFromDense<D extends DType = 'float64'>(
  matrix: NdArray<D>,
  rowShape: readonly number[],
  columnShape: readonly number[] = rowShape,
  options: RoundOptions = {},
): OperatorResult<D> {
  checkMatrix('matrix', matrix);
  checkShape('rowShape', rowShape);
  checkShape('columnShape', columnShape);
  const [m, n, d] = [sizeOf(rowShape), sizeOf(columnShape), rowShape.length];
  if (columnShape.length !== d) {
    throw invalid('columnShape', `${d} modes, like rowShape`, columnShape, 'shape-mismatch');
  }
  if (matrix.shape[0] !== m || matrix.shape[1] !== n) {
    throw invalid('matrix.shape', `[${m}, ${n}]`, matrix.shape, 'shape-mismatch');
  }
  const pairs = range(0, d).flatMap((k) => [k, d + k]);
  const paired = permuteAxes(view(matrix, [...rowShape, ...columnShape]), pairs);
  const sizes = rowShape.map((rows, k) => rows * columnShape[k]);
  const { train, ...outcome } = fromDense(view(paired, sizes), options);
  const cores = train.cores.map((core, k) =>
    view(core, [core.shape[0], rowShape[k], columnShape[k], core.shape[2]]),
  );
  return { operator: assembleOperator(cores), ...outcome };
}
