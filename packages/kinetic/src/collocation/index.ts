/**
 * Convection, diffusion and reaction, solved for all times at once.
 * @module @ranktrain/kinetic/collocation
 */
export type { Coefficient, TransportProblem } from './problem.js';
export { solveTransport, type TransportOptions, type TransportSolution } from './solve.js';
