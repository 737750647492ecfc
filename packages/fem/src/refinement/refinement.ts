import { checkIndices } from '@ranktrain/linalg/internal';
import { centroid, checkCellCount, cornersOf, mapNamed, type Mesh } from '../mesh/mesh.js';
import { facetsOf } from '../mesh/topology.js';
import { VertexSets } from '../mesh/vertex-sets.js';

/** A cell of a mesh in the making. */
export interface Piece {
  readonly vertices: readonly number[];
  /** The coarse cell that it came from. */
  readonly parent: number;
}

/** The cells of a mesh as pieces. */
export function piecesOf(mesh: Mesh): Piece[] {
  const n = cornersOf(mesh);
  return Array.from({ length: mesh.cellCount }, (_, cell) => ({
    vertices: Array.from(mesh.cells.subarray(cell * n, (cell + 1) * n)),
    parent: cell,
  }));
}

/** A flag for each cell of the mesh, set for those in `marked`. */
export function flagsOf(mesh: Mesh, marked: ArrayLike<number>): Uint8Array {
  checkIndices('marked', marked, mesh.cellCount);
  const flags = new Uint8Array(mesh.cellCount);
  for (let i = 0; i < marked.length; i++) flags[marked[i]] = 1;
  return flags;
}

/** The vertices of a finer mesh as they are added. The coarse ones keep their numbers. */
export class Refinement {
  readonly points: number[];
  /** For each new vertex, the coarse vertices of the edge, face or cell that it lies inside. */
  private readonly supports: (readonly number[])[] = [];
  private readonly splitEdges = new VertexSets(2);
  private readonly midpoints: number[] = [];

  constructor(readonly coarse: Mesh) {
    this.points = Array.from(coarse.points);
  }

  /** Adds the centre of some vertices. */
  addCentre(vertices: readonly number[]): number {
    const { dimension, vertexCount } = this.coarse;
    this.points.push(...centroid({ points: this.points, dimension }, vertices, 0, vertices.length));
    return vertexCount + this.supports.push(this.supportOf(vertices)) - 1;
  }

  /** The midpoint of an edge, or −1 if the edge is whole. */
  midpoint(a: number, b: number): number {
    const edge = this.splitEdges.find([a, b]);
    return edge < 0 ? -1 : this.midpoints[edge];
  }

  /** The midpoint of an edge, which is added unless it is given or known. */
  split(a: number, b: number, midpoint?: number): number {
    return (this.midpoints[this.splitEdges.add([a, b])] ??= midpoint ?? this.addCentre([a, b]));
  }

  /** The finer mesh, whose cells and facets keep the names of those that they came from. */
  finish(pieces: readonly Piece[]): Mesh {
    checkCellCount(pieces.length);
    const [{ coarse }, n] = [this, cornersOf(this.coarse)];
    const parents = new Int32Array(pieces.length).map((_, cell) => pieces[cell].parent);
    const cells = new Int32Array(n * pieces.length);
    pieces.forEach(({ vertices }, cell) => cells.set(vertices, cell * n));
    const all = parents.map((_, cell) => cell);
    const mesh: Mesh = {
      cellType: coarse.cellType,
      dimension: coarse.dimension,
      vertexCount: this.points.length / coarse.dimension,
      cellCount: pieces.length,
      points: Float64Array.from(this.points),
      cells,
      boundaries: {},
      regions: mapNamed(coarse.regions, (members) => {
        const inside = flagsOf(coarse, members);
        return all.filter((cell) => inside[parents[cell]]);
      }),
      parent: { mesh: coarse, cells: parents },
    };
    return Object.assign(mesh, { boundaries: this.inheritBoundaries(mesh) });
  }

  private supportOf(vertices: readonly number[]): number[] {
    const support: number[] = [];
    for (const v of vertices) {
      const sources =
        v < this.coarse.vertexCount ? [v] : this.supports[v - this.coarse.vertexCount];
      for (const source of sources) if (!support.includes(source)) support.push(source);
    }
    return support;
  }

  /** A fine facet lies in the coarse facet whose vertices support it. */
  private inheritBoundaries(fine: Mesh): Mesh['boundaries'] {
    const { vertices, width, count } = facetsOf(fine).sets;
    const named = new VertexSets(width);
    const members = mapNamed(this.coarse.boundaries, (list) =>
      Array.from({ length: list.length / width }, (_, i) => named.add(list, i * width)),
    );
    const children = Array.from({ length: named.count }, (): number[] => []);
    for (let facet = 0; facet < count && named.count > 0; facet++) {
      const own = vertices.slice(facet * width, (facet + 1) * width);
      const support = this.supportOf(own);
      const parent = support.length === width ? named.find(support) : -1;
      if (parent >= 0) children[parent].push(...own);
    }
    return mapNamed(members, (facets) => Int32Array.from(facets.flatMap((f) => children[f])));
  }
}
