// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export {
  checkFilled,
  checkLength,
  finiteArray,
  maxDenseLength,
  scalarAt,
  unravel,
} from './arrays.js';
export { attempt, checkpoint, sharedControls, stopOf } from './checkpoint.js';
export { checkLimit, checkTwoOperands } from './checks.js';
export { demand, failuresOf } from './claims.js';
export { incompleteBeta, incompleteGamma, logBeta, logGamma } from './gamma.js';
export { type Content, Markup, markup } from './markup.js';
export { completed, type Pausing, unless } from './pausing.js';
export { scrambledSobol } from './random/sobol.js';
export { drawIndex, mix } from './random/stream.js';
export { misspeltKinds, overridable, plainName, resolve } from './registry.js';
export { checkTolerance } from './run.js';
export { exponentOf, timesPowerOfTwo } from './scaling.js';
export { suggest } from './suggest.js';
export { binaryFormatOf, gunzip, signatureLength } from './binary.js';
export { decodeText, encodingOf } from './text.js';
