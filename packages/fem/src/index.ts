/**
 * Finite elements: meshes, spaces, assembly, refinement and transfer.
 * @module @ranktrain/fem
 */
export type { BoundaryData } from './assembly/boundary.js';
export type { Coefficient } from './assembly/coefficient.js';
export {
  assembleMatrix,
  assembleVector,
  type BilinearForm,
  cellwiseAssembler,
  integrate,
  integrateCells,
  type Spaces,
} from './assembly/forms.js';
export { loadVector, massMatrix, stiffnessMatrices } from './assembly/standard.js';
export type { Tensor, TensorCoefficient } from './assembly/tensor.js';
export type { At, IntegralOptions } from './assembly/quadrature-iterator.js';
export { type Box, boxMesh, type BoxMeshOptions } from './mesh/box.js';
export type { CellType } from './mesh/cells.js';
export { createMesh, type MeshData, type MeshNames, nameParts, type Rows } from './mesh/create.js';
export type { Mesh, Point } from './mesh/mesh.js';
export type { BoundaryPart } from './mesh/topology.js';
export { bisect } from './refinement/bisection.js';
export { markBulk } from './refinement/marking.js';
export { refineRedGreen } from './refinement/red-green.js';
export { refineUniformly } from './refinement/uniform.js';
export { inner, type ScalarValue, type ValueOf, type VectorValue } from './spaces/basis.js';
export {
  evaluate,
  evaluationMatrix,
  interpolate,
  transfer,
  transferMatrix,
} from './spaces/evaluation.js';
export {
  boundaryUnknowns,
  type ElementName,
  type Field,
  freeUnknowns,
  type LagrangeElement,
  nodePoints,
  scalarSpace,
  type Space,
  type SpaceKind,
  vectorSpace,
} from './spaces/space.js';
