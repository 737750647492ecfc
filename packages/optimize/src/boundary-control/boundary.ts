// Which part of the boundary is controlled, which is fixed, and what flows through the rest.
import { invalid } from '@ranktrain/core/authoring';
import * as fem from '@ranktrain/fem';
import { checkAnchored, facetsOf, selectFacets } from '@ranktrain/fem/internal';
import {
  checkApart,
  controlledSides,
  facetsOn,
  robinSides,
  type Side,
  sidesIn,
} from '../random-data/sides.js';
import type { RandomData } from '../random-data/variables.js';

/** The inflow a ∂y/∂n = transfer · (ambient − y). One of the two may be random. */
export interface RobinSide {
  /** It must not be negative for any value of the variables. */
  readonly transfer: RandomData;
  /** @defaultValue 0 */
  readonly ambient?: RandomData;
}

/** The conditions on a boundary, by the mesh's names. Nothing flows where there is none and no control. */
export interface BoundaryConditions {
  /** Where y = u + b. @defaultValue all of the boundary that has no other condition */
  readonly controlled?: string | readonly string[];
  /** The given y. Where it meets the controlled part, it counts. */
  readonly dirichlet?: Readonly<Record<string, RandomData>>;
  /** The inflow a ∂y/∂n. */
  readonly inflow?: Readonly<Record<string, RandomData>>;
  /** Robin conditions. An inflow there adds to it. */
  readonly robin?: Readonly<Record<string, RobinSide>>;
}

/** Checked conditions. */
export interface Boundary {
  /** The vertices of each controlled facet in turn. */
  readonly controlled: Int32Array;
  readonly dirichlet: Side<RandomData>[];
  readonly inflow: Side<RandomData>[];
  readonly robin: Side<RobinSide>[];
}

/** No name of a user's is empty. */
export const controlledPart = '';

/** The space on the same cells, in whose mesh the controlled facets have a name. */
export const namedSpace = (mesh: fem.Mesh, controlled: Int32Array): fem.Space<'scalar'> =>
  fem.scalarSpace(fem.nameParts(mesh, { boundaries: { [controlledPart]: controlled } }));

export function boundaryOf(problem: BoundaryConditions & { readonly mesh: fem.Mesh }): Boundary {
  const { mesh } = problem;
  const [dirichlet, inflow, robin] = [
    sidesIn('dirichlet', problem.dirichlet, mesh),
    sidesIn('inflow', problem.inflow, mesh),
    robinSides(problem.robin, mesh),
  ];
  const [others, given] = [
    [...dirichlet, ...inflow, ...robin],
    problem.controlled === undefined ? undefined : controlledSides(problem.controlled, mesh),
  ];
  checkApart(dirichlet, [...inflow, ...robin], mesh);
  checkApart(given ?? [], others, mesh);
  const taken = new Set(facetsOn(others, mesh));
  const facets = given
    ? facetsOn(given, mesh)
    : selectFacets(mesh).filter((facet) => !taken.has(facet));
  if (facets.length === 0)
    throw invalid('controlled', 'a part of the boundary that has no other condition', undefined);
  const { vertices, width } = facetsOf(mesh).sets;
  const controlled = Int32Array.from(
    [...facets].flatMap((facet) => vertices.slice(facet * width, (facet + 1) * width)),
  );
  checkAnchored('controlled', [...dirichlet, ...robin], mesh, controlled);
  return { controlled, dirichlet, inflow, robin };
}
