/**
 * Runs a user's function: ask and tell, cache, budget, concurrency and failures.
 * @module @ranktrain/blackbox
 */
export { AskTell, type PendingRun } from './ask-tell.js';
export type { Algorithm, Batch } from './batch.js';
export { BlackBox, type BlackBoxOptions } from './black-box.js';
export { type AsyncOptions, execute, executeAsync } from './execute.js';
export { Interruption, statusOf } from './interruption.js';
export type { RunResult } from './list.js';
export type { Batched } from './packed.js';
