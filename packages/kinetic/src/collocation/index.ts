/**
 * Convection, diffusion and reaction, solved for all times at once.
 * @module @ranktrain/kinetic/collocation
 */
export type { Coefficient, SpaceTimeProblem } from './problem.js';
export { solveSpaceTime, type SpaceTimeOptions, type SpaceTimeSolution } from './solve.js';
