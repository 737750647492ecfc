/**
 * Structures that stay stiff under rare loads and weak material.
 * @module @ranktrain/optimize/topology
 */
export {
  assessDesign,
  type AssessedDesign,
  type SamplingOptions,
  topologyObjective,
  type TopologyObjective,
} from './assess.js';
export type { ElasticSolver } from './mechanics/structure.js';
export { timeStepRatio } from './methods/allen-cahn.js';
export type { FlowOptions } from './methods/flow.js';
export type { TopologyStep } from './methods/stage.js';
export { designToSvg, designToVtu } from './pictures.js';
export type { BodyForce, Load, Patch, Support, TopologyProblem } from './problem.js';
export { optimizeTopology, type TopologyOptions, type TopologyResult } from './solve.js';
