// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { failedRun, FatalFailure } from './batch.js';
export { Budget } from './budget.js';
export { eventLoopYielder, longestDelay } from './execute.js';
export { isPromise, type ListSource, valuesAt } from './list.js';
export { Lookahead } from './lookahead.js';
export { Oracle, together } from './oracle.js';
export { OutputReader } from './outputs.js';
export { drive, driveAsync, inBatches, type Source, type Steps, withSignals } from './packed.js';
export { addToHash, type HashedPoints, hashLength, joinedHashes } from './point-hash.js';
export { PointTable } from './point-table.js';
