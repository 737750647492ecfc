// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { backend, linalgPlugin } from './backend.js';
export { conjugate, peaksAlong, shifted, squaresAlong } from './dense/elementwise.js';
export { checkMatrix, checkSquare } from './dense/factorizations.js';
export { adjoint, reverseAxes } from './dense/layout.js';
export { gram, times } from './dense/product.js';
export { krylovExponential } from './krylov/exponential.js';
export { krylovPlugin, preconditionerOf, solverOf } from './krylov/kinds.js';
export { largestEigenvalueSteps } from './krylov/lanczos.js';
export { extendBasis, lobpcg, type RitzPairs } from './krylov/lobpcg.js';
export { minresSteps } from './krylov/minres.js';
export { type LinearSystem, refine, type Refined } from './krylov/solver.js';
export { arraySpace } from './krylov/space.js';
export { minimizing, twoLoop } from './quasi-newton.js';
export {
  type Covariance,
  type Likelihood,
  radialLikelihood,
  radialMatrix,
  type RadialProfile,
} from './radial/kernel.js';
export { checkIndices } from './sparse/build.js';
export { analysisFor } from './sparse/direct/analysis.js';
export { recyclingInverse, substitute, substituteHalf } from './sparse/direct/factors.js';
export { type ResidentCholesky, residentCholesky } from './sparse/direct/resident.js';
export { eliminateSubtrees, type OpenFront, substituteSubtrees } from './sparse/direct/subtrees.js';
export { Lines } from './sparse/market/lines.js';
export { maxTextBytes } from './sparse/market/read.js';
export {
  accumulate,
  allocateSparse,
  checkEntryCount,
  checkSparse,
  checkSparseSquare,
  isSparse,
  locate,
  type Pattern,
  storedValues,
  trimmed,
} from './sparse/matrix.js';
export { blockSweeps } from './sparse/preconditioners/block-sweeps.js';
export { addRealProduct, timesDense } from './sparse/product.js';
export { checkHermitian, findAsymmetry, realDiagonal } from './sparse/symmetry.js';
export { twoSidedProduct } from './sparse/two-sided.js';
export {
  type CellTable,
  moveLinear,
  moveSquared,
  type NodalCore,
  type SquaredCore,
} from './transport/conditionals.js';
export { drawIndices, type Key, uniformPoints } from './transport/indices.js';
export {
  chainAtIndices,
  chainWithTables,
  chainWithWeights,
  drawSquared,
  type TabulatedWeights,
} from './wasm/chain.js';
export { type Pivot, type Tableau, withTableau } from './wasm/pivoting.js';
export { khatriRao } from './wasm/product.js';
export { sandwich, type UnfoldedCore } from './wasm/sandwich.js';
export { rowSpan } from './wasm/span.js';
export { invertLower } from './wasm/symmetric.js';
