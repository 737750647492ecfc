// For sibling packages only. Nothing here is a promise.
export { affineCouplings } from './chaos/chaos.js';
export { highestDegrees, marginOf, membersOf, setOf, tableOf } from './chaos/index-sets.js';
export { lawsOf, momentsOf, polynomialsOf, variableMatrix } from './chaos/variable.js';
export { bindField, type BoundField } from './fields/random-field.js';
export { kroneckerFactor } from './galerkin/kronecker-factor.js';
export { saddlePlugin } from './saddle-point/preconditioners.js';
export { checkSetSize, chosenSet, maxChaosDegree } from './chaos/index-sets.js';
export { isPlainlyDefinite } from './diffusion/corners.js';
export { combination } from './diffusion/system.js';
export { negativityWarning } from './fields/range.js';
export { termsOf } from './fields/terms.js';
export { indefiniteWarning, probeDefiniteness } from './galerkin/spectrum.js';
