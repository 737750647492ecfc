/**
 * Large batches on several threads. Node only.
 * @module @ranktrain/core/node
 */
export { onThreads, type SplitJob, type ThreadOptions } from './threads.js';
