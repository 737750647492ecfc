/**
 * Real tensors as sums of rank-one terms: the canonical polyadic (CP) format.
 * @module @ranktrain/tt/cp
 */
export type { CpOptions, CpResult } from './alternate.js';
export { cpFromTrain } from './expand.js';
export { fitCp } from './fit.js';
export { solveCp } from './solve.js';
export { cpFromFactors, type CpTensor, cpToTrain } from './tensor.js';
