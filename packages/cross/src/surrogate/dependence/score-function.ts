// A surrogate as a function of its inputs' normal scores, fast enough for millions of points.
import { type Basis, basisMatrix, type Law } from '@ranktrain/bases';
import { fromScore, locate, toScore } from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import { chainWithTables, type TabulatedWeights, times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { rightUnfolding } from '@ranktrain/tt/internal';
import type { Surrogate } from '../surrogate.js';

/** Tables cover these scores, and the few points beyond are evaluated exactly. */
const reach = 7;
/** Linear interpolation at this spacing moves a mean by 1e-5 of the second derivative. */
const rowsPerScore = 96;

/** For a discrete law, the position of the value that has a score. */
export function cellFinder(law: Law): (z: number) => number {
  const values = law.atoms?.values ?? new Float64Array(1);
  const starts = values.map((_, i) => (i === 0 ? -Infinity : toScore(law, values[i - 1])));
  return (z) => locate(starts, z, starts.length - 1);
}

/** A basis's values at some scores, which it overwrites. */
function tabulate(basis: Basis): (scores: Float64Array) => TabulatedWeights {
  const { law, size } = basis;
  if (law.atoms) {
    const [table, cellOf] = [
      basisMatrix(basis, [...law.atoms.values, law.support[0]]).data,
      cellFinder(law),
    ];
    return (scores) => ({ table, positions: scores.map(cellOf) });
  }
  const last = 2 * reach * rowsPerScore;
  const middle = basisMatrix(
    basis,
    range(0, last + 2).map((i) => fromScore(law, i / rowsPerScore - reach)),
  ).data;
  return (positions) => {
    const far: number[] = [];
    for (let p = 0; p < positions.length; p++)
      positions[p] =
        Math.abs(positions[p]) < reach
          ? (positions[p] + reach) * rowsPerScore
          : last + 1 + far.push(positions[p]);
    if (far.length === 0) return { table: middle, positions };
    const table = new Float64Array(middle.length + (far.length + 1) * size);
    table.set(middle);
    far.forEach((z, i) => basis.values(fromScore(law, z), table, middle.length + i * size));
    return { table, positions };
  };
}

const tables = new WeakMap<Basis, ReturnType<typeof tabulate>>();

/** The rows that the output core multiplies, at rows of scores. */
export function rowsAtScores({ bases, coefficients }: Surrogate, scores: Float64Array): RealArray {
  const d = bases.length;
  const column = new Float64Array(scores.length / d);
  return chainWithTables(coefficients.cores.slice(0, -1), column.length, (k) => {
    const table = tables.get(bases[k]) ?? tabulate(bases[k]);
    tables.set(bases[k], table);
    for (let p = 0; p < column.length; p++) column[p] = scores[p * d + k];
    return table(column);
  });
}

/** The outputs without their offsets and scales, row by row. */
export function valuesAtScores(surrogate: Surrogate, scores: Float64Array): Float64Array {
  return times(
    rowsAtScores(surrogate, scores),
    rightUnfolding(surrogate.coefficients.cores[surrogate.bases.length]),
  ).data;
}

/** Drawing and placing one score takes about as long as this many multiplications in a kernel. */
const workPerScore = 150;

/** The cost of one point, in such multiplications. The copula's run outside the kernels, at a quarter of the speed. */
export function workPerPoint(
  { bases, coefficients, copula, scales }: Surrogate,
  outputs = scales.length,
): number {
  const { cores } = coefficients;
  const entries = cores
    .slice(0, -1)
    .reduce((sum, { data }) => sum + data.length, outputs * cores[bases.length].shape[0]);
  return entries + workPerScore * bases.length + 4 * (copula?.spec.members.length ?? 0) ** 2;
}
