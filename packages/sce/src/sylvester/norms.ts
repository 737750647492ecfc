// Norms of the coefficients, of their inverses, and of P, which is never formed.
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { singularValues } from '@ranktrain/linalg';
import { locate, realDiagonal } from '@ranktrain/linalg/internal';
import { range, scaled } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { frobeniusCondition } from '../condition/normwise.js';
import { asDense, asSparse, frobeniusNorm, leftProduct, transposeOf } from '../matrix.js';
import type { Equation, RealMatrix } from './equation.js';
import { spectralRadius } from './spectral-radius.js';

/** Up to this order, all singular values are computed. */
const denseOrder = 500;

/** The diagonal of a matrix that has nothing else. */
export function diagonalOnly(a: RealMatrix): Float64Array | undefined {
  const A = asSparse(a);
  const diagonal = realDiagonal(A);
  const nonzeros = (values: Float64Array): number =>
    values.reduce((count, value) => count + Number(value !== 0), 0);
  return nonzeros(diagonal) === nonzeros(A.values) ? diagonal : undefined;
}

function cheapSingularValues(a: RealMatrix): Float64Array | undefined {
  return (
    diagonalOnly(a)?.map(Math.abs) ??
    (a.shape[0] <= denseOrder ? singularValues(asDense(a)) : undefined)
  );
}

/** ‖M‖₂ from above, to about 1%, from products with M and Mᵀ that are first divided by `unit`. */
function spectralNorm(
  n: number,
  unit: number,
  ...[forward, back]: ((x: RealArray) => RealArray)[]
): number {
  const gram = (x: RealArray): RealArray => scaled(back(scaled(forward(x), 1 / unit)), 1 / unit);
  const { value, error } = spectralRadius(
    gram,
    [n],
    new Run({}, { tolerance: 0.01, maxIterations: 200 }),
  );
  return unit * Math.sqrt(value * (1 + error));
}

function normOf(a: RealMatrix, norm: Equation['norm']): number {
  if (norm === 'frobenius') return frobeniusNorm(a);
  const values = cheapSingularValues(a);
  if (values) return maxAbs(values);
  const products = [a, transposeOf(a)].map((matrix) => (x: RealArray) => leftProduct(matrix, x));
  return spectralNorm(a.shape[0], frobeniusNorm(a), ...products);
}

/** ‖M⁻¹‖, which is infinite if M is singular. For a large M it is an estimate, and `warn` says so. */
export function inverseNormOf(
  a: RealMatrix,
  norm: Equation['norm'],
  warn: (message: string) => void,
): number {
  const values = cheapSingularValues(a)?.map((value) => 1 / value);
  if (values) return norm === 'frobenius' ? norm2(values) : maxAbs(values);
  try {
    const solver = sparse.factorize(asSparse(a));
    const { inverseNorm } = frobeniusCondition({ matrix: a, solver }, { samples: 32 });
    warn(
      `the inverse of a coefficient of order over ${denseOrder} has an estimated norm, so the bounds are estimates too`,
    );
    if (norm === 'frobenius') return inverseNorm;
    return spectralNorm(
      a.shape[0],
      inverseNorm,
      (x) => sparse.solve(solver, x),
      (x) => sparse.solve(solver, x, 'transpose'),
    );
  } catch (error) {
    if (error instanceof RanktrainError && error.code === 'singular') return Infinity;
    throw error;
  }
}

/** Σᵢ αᵢ‖Bᵢ‖ + βᵢ‖Aᵢ‖, by which τ of (3.15) grows with ‖Y‖_F. */
export function slopeOfTau({ A, B, alpha, beta, norm }: Equation): number {
  const term = (weight: number, matrix: RealMatrix): number =>
    weight > 0 ? weight * normOf(matrix, norm) : 0;
  return A.reduce((sum, a, i) => sum + term(alpha[i], B[i]) + term(beta[i], a), 0);
}

