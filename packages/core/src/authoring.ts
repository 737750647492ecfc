/**
 * For authors of methods and plug-ins: argument checks and errors worded as the built-in ones
 * are, and the `Run` that steers an iteration. `place` is the name that a message gives a value.
 * @module @ranktrain/core/authoring
 */
export { checkArray, checkShape, checkValues } from './arrays.js';
export {
  checkChoice,
  checkFinite,
  checkFunction,
  checkInteger,
  checkList,
  checkOptions,
  checkPositive,
  isRecord,
} from './checks.js';
export { describe, invalid, messageOf, within } from './errors.js';
export { allControls, iterationControls, Run } from './run.js';
