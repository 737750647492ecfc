import { gaussRule } from '@ranktrain/bases';
import { checkInteger } from '@ranktrain/core/authoring';
import type { Point } from '../mesh/mesh.js';

/** A point of the unit simplex or cube, with its share of the volume. */
export interface Node {
  readonly ξ: Point;
  readonly weight: number;
}

/** All distinct orderings of a list. */
function orderings(list: readonly number[]): number[][] {
  if (list.length === 0) return [[]];
  return [...new Set(list)].flatMap((first) =>
    orderings(list.toSpliced(list.indexOf(first), 1)).map((rest) => [first, ...rest]),
  );
}

/** The points with the given barycentric coordinates in any order. */
const orbit = (λ: readonly number[], weight: number): Node[] =>
  orderings(λ).map((ordered) => ({ ξ: ordered.slice(1), weight }));

/** Rules with positive weights that do not depend on how a simplex's vertices are numbered. */
function symmetricRule(d: number, degree: number): Node[] {
  const towardVertices = (r: number, weight: number): Node[] =>
    orbit([1 - d * r, ...new Array<number>(d).fill(r)], weight);
  const centre = (weight: number): Node[] =>
    orbit(new Array<number>(d + 1).fill(1 / (d + 1)), weight);
  if (degree <= 1) return centre(1);
  if (degree === 2) return towardVertices((1 - 1 / Math.sqrt(d + 2)) / (d + 1), 1 / (d + 1));

  // The rules of degree 5 by Radon (7 points) and Stroud (15 points).
  const roots = [Math.sqrt(15), -Math.sqrt(15)];
  if (d === 2) {
    return [
      ...centre(9 / 40),
      ...roots.flatMap((s) => towardVertices((6 - s) / 21, (155 - s) / 1200)),
    ];
  }
  const [u, v] = roots.map((s) => (5 - s) / 20);
  return [
    ...centre(16 / 135),
    ...roots.flatMap((s) => towardVertices((7 - s) / 34, (2665 + 14 * s) / 37800)),
    ...orbit([u, u, v, v], 10 / 189),
  ];
}

/** A product of Gauss rules. On a simplex each coordinate shrinks the section that follows it. */
function productRule(d: number, simplex: boolean, count: number): Node[] {
  if (d === 0) return [{ ξ: [], weight: 1 }];
  const law =
    simplex && d > 1
      ? { distribution: 'beta', alpha: 1, beta: d }
      : { distribution: 'uniform', min: 0, max: 1 };
  const [{ points, weights }, section] = [
    gaussRule(law, count),
    productRule(d - 1, simplex, count),
  ];
  return Array.from(points).flatMap((t, i) =>
    section.map(({ ξ, weight }) => ({
      ξ: [t, ...ξ.map((s) => (simplex ? (1 - t) * s : s))],
      weight: weights[i] * weight,
    })),
  );
}

/** The degree that quadrature integrates exactly unless it is told otherwise. */
export const defaultQuadrature = 5;

/** A rule that gives the mean of any polynomial of `degree`; on a cube, of that degree in each variable. */
export function cellRule(dimension: number, simplex: boolean, degree = defaultQuadrature): Node[] {
  checkInteger('quadrature', degree, 0, 40);
  return simplex && dimension > 1 && degree <= 5
    ? symmetricRule(dimension, degree)
    : productRule(dimension, simplex, Math.floor(degree / 2) + 1);
}
