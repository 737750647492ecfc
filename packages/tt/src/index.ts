/**
 * Tensor trains and their algebra.
 * @module @ranktrain/tt
 */
export { add, conjugate, hadamard, scale, subtract } from './algebra/arithmetic.js';
export { dot, logDot, type LogScalar, logSum, mean, sum } from './algebra/contraction.js';
export { logNorm, norm, normalize, orthogonalize } from './algebra/orthogonalize.js';
export { fromDense } from './compression/decompose.js';
export { round } from './compression/round.js';
export type { RoundOptions, TrainResult } from './compression/truncation.js';
export {
  ones,
  randomTrain,
  type RandomTrainOptions,
  rankOne,
  zeros,
} from './format/constructors.js';
export { entries, entry, toDense } from './format/entries.js';
export { fromCores, type RealTrain, type TensorTrain } from './format/train.js';
export {
  addOperators,
  adjoint,
  diagonalOf,
  type OperatorResult,
  roundOperator,
  scaleOperator,
} from './operators/algebra.js';
export type { BlockTable, ModeMatrix } from './operators/blocks.js';
export {
  diagonalOperator,
  identityOperator,
  kroneckerOperator,
  kroneckerSum,
  operatorFromCores,
} from './operators/constructors.js';
export { operatorFromDense, operatorToDense } from './operators/dense.js';
export type {
  OperatorCore,
  RealOperator,
  SparseCore,
  TrainOperator,
} from './operators/operator.js';
export { apply, compose, strongKronecker } from './operators/products.js';
export type { FitOptions, Observed } from './fitting/alternating.js';
export { complete, type CompletionProblem } from './fitting/complete.js';
export { projectTangent, retract } from './fitting/tangent.js';
export { permute, reshape } from './modes/rearrange.js';
export { kronecker, reverse, slice, sumModes } from './modes/select.js';
export { extrema, type Found, largestMagnitude, type SearchOptions } from './search/extrema.js';
export { type LocalTerm, operatorFromTerms } from './operators/terms.js';
export { type BlockSolution, type BlockSolveOptions, solveBlocks } from './solvers/blocks.js';
export type { LocalOptions } from './solvers/local.js';
export type { TrainSolver } from './solvers/methods.js';
export type { TrainSolverOptions } from './solvers/options.js';
export { type Solution, solve, type SolveOptions } from './solvers/solve.js';
export type { CompressionMethod } from './lazy/compress.js';
export {
  roundApply,
  type RoundApplyOptions,
  roundCompose,
  roundHadamard,
  roundSum,
  type RoundSumOptions,
  type UnformedOptions,
} from './lazy/rounding.js';
export type { SweepControls } from './sweep/alternate.js';
export { type EigenOptions, type Eigenpairs, lowestEigenpairs } from './eigen/dmrg.js';
export { type Evolution, evolve, type EvolveOptions } from './dynamics/evolve.js';
export type { TrainPreconditioner } from './solvers/krylov.js';
