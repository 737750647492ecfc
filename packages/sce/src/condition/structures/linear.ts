// Matrices whose entries are the parameters, some of them shared.
import { type NdArray, RanktrainError } from '@ranktrain/core';
import { checkChoice, checkFinite, checkInteger, checkOptions } from '@ranktrain/core/authoring';
import { dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { allocateSparse, locate, timesDense, trimmed } from '@ranktrain/linalg/internal';
import { scaled } from '@ranktrain/linalg/ndarray';
import type { SparseMatrix } from '@ranktrain/linalg/sparse';
import { asSparse, checkCoefficient, type Matrix } from '../../matrix.js';
import { directSolver } from '../inverses/inverse.js';
import type { Structure } from './structure.js';

/** Which entries may change, and which of them change together. */
export interface Band {
  /** Diagonals below the main one. @defaultValue all */
  readonly below?: number;
  /** Diagonals above it. @defaultValue all */
  readonly above?: number;
  /** Whether only stored entries count, or the nonzeros of a dense matrix. @defaultValue false */
  readonly sparse?: boolean;
  /** Whether entries (i, j) and (j, i) are one parameter. @defaultValue false */
  readonly symmetric?: boolean;
  /** What one parameter fills. @defaultValue 'entry' */
  readonly constant?: 'entry' | 'diagonal' | 'band';
}

const bands = {
  general: {},
  sparse: { sparse: true },
  symmetric: { symmetric: true },
  'upper-triangular': { below: 0 },
  'lower-triangular': { above: 0 },
  'upper-bidiagonal': { below: 0, above: 1 },
  'lower-bidiagonal': { below: 1, above: 0 },
  tridiagonal: { below: 1, above: 1 },
  hessenberg: { below: 1 },
  toeplitz: { constant: 'diagonal' },
  'symmetric-toeplitz': { constant: 'diagonal', symmetric: true },
} satisfies Record<string, Band>;

/** A linear structure, by name or in full. */
export type LinearKind = keyof typeof bands | Band;

/** The structure of one matrix, which can also form its change. */
export interface LinearStructure extends Structure {
  /** The matrix. */
  readonly matrix: Matrix;
  /** The change of the matrix along z. */
  readonly perturbation: (z: Float64Array) => SparseMatrix;
}

const structureError = (i: number, j: number, reason: string): RanktrainError =>
  new RanktrainError('invalid-argument', `matrix at (${i}, ${j}): ${reason}`);

/** A with every entry stored that may change, and no other. */
function onBand(A: SparseMatrix, { below, above, sparse }: Required<Band>): SparseMatrix {
  const [[n], w] = [A.shape, widthOf(A)];
  const room = sparse
    ? A.columns.length
    : n * (below + above + 1) - (below * (below + 1) + above * (above + 1)) / 2;
  const result = allocateSparse(A.shape, room, dtypeOf(A));
  for (let i = 0, q = 0; i < n; result.rowStarts[++i] = q) {
    const [start, first, last] = [q, Math.max(0, i - below), Math.min(n - 1, i + above)];
    for (let j = first; !sparse && j <= last; j++) result.columns[q++] = j;
    for (let p = A.rowStarts[i]; p < A.rowStarts[i + 1]; p++) {
      const j = A.columns[p];
      if (j >= first && j <= last) {
        const at = sparse ? q++ : start + j - first;
        result.columns[at] = j;
        for (let c = 0; c < w; c++) result.values[at * w + c] = A.values[p * w + c];
      } else if (A.values[p * w] !== 0 || A.values[p * w + w - 1] !== 0)
        throw structureError(i, j, 'the structure has a zero there');
    }
  }
  return result;
}

/** The parameter of each entry, numbered row by row as they first appear, and their values. */
function numberEntries(
  A: SparseMatrix,
  { symmetric, constant }: Required<Band>,
): { owners: Int32Array; parameters: Float64Array } {
  const [[n], w] = [A.shape, widthOf(A)];
  const [owners, values] = [new Int32Array(A.rowStarts[n]), new Float64Array(A.rowStarts[n] * w)];
  const ofDiagonal = new Int32Array(2 * n).fill(-1);
  let count = 0;
  for (let i = 0, p = 0; i < n; i++) {
    for (; p < A.rowStarts[i + 1]; p++) {
      const j = A.columns[p];
      const diagonal = constant === 'band' ? 0 : symmetric ? Math.abs(j - i) : n + j - i;
      const mirror = symmetric ? locate(A, j, i) : p;
      if (mirror < 0)
        throw structureError(i, j, 'the structure is symmetric, but its mirror image is missing');
      const shared = constant !== 'entry' ? ofDiagonal[diagonal] : mirror < p ? owners[mirror] : -1;
      const q = (ofDiagonal[diagonal] = owners[p] = shared < 0 ? count++ : shared);
      for (let c = 0; c < w; c++) {
        if (shared < 0) values[q * w + c] = A.values[p * w + c];
        if (
          Math.abs(values[q * w + c] - A.values[p * w + c]) <=
          1e-10 * Math.abs(values[q * w + c])
        )
          continue;
        throw structureError(
          i,
          j,
          `the structure makes it equal to an earlier entry, ${values[q * w + c]}`,
        );
      }
    }
  }
  return { owners, parameters: values.subarray(0, count * w) };
}

/**
 * A matrix whose changes keep a linear structure. Memory and time follow the entries that may
 * change. Each complex entry is two parameters.
 *
 * @throws RanktrainError naming an entry, if the matrix does not have that structure.
 * @example
 * linearStructure(A, { below: 0, above: 1, constant: 'diagonal' }); // bidiagonal Toeplitz
 */
export function linearStructure(matrix: Matrix, kind: LinearKind = 'general'): LinearStructure {
  checkCoefficient('matrix', matrix);
  const given: Band =
    typeof kind === 'string'
      ? bands[checkChoice('kind', kind, Object.keys(bands) as (keyof typeof bands)[])]
      : kind;
  checkOptions(given, ['below', 'above', 'sparse', 'symmetric', 'constant'], 'field');
  const [[n], w, { sparse = false, symmetric = false, constant = 'entry' }] = [
    matrix.shape,
    widthOf(matrix),
    given,
  ];
  const [below, above] = (['below', 'above'] as const).map((side) =>
    Math.min(n - 1, checkInteger(side, given[side] ?? n)),
  );
  const band = {
    below,
    above,
    sparse,
    symmetric,
    constant: checkChoice('constant', constant, ['entry', 'diagonal', 'band']),
  };
  const A = trimmed(onBand(asSparse(matrix), band));
  const [{ owners, parameters }, { shape, rowStarts, columns, dtype }] = [
    numberEntries(A, band),
    A,
  ];

  const perturbation = (z: Float64Array): SparseMatrix => {
    const values = new Float64Array(owners.length * w);
    for (let at = 0; at < values.length; at++)
      values[at] = z[owners[at >> (w - 1)] * w + (at & (w - 1))];
    return { shape, rowStarts, columns, values, dtype };
  };
  const gradient = (y: NdArray, x: NdArray): Float64Array => {
    const [slopes, k] = [new Float64Array(parameters.length), x.data.length / n];
    for (let i = 0, p = 0; i < n; i++) {
      for (; p < rowStarts[i + 1]; p++) {
        for (let c = 0; c < k; c++)
          slopes[owners[p]] += y.data[i * k + c] * x.data[columns[p] * k + c];
      }
    }
    return slopes;
  };
  return {
    matrix,
    parameters,
    perturbation,
    derivative: (z, x) => timesDense(perturbation(z), x),
    gradient,
    solver: () => directSolver(matrix),
    size: n,
    dtype,
  };
}

/**
 * Pei's matrix αI + β𝟙𝟙ᵀ of order n, in O(n) work. Its parameters are α and, if it is given, β;
 * otherwise β is exactly 1.
 */
export function peiStructure(n: number, alpha: number, beta?: number): Structure {
  checkInteger('n', n, 1);
  const [a, b] = [checkFinite('alpha', alpha), checkFinite('beta', beta ?? 1)];
  const apply = (diagonal: number, full: number, x: NdArray): NdArray => {
    const [y, sums] = [scaled(x, diagonal), new Float64Array(x.data.length / n)];
    x.data.forEach((value, at) => (sums[at % sums.length] += value));
    return { ...y, data: y.data.map((value, at) => value + full * sums[at % sums.length]) };
  };
  if (a === 0 || a + n * b === 0)
    throw new RanktrainError('singular', 'the matrix is singular: α or α + nβ is zero');
  const solve = (r: NdArray): NdArray => apply(1 / a, -b / a / (a + n * b), r);
  return {
    parameters: beta === undefined ? [a] : [a, b],
    derivative: (z, x) => apply(z[0], z.at(1) ?? 0, x),
    solver: () => ({ solve, solveAdjoint: solve }),
    size: n,
  };
}
