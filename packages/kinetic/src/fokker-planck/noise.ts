// The noise at one point, in the forms in which users give it: as D, or as σ with D = ½σσᵀ.
import { RanktrainError } from '@ranktrain/core';
import { checkFinite, invalid } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { hermitianEigen } from '@ranktrain/linalg';

/** A number for all axes, one for each, or the rows of a matrix. */
export type NoiseMatrix = number | readonly number[] | readonly (readonly number[])[];

/** The d rows of `given`, which is diagonal unless it is a matrix. `place` is asked only for an error. */
export function rowsOf(
  place: () => string,
  given: unknown,
  d: number,
  square: boolean,
): number[][] {
  const rows: unknown = typeof given === 'number' ? new Array<number>(d).fill(given) : given;
  const matrix = square ? `a ${d} × ${d} matrix` : `a matrix of ${d} rows`;
  if (!Array.isArray(rows) || rows.length !== d)
    throw invalid(place(), `a number, ${d} numbers, or ${matrix}`, given, 'shape-mismatch');
  const finite = (value: unknown, ...index: number[]): number =>
    Number.isFinite(value)
      ? (value as number)
      : checkFinite(`${place()}[${index.join('][')}]`, value);
  const first: unknown = rows.find(Array.isArray);
  if (!Array.isArray(first))
    return rows.map((value: unknown, i) => rows.map((_, j) => (i === j ? finite(value, i) : 0)));
  const width = square ? d : first.length;
  return rows.map((row: unknown, i) => {
    if (!Array.isArray(row) || row.length !== width)
      throw invalid(`${place()}[${i}]`, `${width} numbers`, row, 'shape-mismatch');
    return row.map((value, j) => finite(value, i, j));
  });
}

/** Whether a square matrix is zero off its diagonal. */
export const isDiagonal = (D: number[][]): boolean =>
  D.every((row, i) => row.every((value, j) => i === j || value === 0));

/** Asymmetry, or a negative eigenvalue, of this size among the correlations is rounding error. */
const rounding = 1e-12;

/** Refuses a D that is not half a covariance. */
export function checkSemidefinite(place: () => string, D: number[][]): void {
  const d = D.length;
  if (isDiagonal(D) && D.every((row, k) => row[k] >= 0)) return;
  // The test is on the correlations, so that the units of the axes do not matter.
  const scales = D.map(
    (row, i) => Math.sqrt(Math.abs(row[i])) || Number.EPSILON * Math.sqrt(maxAbs(row)) || 1,
  );
  const C = D.map((row, i) => row.map((value, j) => value / scales[i] / scales[j]));
  if (C.some((row, i) => row.some((value, j) => Math.abs(value - C[j][i]) > rounding)))
    throw invalid(place(), 'a symmetric matrix', D);
  if (
    hermitianEigen({ shape: [d, d], data: Float64Array.from(C.flat()) }).values[0] <
    -rounding * d
  )
    throw new RanktrainError(
      'indefinite',
      `${place()}: expected no negative eigenvalue, as D is half a covariance`,
      { place: place() },
    );
}

/** ½σσᵀ. */
export const diffusionOf = (sigma: number[][]): number[][] =>
  sigma.map((a) => sigma.map((b) => a.reduce((sum, value, k) => sum + value * b[k], 0) / 2));

/** A σ for D, by its eigenvectors. A direction without noise gives a column of zeros. */
export function amplitudeOf(D: number[][]): number[][] {
  const d = D.length;
  const { values, vectors } = hermitianEigen({ shape: [d, d], data: Float64Array.from(D.flat()) });
  return D.map((row, i) =>
    row.map((_, j) => vectors.data[i * d + j] * Math.sqrt(2 * Math.max(0, values[j]))),
  );
}
