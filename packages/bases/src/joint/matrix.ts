// Correlation matrices, possible and impossible.
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { checkFinite, invalid } from '@ranktrain/core/authoring';
import { hermitianEigen } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis } from '@ranktrain/linalg/ndarray';

export type Matrix = number[][];

/** Below this eigenvalue, one input is a function of the others to the digits that a conditional law needs. */
const leastEigenvalue = 1e-8;
/** The least eigenvalue of a matrix that is suggested, so that it stays possible in three decimals. */
const suggestedEigenvalue = 0.005;
/** Alternating projections converge linearly, and three decimals take some tens of steps. */
const projections = 60;
/** The most that two copies of one entry, or a diagonal one and 1, may differ by rounding. */
const entrySlack = 1e-6;

const dense = (R: Matrix): RealArray => ({
  shape: [R.length, R.length],
  data: Float64Array.from(R.flat()),
});

export const submatrix = (R: Matrix, rows: readonly number[]): Matrix =>
  rows.map((i) => rows.map((j) => R[i][j]));

/** The variance of the combination of standardised variables that varies least. */
export const smallestEigenvalue = (R: readonly (readonly number[])[]): number =>
  Math.min(...hermitianEigen(dense(R as Matrix)).values);

export const isPossible = (R: Matrix): boolean => smallestEigenvalue(R) > leastEigenvalue;

export function checkCorrelation(place: string, given: unknown): number {
  const value = checkFinite(place, given);
  if (Math.abs(value) < 1) return value;
  const hint =
    Math.abs(value) === 1 ? ' (at ±1 one input decides the other, so compute it in the model)' : '';
  throw invalid(place, `a correlation between −1 and 1${hint}`, value);
}

/** `given`, if it is symmetric, with ones on its diagonal and correlations elsewhere. */
export function checkMatrix(place: string, given: unknown, names: readonly string[]): Matrix {
  const m = names.length;
  const isRow = (row: unknown): row is unknown[] => Array.isArray(row) && row.length === m;
  if (!isRow(given) || !given.every(isRow))
    throw invalid(place, `${m} rows of ${m} numbers`, given, 'shape-mismatch');
  return given.map((row, i) =>
    row.map((entry, j) => {
      const at = `${place}, ${names[i]} with ${names[j]}`;
      const twin =
        i === j ? 1 : checkCorrelation(`${place}, ${names[j]} with ${names[i]}`, given[j][i]);
      if (Math.abs(checkFinite(at, entry) - twin) <= entrySlack)
        return i < j ? (entry as number) : twin;
      throw invalid(at, i === j ? '1' : `${twin}, as for ${names[j]} with ${names[i]}`, entry);
    }),
  );
}

/** Variables whose own correlations are impossible, none of which can be spared. */
function conflictIn(R: Matrix): number[] {
  let rows = [...R.keys()];
  // Dropping many at once keeps the number of decompositions small.
  for (let count = R.length >> 1; count >= 1; count >>= 1) {
    for (let at = 0; at < rows.length;) {
      const fewer = rows.toSpliced(at, count);
      if (fewer.length > 1 && !isPossible(submatrix(R, fewer))) rows = fewer;
      else at += count;
    }
  }
  return rows;
}

/** The nearest possible matrix in the Frobenius norm, by alternating projections with Dykstra's correction. */
export function nearestCorrelation(R: Matrix): Matrix {
  const m = R.length;
  let Y = dense(R);
  let [X, correction] = [Y, addScaled(Y, -1, Y)];
  for (let step = 0; step < projections; step++) {
    const start = addScaled(Y, -1, correction);
    const { values, vectors } = hermitianEigen(start);
    X = times(
      scaleAxis(
        vectors,
        1,
        values.map((λ) => Math.max(λ, suggestedEigenvalue)),
      ),
      vectors,
      'plain',
      'transpose',
    );
    correction = addScaled(X, -1, start);
    Y = { ...X, data: X.data.map((entry, at) => (at % (m + 1) === 0 ? 1 : entry)) };
  }
  return R.map((row, i) =>
    row.map((_, j) => X.data[i * m + j] / Math.sqrt(X.data[i * m + i] * X.data[j * m + j])),
  );
}

/** The most pairs and inputs that a message lists. */
const mostListed = 15;

/**
 * The error for an impossible matrix of a copula.
 *
 * @param restate - From the copula's correlation of two variables to the kind that the user gave.
 */
export function impossible(
  R: Matrix,
  names: readonly string[],
  restate: (i: number, j: number, r: number) => number,
): RanktrainError {
  const nearest = nearestCorrelation(R);
  const changes = R.flatMap((row, i) =>
    row.slice(0, i).map((r, j) => ({ i, j, size: Math.abs(nearest[i][j] - r) })),
  )
    .filter(({ size }) => size > 2e-4)
    .sort((a, b) => b.size - a.size);
  const pairs = changes
    .slice(0, mostListed)
    .map(({ i, j }) => `[${names[j]}, ${names[i]}, ${restate(j, i, nearest[i][j]).toFixed(3)}]`);
  const involved = conflictIn(R).map((i) => names[i]);
  const more = (count: number): string =>
    count > mostListed ? ` and ${count - mostListed} more` : '';
  return new RanktrainError(
    'indefinite',
    `the correlations of ${involved.slice(0, mostListed).join(', ')}${more(involved.length)} cannot all hold, as their matrix is not positive definite (a pair that is not given has 0). The nearest possible ones are ${pairs.join(', ')}${more(changes.length)}`,
  );
}
