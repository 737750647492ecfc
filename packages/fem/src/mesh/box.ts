import {
  checkChoice,
  checkFinite,
  checkOptions,
  checkShape,
  describe,
  invalid,
} from '@ranktrain/core/authoring';
import { sizeOf } from '@ranktrain/core/ndarray';
import { evenBreaks } from '@ranktrain/bases/internal';
import { type CellType, cellTypes, type Entities, referenceCells } from './cells.js';
import { createMesh } from './create.js';
import { checkCellCount, type Mesh, type Point } from './mesh.js';

/** An interval, rectangle or cuboid. */
export interface Box {
  /** The lowest corner. */
  readonly min: readonly number[];
  /** The highest corner. */
  readonly max: readonly number[];
}

/** Options of {@link boxMesh}. The box is the unit one unless they say otherwise. */
export interface BoxMeshOptions extends Partial<Box> {
  /** @defaultValue intervals, triangles or tetrahedra */
  readonly cellType?: CellType;
}

/** Refuses corners that do not span a box of `dimension` axes. */
export function checkBox({ min, max }: Box, dimension: number): void {
  for (const [name, corner] of Object.entries({ min, max })) {
    if (Array.isArray(corner) && corner.length === dimension) continue;
    throw invalid(name, `${dimension} coordinates`, corner, 'shape-mismatch');
  }
  min.forEach((low, a) => {
    if (checkFinite(`max[${a}]`, max[a]) > checkFinite(`min[${a}]`, low)) return;
    throw invalid('max', `a corner above min = ${describe(min)}`, max);
  });
}

/** How one small box is cut. Bit a of a corner's number is its coordinate on axis a. */
const cuts: Readonly<Record<CellType, Entities>> = {
  interval: [[0, 1]],
  triangle: [
    [0, 1, 3],
    [0, 3, 2],
  ],
  quadrilateral: [[0, 1, 3, 2]],
  tetrahedron: [
    [0, 1, 3, 7],
    [0, 1, 7, 5],
    [0, 2, 7, 3],
    [0, 2, 6, 7],
    [0, 4, 5, 7],
    [0, 4, 7, 6],
  ],
  hexahedron: [[0, 1, 3, 2, 4, 5, 7, 6]],
};

const sideNames = [
  ['left', 'right'],
  ['bottom', 'top'],
  ['back', 'front'],
];

/**
 * A box cut into `divisions[a]` equal parts along each axis. Simplices share the diagonal from the
 * lowest to the highest corner of each part. The first coordinate runs fastest in the numbering.
 * The boundaries are `left` and `right`, `bottom` and `top`, `back` and `front`, axis by axis.
 *
 * @example
 * boxMesh([16, 16], { min: [-1, -1], max: [1, 1], cellType: 'quadrilateral' });
 */
export function boxMesh(divisions: readonly number[], options: BoxMeshOptions = {}): Mesh {
  checkShape('divisions', divisions);
  checkOptions(options, ['min', 'max', 'cellType']);
  const d = divisions.length;
  if (d > 3) throw invalid('divisions', 'one, two or three numbers', divisions);
  const shapes = cellTypes.filter((type) => referenceCells[type].dimension === d);
  const cellType = checkChoice('cellType', options.cellType ?? shapes[0], shapes);
  const { min = divisions.map(() => 0), max = divisions.map(() => 1) } = options;
  checkBox({ min, max }, d);
  checkCellCount(sizeOf(divisions) * cuts[cellType].length);

  const ticks = divisions.map((n, a) => evenBreaks(min[a], max[a], n));
  const strides = divisions.map((_, a) => sizeOf(divisions.slice(0, a).map((n) => n + 1)));
  const offsets = cuts[cellType]
    .flat()
    .map((corner) => strides.reduce((sum, stride, a) => sum + ((corner >> a) & 1) * stride, 0));
  const [points, cells]: number[][] = [[], []];
  for (let v = 0; v < strides[d - 1] * ticks[d - 1].length; v++) {
    const index = strides.map((stride, a) => Math.floor(v / stride) % ticks[a].length);
    index.forEach((i, a) => points.push(ticks[a][i]));
    if (index.every((i, a) => i < divisions[a])) for (const k of offsets) cells.push(v + k);
  }

  const sides = divisions.flatMap((n, a) =>
    [min[a], max[a]].map((end, k) => {
      const onSide = (x: Point): boolean => Math.abs(x[a] - end) < (max[a] - min[a]) / (8 * n);
      return [sideNames[a][k], onSide] as const;
    }),
  );
  return createMesh({ points, cells, cellType, boundaries: Object.fromEntries(sides) });
}
