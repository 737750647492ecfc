import { checkChoice, checkInteger, invalid, isRecord } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { type Entities, nodeEntities, referenceCells } from '../mesh/cells.js';
import { centroid, checkMesh, cornersOf, memoized, type Mesh } from '../mesh/mesh.js';
import { type BoundaryPart, facetsOf, numberEntities, selectFacets } from '../mesh/topology.js';

/** Continuous Lagrange elements: P on simplices, Q on quadrilaterals and hexahedra. */
export type LagrangeElement = 'P1' | 'P2' | 'Q1' | 'Q2';

/** The elements. P0 is constant on each cell of any shape; RT0 is Raviart–Thomas on simplices. */
export type ElementName = LagrangeElement | 'P0' | 'RT0';

/** Whether the functions of a space have one value or several at a point. */
export type SpaceKind = 'scalar' | 'vector';

/**
 * A finite element space, as plain data. The first nodes of a Lagrange space are the mesh's
 * vertices, in order. Those of P0 are the cells, and those of RT0 the facets.
 */
export interface Space<Kind extends SpaceKind = SpaceKind> {
  /** Whether its functions are scalars or vectors. */
  readonly kind: Kind;
  /** The mesh under it. */
  readonly mesh: Mesh;
  /** Its element. */
  readonly element: ElementName;
  /** Unknowns at each node. Component c of node i is unknown i × components + c. */
  readonly components: number;
  /** The number of unknowns. */
  readonly size: number;
  /** The unknowns of each cell in turn. */
  readonly cellUnknowns: Int32Array;
}

/** A finite element function. */
export interface Field<Kind extends SpaceKind = SpaceKind> {
  /** The space that it lies in. */
  readonly space: Space<Kind>;
  /** Its unknowns: values at nodes, or for RT0 normal components on facets. */
  readonly values: Float64Array;
}

/** The polynomial degree of a Lagrange space. */
export const degreeOf = ({ element }: Pick<Space, 'element'>): 1 | 2 =>
  element.endsWith('2') ? 2 : 1;

/** The Lagrange element of a degree that suits a mesh. */
export const lagrangeOn = (mesh: Mesh, degree: 1 | 2): LagrangeElement =>
  `${referenceCells[mesh.cellType].simplex ? 'P' : 'Q'}${degree}`;

/** The unknowns of one cell. */
export const unknownsPerCell = (space: Space): number =>
  space.cellUnknowns.length / space.mesh.cellCount;

/** The vertices of a cell that each of its nodes is the centre of. */
export function localNodes({ mesh, element }: Pick<Space, 'mesh' | 'element'>): Entities {
  const reference = referenceCells[mesh.cellType];
  if (element === 'P0') return [[...reference.vertices.keys()]];
  return element === 'RT0' ? reference.facets : nodeEntities(reference, degreeOf({ element }));
}

/** The nodes of each cell in turn, and how many there are in all. */
function numberNodes(mesh: Mesh, element: ElementName): [Int32Array, number] {
  if (element === 'P0') return [Int32Array.from(range(0, mesh.cellCount)), mesh.cellCount];
  if (element === 'RT0') return [facetsOf(mesh).ofCell, facetsOf(mesh).sets.count];
  if (degreeOf({ element }) === 1) return [mesh.cells, mesh.vertexCount];

  const perCell = localNodes({ mesh, element }).length;
  const nodes = new Int32Array(mesh.cellCount * perCell);
  let [column, count] = [0, 0];
  const append = (ofCell: Int32Array, more: number): void => {
    const n = ofCell.length / mesh.cellCount;
    ofCell.forEach(
      (i, at) => (nodes[Math.floor(at / n) * perCell + column + (at % n)] = count + i),
    );
    [column, count] = [column + n, count + more];
  };
  append(mesh.cells, mesh.vertexCount);
  for (const entities of referenceCells[mesh.cellType].midpoints) {
    const { ofCell, sets } = numberEntities(mesh, entities);
    append(ofCell, sets.count);
  }
  return [nodes, count];
}

function createSpace<Kind extends SpaceKind>(
  kind: Kind,
  mesh: Mesh,
  element: ElementName,
  components: number,
): Space<Kind> {
  const choices: ElementName[] = [lagrangeOn(mesh, 1), lagrangeOn(mesh, 2), 'P0'];
  if (kind === 'vector' && referenceCells[mesh.cellType].simplex) choices.push('RT0');
  checkChoice(`element of a ${kind} space on ${mesh.cellType} cells`, element, choices);
  const [nodes, count] = numberNodes(mesh, element);
  const cellUnknowns =
    components === 1
      ? nodes
      : new Int32Array(nodes.length * components).map(
          (_, at) => nodes[Math.floor(at / components)] * components + (at % components),
        );
  return { kind, mesh, element, components, size: count * components, cellUnknowns };
}

/**
 * A space of scalar functions; by default P1 or Q1, whichever suits the mesh.
 *
 * @example
 * scalarSpace(boxMesh([2, 2]), 'P2').size; // 25
 */
