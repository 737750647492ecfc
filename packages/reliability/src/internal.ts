// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { type Approximation, estimateOn, quantileOn } from './approximate.js';
export { checkLevel } from './quantile.js';
export { NormalSpace } from './space.js';
