// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { activeBound } from './correction/edges.js';
export { weighted } from './correction/importance.js';
export { resample } from './correction/weights.js';
export { chartOf } from './maps/scores.js';
export { isMisfit, misfitWarning } from './misfit.js';
export { weighSamples } from './correction/importance.js';
export { Footing } from './layers/footing.js';
export { buildLayers, layeredRun } from './layers/layered.js';
export { gaussianOf, lowerFactor } from './mixture/components.js';
export { latticePoints } from './points/lattice.js';
export { fitMixture } from './mixture/fit.js';
export { Density, type SumOfSquares } from './target.js';
