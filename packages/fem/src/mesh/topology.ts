import { RanktrainError } from '@ranktrain/core';
import { describe, invalid } from '@ranktrain/core/authoring';
import { suggest } from '@ranktrain/core/internal';
import { type Entities, referenceCells } from './cells.js';
import { centroid, cornersOf, memoized, type Mesh, type Point } from './mesh.js';
import { VertexSets } from './vertex-sets.js';

/** The edges, faces or facets of a mesh, each numbered once. */
export interface Numbering {
  readonly sets: VertexSets;
  /** Their numbers, cell after cell. */
  readonly ofCell: Int32Array;
}

/** Numbers the given parts of every cell. */
export function numberEntities(mesh: Mesh, entities: Entities): Numbering {
  const [corners, width] = [cornersOf(mesh), entities[0].length];
  const [sets, set] = [new VertexSets(width), new Int32Array(width)];
  const ofCell = new Int32Array(mesh.cellCount * entities.length);
  for (let cell = 0, at = 0; cell < mesh.cellCount; cell++) {
    for (const entity of entities) {
      for (let i = 0; i < width; i++) set[i] = mesh.cells[cell * corners + entity[i]];
      ofCell[at++] = sets.add(set);
    }
  }
  return { sets, ofCell };
}

/** The facets of a mesh: ends of intervals, edges in the plane, faces in space. */
export interface Facets extends Numbering {
  readonly perCell: number;
  /**
   * Two sides for each facet, as positions in `ofCell`: cell × perCell + its own facet number.
   * The normal points out of the first. On the boundary the second is −1.
   */
  readonly sides: Int32Array;
}

export const facetsOf = memoized((mesh: Mesh): Facets => {
  const { facets } = referenceCells[mesh.cellType];
  const { sets, ofCell } = numberEntities(mesh, facets);
  const sides = new Int32Array(2 * sets.count).fill(-1);
  ofCell.forEach((facet, side) => (sides[2 * facet + (sides[2 * facet] < 0 ? 0 : 1)] = side));
  return { sets, ofCell, sides, perCell: facets.length };
});

/** Part of a boundary: a name, a list of names, or a test on points of the outer boundary. */
export type BoundaryPart = string | readonly string[] | ((x: Point) => boolean);

/** The boundary or region of that name. */
export function namedPart(mesh: Mesh, kind: 'boundaries' | 'regions', name: string): Int32Array {
  if (Object.hasOwn(mesh[kind], name)) return mesh[kind][name];
  const hint = suggest(name, Object.keys(mesh[kind]));
  const noun = kind === 'regions' ? 'region' : 'boundary';
  throw new RanktrainError('unknown-name', `the mesh has no ${noun} ${describe(name)}; ${hint}`);
}

/** The facets of a part, or of the whole outer boundary, in rising order. A test sees centres. */
export function selectFacets(mesh: Mesh, part?: BoundaryPart): Int32Array {
  const { sets, sides } = facetsOf(mesh);
  const chosen = new Set<number>();
  if (part === undefined || typeof part === 'function') {
    for (let facet = 0; facet < sets.count; facet++) {
      if (sides[2 * facet + 1] >= 0) continue;
      if (part && !part(centroid(mesh, sets.vertices, facet * sets.width, sets.width))) continue;
      chosen.add(facet);
    }
  } else {
    for (const name of [part].flat()) {
      if (typeof name !== 'string') throw invalid('boundary', 'a name, names or a test', part);
      const vertices = namedPart(mesh, 'boundaries', name);
      for (let at = 0; at < vertices.length; at += sets.width) chosen.add(sets.find(vertices, at));
    }
  }
  return Int32Array.from(chosen).sort();
}

/** The vertices of each of the given facets in turn. */
export function facetVertices(mesh: Mesh, facets: Iterable<number>): Int32Array {
  const { vertices, width } = facetsOf(mesh).sets;
  return Int32Array.from([...facets].flatMap((f) => vertices.slice(f * width, (f + 1) * width)));
}

/** For each vertex, the least vertex of the connected piece that holds it. */
export function connectedPieces(mesh: Mesh): Int32Array {
  const root = new Int32Array(mesh.vertexCount).map((_, v) => v);
  const find = (v: number): number => {
    while (root[v] !== v) v = root[v] = root[root[v]];
    return v;
  };
  const corners = cornersOf(mesh);
  mesh.cells.forEach((v, at) => {
    const [a, b] = [find(v), find(mesh.cells[at - (at % corners)])];
    root[Math.max(a, b)] = Math.min(a, b);
  });
  return root.map((_, v) => find(v));
}
