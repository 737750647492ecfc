// For sibling packages only. Nothing here is a promise.
export { backend, linalgPlugin } from './backend.js';
export * from './dense/elementwise.js';
export { checkMatrix, checkSquare } from './dense/factorizations.js';
export * from './dense/layout.js';
export { times } from './dense/product.js';
export * from './wasm/chain.js';
export * from './wasm/pivoting.js';
export * from './sparse/matrix.js';
export { addRealProduct, mapColumns, timesDense, timesSparse } from './sparse/product.js';
export { KrylovBasis } from './krylov/arnoldi.js';
export { krylovExponential } from './krylov/exponential.js';
export { krylovPlugin, preconditionerOf, solverOf } from './krylov/kinds.js';
export { type LinearSystem, refine } from './krylov/solver.js';
export { arraySpace } from './krylov/space.js';
export { checkIndices } from './sparse/build.js';
export { type TwoSidedTerm, twoSidedProduct } from './sparse/two-sided.js';
