// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { choicesOf } from './features/axis.js';
export { coordinatesOf } from './features/coordinates.js';
export { trainRegression } from './train/fitter.js';
export { TrainPredictor } from './train/predictor.js';
export { fitterNames } from './registry.js';
export { runsBetween, Stack, type Standing } from './stacking/stack.js';
export { stepsOf } from './fitter.js';
export { type Optimum, searchSteps } from './kernel/search.js';
export { setSpareThread, type SpareThread } from './scheduler.js';
