// For sibling packages only. A change to api-internal.txt, but for an addition, is a breaking one.
export { checkAnchored, conditionsOf, fixedValues } from './assembly/boundary.js';
export { type Sampler, samplerOf } from './assembly/coefficient.js';
export { addWithin, restrictAll, zerosOn } from './assembly/pattern.js';
export { QuadratureIterator } from './assembly/quadrature-iterator.js';
export {
  type CoefficientFamily,
  familyLoad,
  familyMass,
  familyOf,
  familyStiffness,
  tensorFamilyOf,
} from './assembly/families.js';
export {
  definiteSamplerOf,
  hasTensors,
  PrincipalAxes,
  type TensorSampler,
  tensorSamplerOf,
} from './assembly/tensor.js';
export { whileIntegrating } from './assembly/watch.js';
export { printable } from './io/vtu.js';
export { checkBox } from './mesh/box.js';
export { referenceCells } from './mesh/cells.js';
export { ancestorsIn, locatorOf } from './mesh/locate.js';
export { boundingBox, centroid, checkMesh, cornersOf, memoized, showPoint } from './mesh/mesh.js';
export { facetNormal } from './mesh/normals.js';
export { connectedPieces, facetsOf, selectFacets } from './mesh/topology.js';
export {
  bubblesOf,
  checkField,
  degreeOf,
  lagrangeOn,
  nodePoint,
  unknownsPerCell,
} from './spaces/space.js';
