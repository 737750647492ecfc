/**
 * Equations on disk.
 * @module @ranktrain/study/equations/node
 */
export { readEquation, saveEquation } from './files.js';
export { solveEquationOnThread, type ThreadEquationOptions } from './thread.js';
