/**
 * Finite elements in train form on curved patches: Poisson's equation, flow and mixing.
 * @module @ranktrain/qtt/tetrafem
 */
export type { Patch, Point, Side, SideName } from './patch.js';
export { nodalValues, type PlaneFunction, valuesAt, profile } from './fields.js';
export { type Flow, type FlowOptions, type FlowProblem, solveFlow } from './flow.js';
export type { Layout } from './layout.js';
export { type PoissonOptions, type PoissonProblem, solvePoisson } from './poisson.js';
export type { FlowState } from './projection.js';
export { createPatchSpace, type PatchSpace } from './space.js';
export { toVtu } from './vtu.js';
