/**
 * Fields on a box, as the Fokker–Planck and collocation solvers return them.
 * @module @ranktrain/kinetic
 */
export { type Axis, type Box, boxAxes, nodesOf } from './box/axis.js';
export { type BoxField, boxFieldFromNpz, boxFieldToNpz, sliceAt, valuesAt } from './box/field.js';
export { expectation, integral, marginal, type Moments, moments } from './box/integrals.js';
export { tabulate } from './box/tabulate.js';
export { probability, type ProbabilityOptions, type RegionProbability } from './box/probability.js';
