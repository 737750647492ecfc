// For sibling packages only. Nothing here is a promise.
export { breather, drive, driveAsync, type Source } from './driver/drive.js';
export * from './driver/oracle.js';
export { OutputReader } from './driver/outputs.js';
export { summarySteps } from './surrogate/summary/summarize.js';
export { PointTable } from './driver/point-table.js';
export { fittingSteps } from './surrogate/from-runs/fit.js';
export { methods } from './surrogate/methods.js';
export { entrywiseTarget } from './follow/entrywise.js';
export { CrossFollower, type Followed, type Target } from './follow/follower.js';
