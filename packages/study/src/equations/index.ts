/**
 * Diffusion, Darcy flow and Fokker–Planck equations, from a file to a report.
 * @module @ranktrain/study/equations
 */
export { type EquationFile, type EquationKind, parseEquation } from './file.js';
export { renderEquation } from './report/page.js';
export { type EquationSummary, summarizeEquation } from './report/summary.js';
export {
  type DensityResult,
  type EquationOutcome,
  type EquationResult,
  equationToJson,
  type FieldExpansion,
  type FieldOutput,
  type FieldResult,
  type StateSummary,
} from './result.js';
export { type EquationOptions, solveEquation, toleranceOf } from './solve.js';
export { equationToVtu } from './vtu.js';
