// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { hadamardCore, sumOfCores } from './algebra/arithmetic.js';
export { leftOrthogonal, moveCentreRight, rightOrthogonal } from './algebra/orthogonalize.js';
export { centreFactors, sampleSquared, squaredMarginals } from './algebra/squared.js';
export { rankWithin } from './compression/truncation.js';
export { type Alternation, growTerms, solveNormal } from './cp/alternate.js';
export { LeastSquaresForm } from './cp/form.js';
export { overlapsOf, trainOfFactors } from './cp/tensor.js';
export {
  absorbLeft,
  absorbRight,
  contractMode,
  leftUnfolding,
  mirror,
  rightUnfolding,
  transformMode,
} from './format/cores.js';
export { checkIndex } from './format/entries.js';
export { balance } from './format/scale.js';
export {
  assemble,
  checkSameShape,
  checkTrain,
  maxRankOf,
  promoteTrain,
  storageOf,
} from './format/train.js';
export { basesFromFile, basesToFile } from './functional/file.js';
export { checkPoints, valuesAt } from './functional/values.js';
export { storedArray } from './io/npy.js';
export { packTrain, readMetadata, unpackTrain } from './io/npz.js';
export { readZip, writeZip } from './io/zip.js';
export { assembleOperator, operatorAsTrain } from './operators/operator.js';
export { RepeatedProduct } from './lazy/repeated-product.js';
export { denseCore, diagonalCore } from './operators/sparse-core.js';
export { solveAlternating, solveToError } from './solvers/alternating.js';
export { startSolve, trainSolversPlugin } from './solvers/methods.js';
export { prepareMatrix } from './solvers/system.js';
export { type Sides, solveTwoSided } from './solvers/two-sided.js';
export { quadraticForm } from './sweep/quadratic.js';