export function scalarSpace(mesh: Mesh, element?: LagrangeElement | 'P0'): Space<'scalar'> {
  checkMesh('mesh', mesh);
  return createSpace('scalar', mesh, element ?? lagrangeOn(mesh, 1), 1);
}

/**
 * A space of vector functions, by default with as many components as the mesh has dimensions.
 * An RT0 basis function has unit normal component on its facet, outward on the boundary.
 */
export function vectorSpace(
  mesh: Mesh,
  element?: ElementName,
  components?: number,
): Space<'vector'> {
  checkMesh('mesh', mesh);
  const count = checkInteger('components', components ?? mesh.dimension, 1, 64);
  if (element === 'RT0' && count !== mesh.dimension)
    throw invalid('components', `${mesh.dimension} for RT0`, count);
  return createSpace('vector', mesh, element ?? lagrangeOn(mesh, 1), element === 'RT0' ? 1 : count);
}

/** The functions of a quadratic space that vanish at all vertices, numbered from 0. For assembly only. */
export function bubblesOf(space: Space<'scalar'>): Space<'scalar'> {
  const { vertexCount } = space.mesh;
  const cellUnknowns = space.cellUnknowns
    .filter((i) => i >= vertexCount)
    .map((i) => i - vertexCount);
  return { ...space, size: space.size - vertexCount, cellUnknowns };
}

/** Refuses what is plainly not a space. */
export function checkSpace(place: string, space: Space): void {
  if (isRecord(space) && space.cellUnknowns instanceof Int32Array) return;
  throw invalid(place, 'a space from scalarSpace or vectorSpace', space);
}

/** Refuses anything but a space with a finite number for each unknown. */
export function checkField(place: string, field: Field): void {
  if (!isRecord(field)) throw invalid(place, 'a field { space, values }', field);
  checkSpace(`${place}.space`, field.space);
  const { values, space } = field;
  if (!(values instanceof Float64Array && values.length === space.size)) {
    throw invalid(
      `${place}.values`,
      `a Float64Array of ${space.size} numbers`,
      values,
      'shape-mismatch',
    );
  }
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0)
    throw invalid(`${place}.values[${bad}]`, 'a finite number', values[bad], 'not-finite');
}

/** For each node, its first place in the list of all cells' nodes: cell × nodes per cell + local node. */
export const nodeOwners = memoized(({ size, components, cellUnknowns }: Space): Int32Array => {
  const owners = new Int32Array(size / components);
  for (let at = cellUnknowns.length - components; at >= 0; at -= components) {
    owners[cellUnknowns[at] / components] = at / components;
  }
  return owners;
});

const entitiesOf = memoized((space: Space) => localNodes(space));

/** The coordinates of one node. */
export function nodePoint(space: Space, node: number): number[] {
  const [{ mesh }, entities, at] = [space, entitiesOf(space), nodeOwners(space)[node]];
  const first = Math.floor(at / entities.length) * cornersOf(mesh);
  const vertices = entities[at % entities.length].map((i) => mesh.cells[first + i]);
  return centroid(mesh, vertices, 0, vertices.length);
}

/** The coordinates of each node in turn. */
export function nodePoints(space: Space): Float64Array {
  checkSpace('space', space);
  const [count, d] = [space.size / space.components, space.mesh.dimension];
  const points = new Float64Array(count * d);
  for (let node = 0; node < count; node++) points.set(nodePoint(space, node), node * d);
  return points;
}

/**
 * The unknowns on part of the boundary, by default on all of it, in rising order. A test is put to
 * the nodes themselves, so it can pick a single corner.
 *
 * @param component - Only this component of a vector; by default, all.
 */
export function boundaryUnknowns(
  space: Space,
  part?: BoundaryPart,
  component?: number,
): Int32Array {
  checkSpace('space', space);
  const { mesh, components, cellUnknowns } = space;
  if (component !== undefined) checkInteger('component', component, 0, components - 1);
  const [{ sides, perCell }, entities] = [facetsOf(mesh), localNodes(space)];
  const onFacet = referenceCells[mesh.cellType].facets.map((facet) =>
    range(0, entities.length).filter((i) => entities[i].every((v) => facet.includes(v))),
  );
  const firsts = new Set<number>();
  for (const facet of selectFacets(mesh, typeof part === 'function' ? undefined : part)) {
    const cell = Math.floor(sides[2 * facet] / perCell);
    for (const i of onFacet[sides[2 * facet] % perCell]) {
      firsts.add(cellUnknowns[(cell * entities.length + i) * components]);
    }
  }
  const chosen = [...firsts].filter(
    (first) => typeof part !== 'function' || part(nodePoint(space, first / components)),
  );
  const offsets = component === undefined ? range(0, components) : [component];
  return Int32Array.from(chosen.flatMap((first) => offsets.map((c) => first + c))).sort();
}

/** The unknowns of a space that are not among `fixed`, in rising order. */
export function freeUnknowns(space: Space, fixed: Iterable<number>): Int32Array {
  checkSpace('space', space);
  const taken = new Uint8Array(space.size);
  for (const i of fixed) taken[checkInteger('fixed', i, 0, space.size - 1)] = 1;
  return new Int32Array(space.size).map((_, i) => i).filter((i) => !taken[i]);
}
