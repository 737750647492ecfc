// For sibling packages only. Nothing here is a promise.
export { affineCouplings } from './chaos/chaos.js';
export { highestDegrees, marginOf, membersOf, setOf, tableOf } from './chaos/index-sets.js';
export { lawsOf, momentsOf, polynomialsOf, variableMatrix } from './chaos/variable.js';
export { type Sampler, samplerOf } from './fem/assembly/coefficient.js';
export { type CoefficientFamily, familyStiffness } from './fem/assembly/stiffness.js';
export { Walk } from './fem/assembly/walk.js';
export { referenceCells } from './fem/mesh/cells.js';
export { ancestorsIn } from './fem/mesh/locate.js';
export { boundingBox, centroid, checkMesh, cornersOf, showPoint } from './fem/mesh/mesh.js';
export { facetNormal } from './fem/mesh/normals.js';
export { connectedPieces, facetsOf, namedPart, selectFacets } from './fem/mesh/topology.js';
export { checkField, checkSpace, unknownsPerCell } from './fem/spaces/space.js';
export { bindField, type BoundField } from './fields/random-field.js';
export { kroneckerFactor } from './galerkin/kronecker-factor.js';
export { saddlePlugin } from './saddle-point/preconditioners.js';
