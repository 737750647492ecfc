import { createRandom } from '@ranktrain/core';
import { describe, expect, it } from 'vitest';
import {
  bisect,
  boxMesh,
  type CellType,
  createMesh,
  integrate,
  integrateCells,
  markBulk,
  type Mesh,
  nameParts,
  refineRedGreen,
  refineUniformly,
} from './index.js';
import { checkOverlaps } from './mesh/validity.js';

const shapes: [CellType, number[]][] = [
  ['interval', [3]],
  ['triangle', [3, 2]],
  ['quadrilateral', [3, 2]],
  ['tetrahedron', [2, 2, 1]],
  ['hexahedron', [2, 2, 1]],
];

/** A hanging vertex would leave inner facets unmatched, and so add to the boundary. */
function expectUnitBox(mesh: Mesh) {
  checkOverlaps(mesh, String);
  expect(Math.min(...integrateCells(mesh, () => 1))).toBeGreaterThan(0);
  expect(integrate(mesh, () => 1)).toBeCloseTo(1, 12);
  expect(integrate(mesh, () => 1, { boundary: true })).toBeCloseTo(2 * mesh.dimension, 12);
  expect(integrate(mesh, ({ x, normal }) => x[0] * normal[0], { boundary: 'right' })).toBeCloseTo(
    1,
    12,
  );
}

describe('meshes', () => {
  it.each(shapes)('uniform refinement of a %s mesh conforms and keeps names', (cellType, n) => {
    const box = nameParts(boxMesh(n, { cellType }), { regions: { low: ([x]) => x < 1 / n[0] } });
    const fine = refineUniformly(box, 2);
    expect(fine.cellCount).toBe(box.cellCount * 4 ** n.length);
    expectUnitBox(fine);
    expect(integrate(fine, () => 1, { region: 'low' })).toBeCloseTo(1 / n[0], 12);
  });

  it.each([[[3]], [[3, 2]], [[2, 1, 1]]])('random bisection of %j conforms', (n) => {
    const random = createRandom(3);
    let mesh = boxMesh(n);
    for (let step = 0; step < 10; step++) {
      mesh = bisect(mesh, [0, random.integer(mesh.cellCount), random.integer(mesh.cellCount)]);
    }
    expectUnitBox(mesh);
  });

  it('red–green refinement conforms, and its angles do not shrink', () => {
    const random = createRandom(5);
    let mesh = nameParts(boxMesh([2, 2]), { regions: { west: ([x]) => x < 0.5 } });
    for (let step = 0; step < 14; step++) {
      mesh = refineRedGreen(mesh, [mesh.greenPairs?.[0] ?? 0, random.integer(mesh.cellCount)]);
      expectUnitBox(mesh);
    }
    expect(integrate(mesh, ({ x }) => x[0], { region: 'west' })).toBeCloseTo(0.125, 12);
    const areas = integrateCells(mesh, () => 1);
    const slimness = areas.map((area, c) => {
      const p = [0, 1, 2].map((i) => mesh.points.subarray(2 * mesh.cells[3 * c + i]));
      return (
        Math.max(
          ...p.map((a, i) => (a[0] - p[(i + 1) % 3][0]) ** 2 + (a[1] - p[(i + 1) % 3][1]) ** 2),
        ) / area
      );
    });
    expect(Math.max(...slimness)).toBeLessThan(8.001);
  });

  it('mirrors clockwise cells and drops unused vertices', () => {
    const mesh = createMesh({
      points: [
        [9, 9],
        [0, 0],
        [1, 0],
        [1, 1],
        [0, 1],
      ],
      cells: [
        [1, 3, 2],
        [1, 3, 4],
      ],
      boundaries: { right: [[3, 2]] },
    });
    expect(mesh.vertexCount).toBe(4);
    expectUnitBox(structuredClone(mesh));
  });

  it('names what is wrong', () => {
    const points = [
      [0, 0],
      [1, 0],
      [0, 1],
      [2, 0],
      [0.2, 0.2],
    ];
    const mesh =
      (cells: number[][], boundaries = {}) =>
      () =>
        createMesh({ points, cells, boundaries });
    expect(
      mesh([
        [0, 1, 2],
        [0, 1, 3],
      ]),
    ).toThrow('cells[1], near (1, 0), is degenerate: it has no area');
    expect(
      mesh([
        [0, 1, 2],
        [0, 1, 4],
      ]),
    ).toThrow(/cells\[1\].*overlaps cells\[0\]/);
    expect(mesh([[0, 1, 4, 2]])).toThrow('not convex');
    expect(mesh([[0, 1, 5]])).toThrow('cells[0]: expected a whole number from 0 to 4, got 5');
    expect(mesh([[0, 1, 2]], { wall: [[0, 3]] })).toThrow('boundary "wall"[0]: expected a side');
    expect(() => integrate(boxMesh([1]), () => 1, { boundary: 'lft' })).toThrow(
      'did you mean "left"',
    );
    expect(() => integrate(boxMesh([1]), () => 1, { region: 'constructor' })).toThrow('no region');
    expect(() => refineUniformly(boxMesh([1, 1]), 20)).toThrow('limit');
  });

  it('bulk marking takes the fewest largest indicators', () => {
    expect([...markBulk([1, 3, 0, 2], 0.7)]).toEqual([1, 3]);
    expect([...markBulk([1, 3, 0, 2], 1)]).toEqual([1, 3, 0]);
    expect([...markBulk([0, 0], 0.5)]).toEqual([]);
  });
});
