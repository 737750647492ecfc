import type { Complex, DType, Outcome } from '@ranktrain/core';
import { checkList } from '@ranktrain/core/authoring';
import { commonType } from '@ranktrain/core/ndarray';
import { conjugate } from '@ranktrain/linalg/internal';
import { permuteAxes } from '@ranktrain/linalg/ndarray';
import { scale, sumOfCores } from '../algebra/arithmetic.js';
import { round } from '../compression/round.js';
import type { RoundOptions } from '../compression/truncation.js';
import { assemble, checkSameShape, type TensorTrain } from '../format/train.js';
import {
  assembleOperator,
  checkOperator,
  checkSquareOperator,
  isSparseCore,
  operatorAsTrain,
  type OperatorCore,
  promoteOperator,
  trainAsOperator,
  type TrainOperator,
  valuesOf,
} from './operator.js';
import { coreDiagonal, onOnePattern, sortedCore } from './sparse-core.js';

/** An operator, with how it was reached. */
export interface OperatorResult<D extends DType = DType> extends Outcome {
  /** The result. Its `error` is relative, in the Frobenius norm. */
  readonly operator: TrainOperator<D>;
}

/** The sum of the terms, exactly. Ranks add; {@link roundOperator} brings them down. */
export function addOperators<D extends DType>(...terms: TrainOperator<D>[]): TrainOperator<D> {
  checkList('terms', terms, 1);
  terms.forEach((A, t) => {
    checkOperator(`terms[${t}]`, A);
    checkSameShape(terms[0].rowShape, A.rowShape, ["term 0's rows", `term ${t}'s`]);
    checkSameShape(terms[0].columnShape, A.columnShape, ["term 0's columns", `term ${t}'s`]);
  });
  const dtype = commonType(...terms) as D;
  const promoted = terms.map((A) => promoteOperator(A, dtype));
  const modes = terms[0].cores.map((_, k) => onOnePattern(promoted.map((A) => A.cores[k])));
  const cores = sumOfCores(terms.map((_, t) => modes.map((mode) => valuesOf(mode[t]))));
  return trainAsOperator({ cores }, { cores: modes.map(([first]) => first) });
}

/** c·A. */
export function scaleOperator<D extends DType>(A: TrainOperator<D>, c: number): TrainOperator<D>;
/** c·A, for a complex c. */
export function scaleOperator(A: TrainOperator, c: Complex): TrainOperator<'complex128'>;
/** c·A, for a c of either type. */
export function scaleOperator(A: TrainOperator, c: number | Complex): TrainOperator;
export function scaleOperator(A: TrainOperator, c: number | Complex): TrainOperator {
  checkOperator('A', A);
  return trainAsOperator(scale(operatorAsTrain(A), c), A);
}

/** The core with each block replaced by its conjugate transpose. */
export function adjointCore<D extends DType>(core: OperatorCore<D>): OperatorCore<D> {
  if (!isSparseCore(core)) return conjugate(permuteAxes(core, [0, 2, 1, 3]));
  const [, m, n] = core.shape;
  const offsets = Float64Array.from(core.rows, (row, p) => core.columns[p] * m + row);
  return sortedCore(offsets, [n, m], conjugate(core.values));
}

/** Aᴴ, the conjugate transpose. */
export function adjoint<D extends DType>(A: TrainOperator<D>): TrainOperator<D> {
  checkOperator('A', A);
  return assembleOperator(A.cores.map(adjointCore));
}

/** The diagonal of a square operator, as a train. */
export function diagonalOf<D extends DType>(A: TrainOperator<D>): TensorTrain<D> {
  checkSquareOperator('A', A);
  return assemble(A.cores.map(coreDiagonal));
}

/**
 * Compresses `A` as {@link round} does a train. Sparse cores stay sparse.
 *
 * The error is in the Frobenius norm, which hardly sees the small eigenvalues of an
 * ill-conditioned operator: keep the tolerance tight if A is to be inverted.
 */
export function roundOperator<D extends DType>(
  A: TrainOperator<D>,
  options: RoundOptions = {},
): OperatorResult<D> {
  checkOperator('A', A);
  const { train, ...outcome } = round(operatorAsTrain(A), options);
  return { operator: trainAsOperator(train, A), ...outcome };
}
