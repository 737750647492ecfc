import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { invalid, isRecord } from '@ranktrain/core/authoring';
import { checkFilled } from '@ranktrain/core/internal';
import { dtypeOf, promote, view } from '@ranktrain/core/ndarray';
import { assemble, checkSameShape, checkTrain, type TensorTrain } from '../format/train.js';

/**
 * An operator's core whose r × r′ blocks share one pattern of positions; all else is zero.
 * The positions are distinct, and sorted by row and then by column.
 */
export interface SparseCore<D extends DType = DType> {
  /** (r, rows, columns, r′), as for a dense core. */
  readonly shape: number[];
  /** The row of each position. */
  readonly rows: Int32Array;
  /** The column of each position. */
  readonly columns: Int32Array;
  /** The entries, of shape (r, positions, r′). */
  readonly values: NdArray<D>;
}

/** A core of shape (r, rows, columns, r′). */
export type OperatorCore<D extends DType = DType> = NdArray<D> | SparseCore<D>;

/**
 * The matrix A[i, j] = A₀[:, i₀, j₀, :] ⋯ A₍d₋₁₎[:, i₍d₋₁₎, j₍d₋₁₎, :], whose rows and columns
 * are row-major multi-indices. Like a train, it is a plain value that no function changes.
 */
export interface TrainOperator<D extends DType = DType> {
  /** The shape of Ax. */
  readonly rowShape: number[];
  /** The shape of x. */
  readonly columnShape: number[];
  /** The d + 1 ranks, of which the first and the last are 1. */
  readonly ranks: number[];
  /** Core k has shape (ranks[k], rowShape[k], columnShape[k], ranks[k + 1]). */
  readonly cores: OperatorCore<D>[];
  /** The type of the entries. */
  readonly dtype: D;
}

/** An operator of real numbers. */
export type RealOperator = TrainOperator<'float64'>;

/** Whether `core` stores only a pattern of positions. */
export function isSparseCore<D extends DType>(core: OperatorCore<D>): core is SparseCore<D> {
  return 'values' in core;
}

/** What a core stores, as the core (r, positions, r′) of a train. */
export function valuesOf<D extends DType>(core: OperatorCore<D>): NdArray<D> {
  return isSparseCore(core) ? core.values : view(core, [core.shape[0], -1, core.shape[3]]);
}

/** The core with the positions of `model` and other values, perhaps of other ranks. */
export function withValues<D extends DType>(
  model: OperatorCore,
  values: NdArray<D>,
): OperatorCore<D> {
  const shape = [values.shape[0], model.shape[1], model.shape[2], values.shape[2]];
  return isSparseCore(model) ? { ...model, shape, values } : view(values, shape);
}

/** The operator of cores that are known to fit. Nothing is checked or copied. */
export function assembleOperator<D extends DType>(cores: OperatorCore<D>[]): TrainOperator<D> {
  return {
    rowShape: cores.map((core) => core.shape[1]),
    columnShape: cores.map((core) => core.shape[2]),
    ranks: [1, ...cores.map((core) => core.shape[3])],
    cores,
    dtype: dtypeOf(valuesOf(cores[0])),
  };
}

/** The stored entries of `A` as a train, which has the Frobenius norm and the ranks of A. */
export function operatorAsTrain<D extends DType>(A: TrainOperator<D>): TensorTrain<D> {
  return assemble(A.cores.map(valuesOf));
}

/** The inverse of `operatorAsTrain`: the operator with the positions of `model` and the entries of `x`. */
export function trainAsOperator<D extends DType>(
  x: { readonly cores: readonly NdArray<D>[] },
  model: { readonly cores: readonly OperatorCore[] },
): TrainOperator<D> {
  return assembleOperator(x.cores.map((values, k) => withValues(model.cores[k], values)));
}

/** `A` with entries of `dtype`, which may widen its type but not narrow it. */
export function promoteOperator<D extends DType>(A: TrainOperator, dtype: D): TrainOperator<D> {
  if (A.dtype === dtype) return A as TrainOperator<D>;
  return assembleOperator(A.cores.map((core) => withValues(core, promote(valuesOf(core), dtype))));
}

/** Whether `value` is an operator. */
export function isOperator(value: unknown): value is TrainOperator {
  return isRecord(value) && Array.isArray(value.cores) && Array.isArray(value.rowShape);
}

/** Refuses anything but an operator. */
export function checkOperator(place: string, A: unknown): void {
  if (isOperator(A)) {
    A.cores.forEach((core, k) => checkFilled(place, k, isSparseCore(core) ? core.values : core));
    return;
  }
  const hint = isRecord(A) && 'operator' in A ? "this result's .operator" : 'kroneckerSum returns';
  throw invalid(place, `an operator, such as ${hint}`, A);
}

/** Refuses anything but an operator that maps a shape to itself. */
export function checkSquareOperator(place: string, A: TrainOperator): void {
  checkOperator(place, A);
  const k = A.rowShape.findIndex((m, mode) => m !== A.columnShape[mode]);
  if (k < 0) return;
  const message = `${place} must be square, but mode ${k} has ${A.rowShape[k]} rows and ${A.columnShape[k]} columns`;
  throw new RanktrainError('shape-mismatch', message);
}

/** Refuses anything but a train of the shape that A needs, and a complex one in a real problem. */
export function checkOperand(
  place: string,
  x: TensorTrain,
  shape: readonly number[],
  dtype: DType = 'complex128',
): void {
  checkTrain(place, x);
  checkSameShape(shape, x.shape, ['A', place]);
  if (dtype === 'float64' && x.dtype !== dtype)
    throw invalid(place, 'a real train, as the problem is real', x.dtype);
}
