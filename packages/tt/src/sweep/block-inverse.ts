import { type NdArray, RanktrainError } from '@ranktrain/core';
import { dtypeOf, view } from '@ranktrain/core/ndarray';
import { type Preconditioner, solveDense } from '@ranktrain/linalg';
import { backend, substitute, times } from '@ranktrain/linalg/internal';
import { identity } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { SparseCore } from '../operators/operator.js';
import { denseCore } from '../operators/sparse-core.js';

/** An approximate inverse, applied. */
export type Inverse = (v: NdArray) => NdArray;

/** Inverts the one block of a core of ranks 1, for n × k arrays; or declines to. */
export type BlockInverter = (block: SparseCore) => Inverse | undefined;

/** Larger blocks are factored as sparse matrices. */
const largestDenseBlock = 160;

const asSparse = ({ shape, rows, columns, values }: SparseCore): sparse.SparseMatrix =>
  sparse.fromTriplets(shape.slice(1, 3), {
    rows,
    columns,
    values: values.data,
    dtype: dtypeOf(values),
  });

/** What `action` returns, unless it finds its matrix singular or indefinite. */
export function unlessSingular<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    const expected =
      error instanceof RanktrainError && ['singular', 'indefinite'].includes(error.code);
    if (expected) return undefined;
    throw error;
  }
}

/** The exact inverse. With `definite`, it declines a block that is not positive definite. */
export function exactInverter(definite: boolean): BlockInverter {
  return (block) =>
    unlessSingular((): Inverse | undefined => {
      const n = block.shape[1];
      if (n > largestDenseBlock) {
        const factors = (definite ? sparse.cholesky : sparse.factorize)(asSparse(block));
        return (v) => substitute(factors, v);
      }
      const matrix = view(denseCore(block), [n, n]);
      if (definite && typeof backend().cholesky(matrix) === 'number') return undefined;
      const inverse = solveDense(matrix, identity(n, dtypeOf(matrix)));
      return (v) => times(inverse, v);
    });
}

/** A preconditioner of the registry, applied to each block. */
export function inverterOf(preconditioner: Preconditioner): BlockInverter {
  return (block) => unlessSingular(() => preconditioner(asSparse(block)));
}
