import { RanktrainError } from '@ranktrain/core';
import { invalid, isRecord } from '@ranktrain/core/authoring';
import { type CellType, referenceCells } from './cells.js';

/** One, two or three coordinates. A callback may read it, but must not keep it. */
export type Point = readonly number[];

/** A conforming mesh, as plain data. Every vertex is used and every cell positively oriented. */
export interface Mesh {
  /** The shape of all its cells. */
  readonly cellType: CellType;
  /** 1, 2 or 3. */
  readonly dimension: number;
  /** The number of vertices. */
  readonly vertexCount: number;
  /** The number of cells. */
  readonly cellCount: number;
  /** The coordinates, vertex after vertex. */
  readonly points: Float64Array;
  /** The vertices of each cell in turn, ordered as in VTK and Gmsh. */
  readonly cells: Int32Array;
  /** For each name, the vertices of each of its facets in turn. */
  readonly boundaries: Readonly<Record<string, Int32Array>>;
  /** For each name, its cells. */
  readonly regions: Readonly<Record<string, Int32Array>>;
  /** If it came from nested refinement: the coarser mesh, and the cell there that holds each cell. */
  readonly parent?: { readonly mesh: Mesh; readonly cells: Int32Array };
  /** If it came from red–green refinement: the first cell of each green pair. */
  readonly greenPairs?: Int32Array;
}

/** The most cells of a mesh. */
export const maxCells = 2 ** 23;

/** Refuses a mesh of `count` cells if that is past the limit. */
export function checkCellCount(count: number): void {
  if (count <= maxCells) return;
  const message = `a mesh of ${count.toPrecision(3)} cells is past the limit of 2^23`;
  throw new RanktrainError('too-large', message);
}

/** Refuses what is plainly not a mesh. */
export function checkMesh(place: string, mesh: Mesh): void {
  const made = isRecord(mesh) && mesh.cells instanceof Int32Array && mesh.cellCount > 0;
  if (!made) throw invalid(place, 'a mesh from createMesh, boxMesh or fromGmsh', mesh);
}

/** The number of vertices of each cell. */
export function cornersOf(mesh: Pick<Mesh, 'cellType'>): number {
  return referenceCells[mesh.cellType].vertices.length;
}

/** The centre of `count` vertices listed from `start` on. */
export function centroid(
  { points, dimension }: { readonly points: ArrayLike<number>; readonly dimension: number },
  vertices: ArrayLike<number>,
  start: number,
  count: number,
): number[] {
  const x: number[] = [];
  for (let a = 0; a < dimension; a++) {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += points[vertices[start + i] * dimension + a];
    x.push(sum / count);
  }
  return x;
}

/** The corners of the least box around a mesh. */
export function boundingBox({ points, dimension }: Mesh): { min: number[]; max: number[] } {
  const min = Array.from(points.subarray(0, dimension));
  const max = [...min];
  for (let at = 0; at < points.length; at++) {
    min[at % dimension] = Math.min(min[at % dimension], points[at]);
    max[at % dimension] = Math.max(max[at % dimension], points[at]);
  }
  return { min, max };
}

/** A point as it appears in messages. */
export function showPoint(x: ArrayLike<number>): string {
  return `(${Array.from(x, (c) => Number(c.toPrecision(6))).join(', ')})`;
}

/** `compute`, cached for each object for as long as that lives. */
export function memoized<Key extends object, Value>(
  compute: (key: Key) => Value,
): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}

/** The same names with other values. */
export function mapNamed<A, B>(
  named: Readonly<Record<string, A>>,
  change: (value: A, name: string) => B,
): Record<string, B> {
  return Object.fromEntries(Object.entries(named).map(([name, v]) => [name, change(v, name)]));
}
