// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { activeBound } from './correction/edges.js';
export { weighted } from './correction/importance.js';
export { resample } from './correction/weights.js';
export { chartOf } from './maps/scores.js';
export { isMisfit, misfitWarning } from './misfit.js';
