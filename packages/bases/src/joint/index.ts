/**
 * Dependent inputs: copulas, correlations, and the map from independent normals.
 * @module @ranktrain/bases/joint
 */
export type { Copula, CopulaDefinition, CopulaFamily, CopulaSpec, Rosenblatt } from './copula.js';
export type { Correlations } from './correlations.js';
export { createCopula } from './families.js';
export {
  createJointLaw,
  fromNormals,
  type JointLaw,
  type JointLawSpec,
  plausibility,
  toNormals,
} from './joint-law.js';
