/**
 * The solution of a PDE for all its parameters, from a few deterministic solves.
 * @module @ranktrain/sampling/als-cross
 */
export { evaluateExtended, type ExtendedTrain, observe } from '../extended.js';
export { alsCross, type AlsCrossResult } from './solve.js';
export type { ParametricSystem } from './system.js';
