// Coefficients are asked by coordinates, from which a field would have to find the reference point
// again. An integral always passes the same array, so that array can stand for what it knows.
import type { Mesh, Point } from '../mesh/mesh.js';
import type { Node } from './quadrature.js';

/** Where a point of a quadrature rule lies. */
export interface RulePoint {
  readonly mesh: Mesh;
  readonly cell: number;
  readonly nodes: readonly Node[];
  /** Which of them it is. */
  readonly node: number;
}

/** For the coordinates of each integral, the integral. */
export const knownPoints = new WeakMap<Point, RulePoint>();
