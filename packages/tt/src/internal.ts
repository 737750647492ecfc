// For sibling packages only. Nothing here is a promise.
export { sumOfCores } from './algebra/arithmetic.js';
export { leftOrthogonal, moveCentreRight, rightOrthogonal } from './algebra/orthogonalize.js';
export * from './algebra/squared.js';
export { truncateLeftward } from './compression/round.js';
export { rankWithin, Truncation } from './compression/truncation.js';
export { clipRanks } from './format/constructors.js';
export * from './format/cores.js';
export { checkIndex } from './format/entries.js';
export * from './format/scale.js';
export * from './format/train.js';
export { basesFromFile, basesToFile } from './functional/file.js';
export { checkPoints, valuesAt } from './functional/values.js';
export { packTrain, unpackTrain } from './io/npz.js';
export * from './operators/operator.js';
export { denseCore, sparseCore } from './operators/sparse-core.js';
export { readMetadata } from './io/npz.js';
export { storedArray } from './io/npy.js';