/** The Frobenius inner products of matrices, each divided by its norm. */
function cosines(list: readonly RealMatrix[]): number[][] {
  const units = list.map((a) => sparse.scale(asSparse(a), 1 / (frobeniusNorm(a) || 1)));
  const inner = (a: sparse.SparseMatrix, b: sparse.SparseMatrix): number => {
    let sum = 0;
    for (let i = 0, p = 0; i < a.shape[0]; i++) {
      for (; p < a.rowStarts[i + 1]; p++) {
        const q = a.columns === b.columns ? p : locate(b, i, a.columns[p]);
        if (q >= 0) sum += a.values[p] * b.values[q];
      }
    }
    return sum;
  };
  return units.map((a, s) => units.slice(0, s + 1).map((b) => inner(a, b)));
}

/** ‖P‖_F, from ‖P‖² = Σₛₜ ⟨Aₛ, Aₜ⟩⟨Bₛ, Bₜ⟩. */
export function frobeniusNormOfP({ A, B }: Equation): number {
  const [ofA, ofB, sizes] = [
    cosines(A),
    cosines(B),
    A.map((a, i) => frobeniusNorm(a) * frobeniusNorm(B[i])),
  ];
  const unit = maxAbs(sizes) || 1;
  const terms = ofA.flatMap((row, s) =>
    row.map(
      (cosine, t) => (s === t ? 1 : 2) * cosine * ofB[s][t] * (sizes[s] / unit) * (sizes[t] / unit),
    ),
  );
  return (
    unit *
    Math.sqrt(
      Math.max(
        0,
        terms.reduce((sum, term) => sum + term),
      ),
    )
  );
}

/** The products after which the search for the largest row of P gives up. */
const searchBudget = 1e8;

/**
 * ‖P‖_∞. The triangle inequality bounds each row of P cheaply, and only rows whose bound beats
 * the best so far are summed. Where the Bᵢ have disjoint patterns, that is one row.
 */
export function infinityNormOfP({ A, B, n, m }: Equation, warn: (message: string) => void): number {
  const [left, right] = [A.map(asSparse), B.map((b) => sparse.transpose(asSparse(b)))];
  const rowSums = (a: sparse.RealSparseMatrix): Float64Array =>
    sparse.multiply({ ...a, values: a.values.map(Math.abs) }, new Float64Array(a.shape[0]).fill(1));
  const [sumsA, sumsB, terms] = [left.map(rowSums), right.map(rowSums), range(0, A.length)];
  const bounds = new Float64Array(n * m);
  for (const t of terms)
    for (let i = 0; i < n; i++)
      for (let j = 0; j < m; j++) bounds[i * m + j] += sumsA[t][i] * sumsB[t][j];

  const [row, touched] = [new Float64Array(n * m), new Array<number>()];
  let work = 0;
  const sumOfRow = (at: number): number => {
    const [i, j] = [Math.floor(at / m), at % m];
    for (const t of terms) {
      const [a, b] = [left[t], right[t]];
      for (let p = a.rowStarts[i]; p < a.rowStarts[i + 1]; p++) {
        for (let q = b.rowStarts[j]; q < b.rowStarts[j + 1]; q++, work++) {
          const column = a.columns[p] * m + b.columns[q];
          if (row[column] === 0) touched.push(column);
          row[column] += a.values[p] * b.values[q];
        }
      }
    }
    let sum = 0;
    for (const column of touched.splice(0)) {
      sum += Math.abs(row[column]);
      row[column] = 0;
    }
    return sum;
  };

  let best = sumOfRow(bounds.indexOf(maxAbs(bounds)));
  for (let at = 0; at < bounds.length && work < searchBudget; at++) {
    if (bounds[at] > best * (1 + 1e-12)) best = Math.max(best, sumOfRow(at));
  }
  if (work >= searchBudget)
    warn('not every row of P was summed, so linearResidual may be somewhat too large');
  return best;
}
