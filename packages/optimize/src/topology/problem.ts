import { createLaw, type Law, type LawLike } from '@ranktrain/bases';
import {
  checkChoice,
  checkList,
  checkOptions,
  checkPositive,
  invalid,
  within,
} from '@ranktrain/core/authoring';
import {
  type BoundaryPart,
  type Box,
  type Coefficient,
  integrate,
  type Mesh,
} from '@ranktrain/fem';
import { boundingBox, checkMesh } from '@ranktrain/fem/internal';
import type { RandomField } from '@ranktrain/sg-fem';
import { checkRiskLevel } from '../common/risk.js';

/** Part of the boundary: names, a test on the centres of facets, or all that lies in a closed box. */
export type Patch = BoundaryPart | Box;

/** Where a structure is held. */
export interface Support {
  /** The vertices that are held. */
  readonly on: Patch;
  /** Clamps them, lets them slide along the boundary, or stops them in one direction. @defaultValue 'all' */
  readonly fix?: 'all' | 'normal' | readonly number[];
}

/** A force on the boundary. */
export interface Load {
  /** Where it acts. A box cuts facets exactly. */
  readonly on: Patch;
  /** The force on a unit of boundary: a vector, or a function of the problem's `variables`. */
  readonly traction: ArrayLike<number> | ((variables: Float64Array) => ArrayLike<number>);
  /** Multiplies the traction, by its value at the centre of each facet. @defaultValue 1 */
  readonly profile?: Coefficient;
}

/** A force throughout the domain, such as the structure's own weight. */
export interface BodyForce {
  /** The force on a unit of volume: a vector, or a function of the problem's `variables`. */
  readonly force: Load['traction'];
  /** Multiplies the force. @defaultValue 1 */
  readonly profile?: Coefficient;
  /** On the solid, it is multiplied by φ as a weight is. On the domain, it acts whatever the design. @defaultValue 'solid' */
  readonly on?: 'solid' | 'domain';
}

/** Find the 0 ≤ φ ≤ 1 of given volume with the least CVaR(compliance) + γ·(interface energy). */
export interface TopologyProblem {
  /** Triangles or tetrahedra. */
  readonly mesh: Mesh;
  /** On triangles: a long prism, or a thin plate of unit thickness. λ and μ are those of the solid in space. @defaultValue 'strain' */
  readonly plane?: 'strain' | 'stress';
  /** They must stop every rigid motion. */
  readonly supports: readonly Support[];
  /** They act together. There may be none if there is a body force. */
  readonly loads: readonly Load[];
  /** They act together with the loads. */
  readonly bodyForces?: readonly BodyForce[];
  /** The laws of the variables that tractions and body forces depend on. They are independent of the material. */
  readonly variables?: readonly LawLike[];
  /** Lamé's first coefficient of the solid, taken at the centres of cells. */
  readonly lambda: Coefficient | RandomField;
  /** Its shear modulus, likewise. */
  readonly mu: Coefficient | RandomField;
  /** Gives λ and μ variables of their own. Otherwise mode k of each multiplies the same one. @defaultValue false */
  readonly independent?: boolean;
  /** The share m of the domain to fill, between 0 and 1. */
  readonly volumeFraction: number;
  /** β, in [0, 1). The mean of the worst share 1 − β counts. @defaultValue 0 */
  readonly riskLevel?: number;
  /** ε, which should be no less than a cell. @defaultValue a sixteenth of the domain's shortest side, or a cell if that is more */
  readonly interfaceWidth?: number;
  /** γ. @defaultValue such that the interface costs a tenth of the compliance */
  readonly interfaceWeight?: number;
  /** The stiffness of the void over that of the solid. @defaultValue 1/256 */
  readonly voidStiffness?: number;
  /** The least φ; 1 where the structure must be solid. @defaultValue 0 */
  readonly lower?: Coefficient;
  /** The greatest φ; 0 where it must be empty. @defaultValue 1 */
  readonly upper?: Coefficient;
}

/** A problem's numbers, checked. */
export interface Parameters {
  readonly m: number;
  readonly β: number;
  readonly ε: number;
  readonly γ: number | undefined;
  readonly contrast: number;
  readonly loadLaws: Law[];
}

const fields = [
  ...['mesh', 'supports', 'loads', 'variables', 'lambda', 'mu', 'independent', 'volumeFraction'],
  ...['riskLevel', 'interfaceWidth', 'interfaceWeight', 'voidStiffness', 'lower', 'upper'],
  ...['plane', 'bodyForces'],
];

/** `value`, if it lies strictly between 0 and 1. */
export function checkShare(place: string, value: unknown): number {
  if (typeof value === 'number' && value > 0 && value < 1) return value;
  throw invalid(place, 'a number above 0 and below 1', value);
}

/** The side of a square or cube that splits into cells of the mesh's mean size. */
export function cellWidthOf(mesh: Mesh): number {
  const size = integrate(mesh, () => 1, { quadrature: 1 });
  return ((size * (mesh.dimension === 2 ? 2 : 6)) / mesh.cellCount) ** (1 / mesh.dimension);
}

export function parametersOf(problem: TopologyProblem): Parameters {
  checkOptions(problem, fields, 'field');
  const { mesh, variables = [], interfaceWeight: γ } = problem;
  checkMesh('mesh', mesh);
  if (mesh.cellType !== 'triangle' && mesh.cellType !== 'tetrahedron')
    throw invalid('mesh', 'triangles or tetrahedra', mesh.cellType);
  checkList('supports', problem.supports, 1);
  checkList('bodyForces', problem.bodyForces ?? []);
  checkList('loads', problem.loads, problem.bodyForces?.length ? 0 : 1);
  if (problem.plane !== undefined && mesh.dimension === 3)
    throw invalid('plane', 'nothing, as the mesh has three dimensions', problem.plane);
  checkChoice('plane', problem.plane ?? 'strain', ['strain', 'stress']);
  checkList('variables', variables);
  const { min, max } = boundingBox(mesh);
  const shortest = Math.min(...max.map((end, a) => end - min[a]));
  return {
    m: checkShare('volumeFraction', problem.volumeFraction),
    β: checkRiskLevel('riskLevel', problem.riskLevel ?? 0),
    ε: checkPositive(
      'interfaceWidth',
      problem.interfaceWidth ?? Math.max(shortest / 16, cellWidthOf(mesh)),
    ),
    γ: γ === undefined || γ === 0 ? γ : checkPositive('interfaceWeight', γ),
    contrast: checkShare('voidStiffness', problem.voidStiffness ?? 1 / 256),
    loadLaws: variables.map((law, k) => within(`variables[${k}]`, () => createLaw(law))),
  };
}
