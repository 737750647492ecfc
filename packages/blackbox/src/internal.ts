// For sibling packages only. Nothing here is a promise.
export { failedRun } from './batch.js';
export { Budget } from './budget.js';
export { type AsyncOptions, eventLoopYielder } from './execute.js';
export { Interruption, statusOf } from './interruption.js';
export { isPromise, type ListSource, valuesAt } from './list.js';
export { Oracle, together } from './oracle.js';
export { OutputReader } from './outputs.js';
export {
  type Batched,
  drive,
  driveAsync,
  inBatches,
  type Points,
  type Source,
  type Steps,
} from './packed.js';
export { PointTable } from './point-table.js';
