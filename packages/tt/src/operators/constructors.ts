import type { DType, NdArray } from '@ranktrain/core';
import { checkArray, checkList, checkShape, checkValues, invalid } from '@ranktrain/core/authoring';
import { commonType, copy, promote } from '@ranktrain/core/ndarray';
import { checkCores, checkTrain, type TensorTrain } from '../format/train.js';
import {
  type Block,
  type BlockTable,
  coreOfBlocks,
  coreOfTable,
  identityCore,
  matrixCore,
  type ModeMatrix,
} from './blocks.js';
import {
  assembleOperator,
  isOperator,
  type OperatorCore,
  type RealOperator,
  type SparseCore,
  trainAsOperator,
  type TrainOperator,
  valuesOf,
} from './operator.js';
import { checkSparseCore, diagonalCore } from './sparse-core.js';

/** The operator with copies of the given cores, in their common type. */
export function joinCores<D extends DType>(cores: readonly OperatorCore[]): TrainOperator<D> {
  const values = cores.map(valuesOf);
  const dtype = commonType(...values) as D;
  return trainAsOperator({ cores: values.map((core) => copy(promote(core, dtype))) }, { cores });
}

/** A user's core, in any of its forms, checked. */
export function checkedCore(place: string, core: OperatorCore | BlockTable): OperatorCore {
  if (Array.isArray(core)) return coreOfTable(place, core);
  if ('values' in Object(core)) return checkSparseCore(place, core as SparseCore);
  const given = core as NdArray;
  checkArray(place, given, 4);
  checkValues(place, given);
  return given;
}

/**
 * The operator with copies of the given cores. Each is an array of shape (r, rows, columns, r′),
 * or a table of r × r′ matrices. The operator is complex if any core is.
 *
 * @example
 * operatorFromCores([[[A, I]], [[I], [B]]]); // A ⊗ I + I ⊗ B
 */
export function operatorFromCores<D extends DType = 'float64'>(
  cores: readonly (OperatorCore<D> | BlockTable<D>)[],
): TrainOperator<D> {
  checkList('cores', cores, 1);
  const checked = cores.map((core, k) => checkedCore(`cores[${k}]`, core));
  checkCores(checked.map(valuesOf), 3);
  return joinCores(checked);
}

/** The identity on trains of the given shape. */
export function identityOperator(shape: readonly number[]): RealOperator {
  checkShape('shape', shape);
  return joinCores(shape.map(identityCore));
}

/** diag(x), which multiplies by `x` entry by entry. It has the ranks of x. */
export function diagonalOperator<D extends DType>(x: TensorTrain<D>): TrainOperator<D> {
  checkTrain('x', x);
  return assembleOperator(x.cores.map(diagonalCore));
}

/** The Kronecker product of the factors in order. A matrix gives one mode, an operator all of its own. */
export function kroneckerOperator<D extends DType = 'float64'>(
  factors: readonly (ModeMatrix<D> | TrainOperator<D>)[],
): TrainOperator<D> {
  checkList('factors', factors, 1);
  return joinCores(
    factors.flatMap((factor, k) =>
      isOperator(factor) ? factor.cores : [matrixCore(`factors[${k}]`, factor)],
    ),
  );
}

/**
 * A₀ ⊗ I ⊗ ⋯ ⊗ I + ⋯ + I ⊗ ⋯ ⊗ I ⊗ A₍d₋₁₎, of ranks 2, for square matrices.
 *
 * @example
 * const T = fromBands(10, { [-1]: -1, 0: 2, 1: -1 });
 * kroneckerSum([T, T, T]).ranks; // [1, 2, 2, 1]
 */
export function kroneckerSum<D extends DType = 'float64'>(
  matrices: readonly ModeMatrix<D>[],
): TrainOperator<D> {
  checkList('matrices', matrices, 1);
  const last = matrices.length - 1;
  return joinCores(
    matrices.map((matrix, k) => {
      const core = matrixCore(`matrices[${k}]`, matrix);
      const [m, n] = matrix.shape;
      if (m !== n) throw invalid(`matrices[${k}].shape`, 'a square', [m, n], 'shape-mismatch');
      // Bond index 0 says that a matrix has been met, and 1 that it is still to come.
      const [waiting, I] = [k > 0 ? 1 : 0, identityCore(n)];
      const blocks: Block[] = [{ left: waiting, right: 0, core }];
      if (k > 0) blocks.push({ left: 0, right: 0, core: I });
      if (k < last) blocks.push({ left: waiting, right: 1, core: I });
      return coreOfBlocks(blocks, waiting + 1, k < last ? 2 : 1);
    }),
  );
}
