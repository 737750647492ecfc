/**
 * Sparse matrices, real and complex. The names are short, so import them as one:
 * `import * as sparse from '@ranktrain/linalg/sparse'`.
 * @module @ranktrain/linalg/sparse
 */
export {
  add,
  adjoint,
  diagonal,
  fromBlocks,
  kronecker,
  scale,
  submatrix,
  transpose,
} from './algebra.js';
export {
  fromBands,
  fromDense,
  fromDiagonal,
  fromTriplets,
  identity,
  toDense,
  toTriplets,
  type Triplets,
} from './build.js';
export type { RealSparseMatrix, SparseMatrix } from './matrix.js';
export { multiply } from './product.js';
