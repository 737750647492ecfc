// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { axesOf } from './features/axis.js';
export { coordinatesOf } from './features/coordinates.js';
export { trainRegression } from './train/fitter.js';
export { TrainPredictor } from './train/predictor.js';
