/**
 * Convection, diffusion and reaction, solved for all times at once.
 * @module @ranktrain/kinetic/collocation
 */
export type { Coefficient } from './coefficient.js';
export type { SpaceTimeProblem } from './problem.js';
export type { FluxSide, Side } from './sides.js';
export { solveSpaceTime, type SpaceTimeOptions, type SpaceTimeSolution } from './solve.js';
