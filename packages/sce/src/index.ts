/**
 * Statistical condition estimation: how far to trust the solution of a linear equation.
 * @module @ranktrain/sce
 */
export {
  diagnose,
  type DiagnosedSystem,
  type Diagnosis,
  type SolutionTrust,
} from './condition/diagnose.js';
export {
  entrywiseCondition,
  exactCondition,
  type PerturbationOptions,
  type StructuredSystem,
} from './condition/entrywise.js';
export type { AnySolver, Inverse, Solve } from './condition/inverses/inverse.js';
export {
  cgSteps,
  earlyCg,
  type EarlyCgOptions,
  oneVCycle,
  type Spectrum,
  type VCycleOptions,
} from './condition/inverses/iterative.js';
export {
  compressedCholesky,
  type CompressedInverse,
  type CompressionOptions,
  hssCholesky,
} from './condition/inverses/structured.js';
export {
  frobeniusCondition,
  type NormwiseCondition,
  type NormwiseProblem,
  oneNormCondition,
  type OneNormOptions,
} from './condition/normwise.js';
export {
  type Confidence,
  coverage,
  type Sampled,
  type SamplingOptions,
  wallisFactor,
} from './condition/sampling.js';
export {
  type EntrywiseCondition,
  functionCondition,
  type SmoothFunction,
} from './condition/sensitivity.js';
export { equationStructure, sylvesterStructure } from './condition/structures/equation.js';
export {
  type Band,
  type LinearKind,
  linearStructure,
  type LinearStructure,
  peiStructure,
} from './condition/structures/linear.js';
export {
  type CauchyGenerators,
  cauchyStructure,
  vandermondeStructure,
} from './condition/structures/nonlinear.js';
export { mapStructure, type Structure } from './condition/structures/structure.js';
export type { Matrix } from './matrix.js';
