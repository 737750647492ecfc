/**
 * Surrogates of models with random inputs, and what they say about the outputs.
 * @module @ranktrain/cross/surrogate
 */
export {
  buildSurrogate,
  buildSurrogateAsync,
  type ModelOutputs,
  type SurrogateOptions,
  type SurrogateProblem,
  type SurrogateResult,
} from './build.js';
export type { CheckRuns } from './validation/validation-set.js';
export { surrogateFromNpz, surrogateToNpz } from './file.js';
export { type FinishedRuns, fitSurrogate } from './from-runs/fit.js';
export {
  type Exceedance,
  type NamedIndices,
  type OutputSummary,
  summarize,
  type SummaryOptions,
} from './summary/summarize.js';
export { evaluateSurrogate, inputRanges, outputFunction, type Surrogate } from './surrogate.js';
