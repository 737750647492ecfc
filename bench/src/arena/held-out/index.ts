// The test set. Its worth is that nothing was tuned on it: change no model because of a result, and
// do not read the models while working on a fitter.
import type { Simulator } from '../simulator.js';
import * as chemistry from './chemistry.js';
import * as environment from './environment.js';
import * as physics from './physics.js';
import * as systems from './systems.js';

export const testSet: Record<string, Simulator> = {
  ...chemistry,
  ...systems,
  ...physics,
  ...environment,
};
