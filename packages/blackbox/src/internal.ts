// For sibling packages only. Nothing here is a promise.
export {
  type AsyncOptions,
  type Batched,
  breather,
  drive,
  driveAsync,
  type Source,
} from './drive.js';
export * from './oracle.js';
export { OutputReader } from './outputs.js';
export { PointTable } from './point-table.js';
