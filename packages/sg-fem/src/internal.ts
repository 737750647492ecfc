// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { affineCouplings } from './chaos/chaos.js';
export { chosenSet, highestDegrees, membersOf, tableOf } from './chaos/index-sets.js';
export { lawsOf, momentsOf, polynomialsOf } from './chaos/variable.js';
export { isPlainlyDefinite } from './diffusion/corners.js';
export { dataOf } from './diffusion/data.js';
export { type Influence, type PointwiseSystem, pointwiseSystem } from './diffusion/pointwise.js';
export { combination } from './diffusion/system.js';
export { bindField } from './fields/random-field.js';
export { negativityWarning } from './fields/range.js';
export { termsOf } from './fields/terms.js';
export { kroneckerFactor } from './galerkin/kronecker-factor.js';
export { probeDefiniteness } from './galerkin/spectrum.js';
export { saddlePlugin } from './saddle-point/preconditioners.js';
