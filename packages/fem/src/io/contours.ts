import { referenceCells } from '../mesh/cells.js';
import { cornersOf, type Mesh, type Point } from '../mesh/mesh.js';
import { VertexSets } from '../mesh/vertex-sets.js';

/**
 * The closed curves around the part of a plane mesh where a function is at least `level`. The
 * function is linear along edges, and is given at each corner of each cell. Holes run clockwise.
 */
export function outlines(mesh: Mesh, cornerValues: Float64Array, level: number): Point[][] {
  const [n, { edges }] = [cornersOf(mesh), referenceCells[mesh.cellType]];
  const [crossings, crossingPoints] = [new VertexSets(2), [] as Point[]];
  const pointOf = (id: number): Point =>
    id < mesh.vertexCount
      ? [mesh.points[2 * id], mesh.points[2 * id + 1]]
      : crossingPoints[id - mesh.vertexCount];

  // Each cell adds the sides of its clipped polygon, and a side cancels its neighbour's reverse.
  const leaving = new Map<number, number[]>();
  const link = (from: number, to: number): void => {
    const reverse = leaving.get(to)?.indexOf(from) ?? -1;
    if (reverse >= 0) leaving.get(to)?.splice(reverse, 1);
    else if (!leaving.get(from)?.push(to)) leaving.set(from, [to]);
  };
  for (let first = 0; first < mesh.cells.length; first += n) {
    const polygon: number[] = [];
    for (const [i, j] of edges) {
      const [p, q, a, b] = [
        mesh.cells[first + i],
        mesh.cells[first + j],
        cornerValues[first + i],
        cornerValues[first + j],
      ];
      if (a >= level) polygon.push(p);
      if (a >= level === b >= level) continue;
      const crossing = crossings.add([p, q]);
      crossingPoints[crossing] ??= pointOf(p).map(
        (c, axis) => c + ((level - a) / (b - a)) * (pointOf(q)[axis] - c),
      );
      polygon.push(mesh.vertexCount + crossing);
    }
    polygon.forEach((id, i) => link(id, polygon[(i + 1) % polygon.length]));
  }

  const loops: Point[][] = [];
  for (const start of leaving.keys()) {
    const loop: Point[] = [];
    for (let id = leaving.get(start)?.pop(); id !== undefined; id = leaving.get(id)?.pop())
      loop.push(pointOf(id));
    if (loop.length > 0) loops.push(loop);
  }
  return loops;
}
