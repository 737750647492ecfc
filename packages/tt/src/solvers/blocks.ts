import { type DType, type Outcome, RanktrainError } from '@ranktrain/core';
import { checkChoice, checkList, checkOptions, invalid } from '@ranktrain/core/authoring';
import { commonType } from '@ranktrain/core/ndarray';
import { range, section } from '@ranktrain/linalg/ndarray';
import { sumOfCores } from '../algebra/arithmetic.js';
import {
  assemble,
  checkSameShape,
  checkTrain,
  promoteTrain,
  type TensorTrain,
} from '../format/train.js';
import { addOperators } from '../operators/algebra.js';
import {
  assembleOperator,
  checkOperand,
  checkOperator,
  type TrainOperator,
} from '../operators/operator.js';
import { embedCore } from '../operators/sparse-core.js';
import { sweepControls } from '../sweep/alternate.js';
import { embedSlices } from '../sweep/components.js';
import { solveAlternating } from './alternating.js';
import { startSolve } from './methods.js';
import type { TrainSolverOptions } from './options.js';
import { type OperatorBlock, prepareMatrix } from './system.js';

/** Options of {@link solveBlocks}. */
export interface BlockSolveOptions extends Omit<TrainSolverOptions, 'start' | 'precondition'> {
  /** @defaultValue 'amen' */
  readonly method?: 'amen' | 'mals';
  /** A first guess for each component. */
  readonly start?: readonly TensorTrain[];
}

/** The solution of a block system. Its `error` is the true relative residual of all equations together. */
export interface BlockSolution<D extends DType = DType> extends Outcome {
  /** One train for each column of blocks. */
  readonly solutions: TensorTrain<D>[];
}

function checkCount(place: string, list: readonly unknown[], count: number): void {
  checkList(place, list);
  if (list.length !== count)
    throw invalid(place, `${count} entries, like b`, list.length, 'shape-mismatch');
}

function checkBlocks(
  A: readonly (readonly (TrainOperator | null)[])[],
  b: readonly TensorTrain[],
): OperatorBlock[] {
  checkList('b', b, 1);
  b.forEach((part, i) => checkTrain(`b[${i}]`, part));
  checkCount('A', A, b.length);
  return A.flatMap((blocks, row) => {
    checkCount(`A[${row}]`, blocks, b.length);
    if (blocks.every((block) => block === null))
      throw invalid(`A[${row}]`, 'at least one operator', blocks);
    return blocks.flatMap((operator, column) => {
      if (operator === null) return [];
      const place = `A[${row}][${column}]`;
      checkOperator(place, operator);
      checkSameShape(operator.rowShape, b[row].shape, [`the rows of ${place}`, `b[${row}]`]);
      checkSameShape(operator.columnShape, b[column].shape, [
        `the columns of ${place}`,
        `b[${column}]`,
      ]);
      return [{ row, column, operator }];
    });
  });
}

/** The one mode in which the components differ in size, if there is one. */
function unequalMode(b: readonly TensorTrain[]): number | undefined {
  const [{ shape }] = b;
  const modes = range(0, shape.length).filter((k) => b.some((part) => part.shape[k] !== shape[k]));
  if (modes.length <= 1 && b.every((part) => part.shape.length === shape.length))
    return modes.at(0);
  throw new RanktrainError(
    'shape-mismatch',
    `b: components may differ in one mode, but have shapes ${b.map((part) => `[${part.shape.join(', ')}]`).join(', ')}`,
  );
}

/**
 * Solves Σⱼ A[i][j] x[j] = b[i], where `null` is a zero block and x[j] has the shape of b[j].
 *
 * Components of one shape share their bases, so that local problems keep the block structure of
 * a saddle point. Components that differ in one mode are stacked along it.
 *
 * @example
 * solveBlocks([[M, K], [K, null]], [f, g]).solutions;
 */
export function solveBlocks<D extends DType>(
  A: readonly (readonly (TrainOperator<D> | null)[])[],
  b: readonly TensorTrain<D>[],
  options: BlockSolveOptions = {},
): BlockSolution<D> {
  checkOptions(options, [...sweepControls, 'method', 'start', 'solver', 'preconditioner']);
  const blocks = checkBlocks(A, b);
  const dtype = commonType(...b, ...blocks.map(({ operator }) => operator));
  const { start } = options;
  if (start !== undefined) checkCount('start', start, b.length);
  start?.forEach((part, j) => checkOperand(`start[${j}]`, part, b[j].shape, dtype));
  const method = checkChoice('method', options.method ?? 'amen', ['amen', 'mals']);
  const [k, run] = [unequalMode(b), startSolve(options)];
  if (k === undefined) {
    const { solutions, status, error } = solveAlternating(
      prepareMatrix(blocks, b.length, dtype),
      b,
      start,
      method,
      options,
      run,
    );
    return { solutions: solutions as TensorTrain<D>[], ...run.finish(status, error) };
  }

  const offsets = b.reduce((ends, { shape }, j) => [...ends, ends[j] + shape[k]], [0]);
  const size = offsets[b.length];
  const stack = (parts: readonly TensorTrain[]): TensorTrain[] => {
    const terms = parts.map((part) => promoteTrain(part, dtype).cores);
    return [
      assemble(
        sumOfCores(terms.map((cores, j) => cores.with(k, embedSlices(cores[k], offsets[j], size)))),
      ),
    ];
  };
  const operator = addOperators(
    ...blocks.map(({ row, column, operator: { cores } }) =>
      assembleOperator(
        cores.with(k, embedCore(cores[k], [offsets[row], offsets[column]], [size, size])),
      ),
    ),
  );
  const matrix = prepareMatrix([{ row: 0, column: 0, operator }], 1, dtype);
  const {
    solutions: [{ cores }],
    status,
    error,
  } = solveAlternating(matrix, stack(b), start && stack(start), method, options, run);
  const solutions = b.map((_, j) =>
    assemble(cores.with(k, section(cores[k], 1, offsets[j], offsets[j + 1]))),
  );
  return { solutions: solutions as TensorTrain<D>[], ...run.finish(status, error) };
}
