// For sibling packages only. Nothing here is a promise.
export { activeBound } from './correction/edges.js';
export { weighted } from './correction/importance.js';
export { resample } from './correction/weights.js';
export { chartOf } from './maps/scores.js';
export { isMisfit, misfitWarning } from './misfit.js';
