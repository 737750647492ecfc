import { centreOf, nodeEntities, type ReferenceCell } from './cells.js';
import type { Point } from './mesh.js';

/** Shape functions at one point of the reference cell. */
export interface Shapes {
  readonly values: number[];
  /** The gradient of each in turn. */
  readonly slopes: number[];
}

/** A value and a derivative. */
type Factor = readonly [number, number];

/** The Lagrange polynomial on [0, 1] that is 1 at `node`. */
function lineFactor(degree: 1 | 2, node: number, t: number): Factor {
  if (degree === 1) return node === 0 ? [1 - t, -1] : [t, 1];
  if (node === 0.5) return [4 * t * (1 - t), 4 - 8 * t];
  return node === 0 ? [(1 - t) * (1 - 2 * t), 4 * t - 3] : [t * (2 * t - 1), 4 * t - 1];
}

/** The factor in one barycentric coordinate λ, which is `node` at the function's node. */
function barycentricFactor(degree: 1 | 2, node: number, λ: number): Factor {
  if (node === 0) return [1, 0];
  if (degree === 1) return [λ, 1];
  return node === 1 ? [λ * (2 * λ - 1), 4 * λ - 1] : [2 * λ, 2];
}

const barycentric = (ξ: Point): number[] => [...ξ, ξ.reduce((rest, t) => rest - t, 1)];

const nodesByDegree = new Map<ReferenceCell, number[][][]>();

/** The Lagrange functions of a cell at ξ. Each is a product of factors in one coordinate. */
export function lagrangeShapes(cell: ReferenceCell, degree: 1 | 2, ξ: Point): Shapes {
  const coordinates = cell.simplex ? barycentric : (point: Point) => [...point];
  const nodes =
    nodesByDegree.get(cell) ??
    ([1, 2] as const).map((k) => nodeEntities(cell, k).map((e) => coordinates(centreOf(cell, e))));
  nodesByDegree.set(cell, nodes);

  const [t, d] = [coordinates(ξ), cell.dimension];
  const factorOf = cell.simplex ? barycentricFactor : lineFactor;
  const shapes: Shapes = { values: [], slopes: [] };
  for (const node of nodes[degree - 1]) {
    const factors = t.map((ta, a) => factorOf(degree, node[a], ta));
    const partial = (a: number): number => factors.reduce((p, f, b) => p * f[a === b ? 1 : 0], 1);
    shapes.values.push(partial(-1));
    for (let a = 0; a < d; a++) shapes.slopes.push(partial(a) - (cell.simplex ? partial(d) : 0));
  }
  return shapes;
}
