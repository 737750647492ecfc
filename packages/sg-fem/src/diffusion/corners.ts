import { createRandom, RanktrainError } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { momentsOf, polynomialsOf } from '../chaos/variable.js';
import type { FieldRange } from '../fields/range.js';
import { inverseOf } from '../galerkin/inverse.js';
import { combination, type System } from './system.js';

/** The least and greatest value of each variable. */
type Box = readonly (readonly [number, number])[];

/** The most variables for which every corner is tested. */
const maxExhaustiveVariables = 8;

/** Random starts of the search, which can end at a local minimum. */
const searchStarts = 4;
/** The steps of each. Only the corner is wanted, so the vector need not converge. */
const powerSteps = 50;

/** Corners at which A(y) is likely to be weakest: power iteration, with y chosen anew for each vector. */
function weakCorners({ matrices, mean }: System, box: Box): number[][] {
  const [{ solve }, random, [n]] = [inverseOf(mean), createRandom(1, 'corners'), mean.shape];
  return range(0, searchStarts).map(() => {
    let [v, y] = [new Float64Array(n).map(() => random.normal()), box.map(([low]) => low)];
    for (let step = 0; step < powerSteps; step++) {
      const [Av, ...parts] = matrices.map((A) => sparse.multiply(A, v));
      y = parts.map((part, k) => box[k][part.reduce((sum, p, i) => sum + p * v[i], 0) > 0 ? 0 : 1]);
      parts.forEach((part, k) => part.forEach((p, i) => (Av[i] += y[k] * p)));
      const next = solve({ shape: [n, 1], data: Av }).data.map((z, i) => 2 * v[i] - z);
      const size = norm2(next) || 1;
      v = next.map((z) => z / size);
    }
    return y;
  });
}

/**
 * Whether A(y) is positive definite throughout a box, as it is if it is so at the corners. With
 * many variables they are only searched, and finding no fault gives undefined.
 */
export function isDefiniteOn(system: System, box: Box): boolean | undefined {
  const exhaustive = box.length <= maxExhaustiveVariables;
  const corners = exhaustive
    ? range(0, 2 ** box.length).map((bits) => box.map((ends, k) => ends[(bits >> k) & 1]))
    : weakCorners(system, box);
  try {
    for (const y of corners) sparse.cholesky(combination(system.matrices, [1, ...y]));
  } catch (error) {
    if (error instanceof RanktrainError && ['indefinite', 'singular'].includes(error.code))
      return false;
    throw error;
  }
  return exhaustive ? true : undefined;
}

/** The outermost Gauss points of each variable. No Galerkin operator of these degrees sees further. */
export function gaussBox({ laws }: Pick<System, 'laws'>, degrees: readonly number[]): Box {
  return laws.map((law, k) => {
    const { points } = polynomialsOf(law, degrees[k]).rule;
    return [points[0], points[points.length - 1]];
  });
}

/** Whether the ranges of the fields alone prove the Galerkin operator of these degrees definite. */
export function isPlainlyDefinite(
  system: Pick<System, 'laws'> & {
    readonly origin?: { readonly range?: FieldRange; readonly lowerOrder?: readonly FieldRange[] };
  },
  degrees: readonly number[],
): boolean {
  if (!system.origin) return false;
  const { range: bounds, lowerOrder = [] } = system.origin;
  const doubtful = [
    ...(bounds && bounds.least <= 0 ? [bounds] : []),
    ...lowerOrder.filter(({ least }) => least < 0),
  ];
  if (doubtful.length === 0) return true;
  const shares = gaussBox(system, degrees).flatMap((ends, k) => {
    const [{ mean }, { support }] = [momentsOf(system.laws[k]), system.laws[k]];
    return ends.map((end, side) => (end - mean) / (support[side] - mean));
  });
  return doubtful.every(({ interval }) => Math.max(...shares) * (1 - interval[0]) < 1);
}
