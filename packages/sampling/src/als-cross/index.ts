/**
 * The solution of a PDE for all its parameters, from a few deterministic solves.
 * @module @ranktrain/sampling/als-cross
 */
export { evaluateExtended, type ExtendedTrain, observe } from '../extended.js';
export type { ObservedProblem, Sensors } from '../sensors.js';
export { alsCross, type ObservedResult } from './als-cross.js';
export type { EllipticOptions, EllipticResult } from './elliptic.js';
export type { AlsCrossResult } from './solve.js';
export type { ParametricSystem } from './system.js';
