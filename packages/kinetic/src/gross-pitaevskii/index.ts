/**
 * Condensates and wave packets on exponentially fine grids.
 * @module @ranktrain/kinetic/gross-pitaevskii
 */
export {
  type CondensateEvolution,
  type CondensateOptions,
  type CondensateState,
  evolveCondensate,
} from './evolve.js';
export { type GroundOptions, groundState, type GroundState } from './ground.js';
export type { Condensate, Drive } from './model.js';
export { densityIn, type Energy, overlap, spread } from './observables.js';
