import {
  boxMesh,
  createMesh,
  evaluationMatrix,
  type Field,
  type Point,
  scalarSpace,
  vectorSpace,
} from '@ranktrain/fem';
import { boundingBox, locatorOf } from '@ranktrain/fem/internal';
import { range } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';

/** The pixels along the longer side of a section. */
const pixels = 72;

/** A plane through a solid, which shows any of its fields. */
export interface Section {
  /** The axis that it is normal to, and its coordinate on that. */
  readonly normal: number;
  readonly at: number;
  readonly of: (field: Field) => Field;
}

/** The planes through the middle of a solid's bounding box that meet it, each drawn in the pixels whose corners lie inside. */
export function sectionsOf(mesh: Field['space']['mesh']): Section[] {
  const [{ min, max }, locator] = [boundingBox(mesh), locatorOf(mesh)];
  return [2, 1, 0].flatMap((normal) => {
    const [axes, at] = [range(0, 3).filter((a) => a !== normal), (min[normal] + max[normal]) / 2];
    const longer = Math.max(...axes.map((a) => max[a] - min[a]));
    const grid = boxMesh(
      axes.map((a) => Math.ceil((pixels * (max[a] - min[a])) / longer)),
      { min: axes.map((a) => min[a]), max: axes.map((a) => max[a]) },
    );
    const lifted = (points: Float64Array): Point[] =>
      range(0, points.length / 2).map((v) =>
        [points[2 * v], points[2 * v + 1]].toSpliced(normal, 0, at),
      );
    const inside = lifted(grid.points).map((x) => locator.find(x) !== undefined);
    const cells = range(0, grid.cellCount)
      .map((cell) => grid.cells.subarray(3 * cell, 3 * cell + 3))
      .filter((corners) => corners.every((v) => inside[v]));
    if (cells.length === 0) return [];
    const plane = createMesh({ points: grid.points, cells, cellType: 'triangle' });
    const of = ({ space, values }: Field): Field => ({
      space: space.kind === 'vector' ? vectorSpace(plane, 'P1', 3) : scalarSpace(plane),
      values: sparse.multiply(evaluationMatrix(space, lifted(plane.points)), values),
    });
    return { normal, at, of };
  });
}
