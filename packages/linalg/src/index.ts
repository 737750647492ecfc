/**
 * Real and complex linear algebra.
 * @module @ranktrain/linalg
 */
export type {
  Backend,
  FactorRequest,
  Operation,
  SvdRequest,
  Triangle,
} from './backend-interface.js';
export { setBackend } from './backend.js';
export {
  cholesky,
  type HermitianEigen,
  hermitianEigen,
  type Lq,
  lq,
  type Lu,
  lu,
  type PivotedQr,
  pivotedQr,
  type Qr,
  qr,
  singularValues,
  type Svd,
  svd,
  type SvdOptions,
} from './dense/factorizations.js';
export { multiply } from './dense/product.js';
export { type LeastSquares, leastSquares, solveDense, solveTriangular } from './dense/solve.js';
export { wasmBackend } from './wasm/backend.js';
export { matrixExponential } from './dense/exponential.js';
export {
  type IterativeOptions,
  type IterativeSolution,
  type MatrixLike,
  solveIteratively,
} from './krylov/iterate.js';
export type { Preconditioner } from './krylov/kinds.js';
export type { Attempt, LinearMap, Solver } from './krylov/solver.js';
export type { VectorSpace } from './krylov/space.js';
export { fft, type TransformOptions } from './spectral/fft.js';
export { type Schur, schur, solveSylvester } from './spectral/schur.js';
export {
  cosineTransform,
  sineTransform,
  type TrigonometricOptions,
} from './spectral/trigonometric.js';
