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
export {
  type Analysis,
  type AnalysisOptions,
  analyze,
  type FactorOptions,
  type Ordering,
} from './direct/analysis.js';
export { bandedLu } from './direct/banded.js';
export { cholesky } from './direct/cholesky.js';
export type { BandedLu, Factorization, SparseCholesky, SparseLu } from './direct/factors.js';
export { lu } from './direct/lu.js';
export { factorize, solve } from './direct/solve.js';
export {
  type ApproximateInverse,
  incompleteCholesky,
  incompleteLu,
  jacobi,
} from './preconditioners/incomplete.js';
export { multigrid, type MultigridOptions, type Smoother } from './preconditioners/multigrid.js';
export { fromMatrixMarket } from './market/read.js';
export { toMatrixMarket } from './market/write.js';
