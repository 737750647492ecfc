// For sibling packages only. Nothing here is a promise.
export { axesOf } from './features/axis.js';
export { coordinatesOf } from './features/coordinates.js';
export { trainRegression } from './train/fitter.js';
export type { TrainPredictor } from './train/predictor.js';
