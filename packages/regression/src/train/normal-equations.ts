// The least-squares problem min ‖Jᵀx − r‖² + xᵀDx − 2xᵀg, with a row of J for each of P unknowns and
// a column for each of N runs. It is factorised in whichever of those two spaces is the smaller.
import type { RealArray } from '@ranktrain/core';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { backend, gram, invertLower, squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, identity, transpose } from '@ranktrain/linalg/ndarray';
import { liftedCholesky, whiten } from '../condensed.js';

/** One diagonal block of a matrix. Every unknown is in just one. */
export interface PenaltyBlock {
  readonly unknowns: readonly number[];
  /** Its lower triangle, row by row in a square. */
  readonly matrix: Float64Array;
}

/** D, as a diagonal plus blocks, and g. */
export interface Penalty {
  readonly diagonal: Float64Array;
  readonly blocks: readonly PenaltyBlock[];
  readonly gradient: Float64Array;
}

/** A way to factorise the problem. */
export type Factorize = (J: RealArray, r: Float64Array, penalty: Penalty) => NormalEquations;

/** The problem, factorised. H stands for JJᵀ + D. */
export interface NormalEquations {
  /** The trace of JᵀH⁻¹J. */
  readonly degreesOfFreedom: number;
  /** r − Jᵀx. */
  readonly remainder: Float64Array;
  /** The x; or that for the residuals r − `added`. */
  solve(added?: Float64Array): Float64Array;
  /** The diagonal of AᵀH⁻¹A. */
  variances(A: RealArray): Float64Array;
  /** The diagonal of Z(I − JᵀH⁻¹J)Zᵀ: for each row of Z, the square of what no x explains. */
  unexplained(Z: RealArray): Float64Array;
}

/** The diagonal of H is raised by this share at least, against rounding error. */
export const leastLift = 1e-12;

/** The space of the runs is the cheaper one from so many unknowns, in all and for each run, */
const manyUnknowns = 150;
const unknownsPerRun = 1.4;
/** and is used while its condition number, which this bounds, leaves five digits. */
const mostCondition = 1e11;

export const column = (data: Float64Array): RealArray => ({ shape: [data.length, 1], data });

/** L⁻ᵀb, without the cost of transposing L. */
export function backSubstitute(L: Float64Array, b: Float64Array): Float64Array {
  const [n, x] = [b.length, b.slice()];
  for (let i = n - 1; i >= 0; i--) {
    const value = (x[i] /= L[i * n + i]);
    for (let j = 0; j < i; j++) x[j] -= L[i * n + j] * value;
  }
  return x;
}

/** The Cholesky factor of each block, with `lifts` added to D. They are too small to be worth a kernel call. */
function blockFactors({ blocks, diagonal }: Penalty, lifts: Float64Array): PenaltyBlock[] {
  return blocks.map(({ unknowns, matrix }) => {
    const [n, C] = [unknowns.length, matrix.slice()];
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        let rest = C[i * n + j];
        for (let k = 0; k < j; k++) rest -= C[i * n + k] * C[j * n + k];
        C[i * n + j] =
          j < i
            ? rest / C[j * n + j]
            : Math.sqrt(Math.max(0, rest + diagonal[unknowns[i]]) + lifts[unknowns[i]]);
      }
    }
    return { unknowns, matrix: C };
  });
}

/** From the m entries of x at `row`, subtracts a times those at `first` and b times those at `second`. */
function subtractRows(
  x: Float64Array,
  m: number,
  row: number,
  first: number,
  a: number,
  second: number,
  b: number,
): void {
  for (let p = 0; p < m; p++) x[row + p] = x[row + p] - a * x[first + p] - b * x[second + p];
}

/** C⁻¹A. */
function blockSolve(C: readonly PenaltyBlock[], A: RealArray): RealArray {
  const [m, x] = [A.shape[1], A.data.slice()];
  for (const { unknowns, matrix } of C) {
    const n = unknowns.length;
    for (let i = 0; i < n; i++) {
      const row = unknowns[i] * m;
      let j = 0;
      // Two rows at a time, which halves the passes over this one.
      for (; j + 1 < i; j += 2)
        subtractRows(
          x,
          m,
          row,
          unknowns[j] * m,
          matrix[i * n + j],
          unknowns[j + 1] * m,
          matrix[i * n + j + 1],
        );
      if (j < i) subtractRows(x, m, row, unknowns[j] * m, matrix[i * n + j], row, 0);
      const inverse = 1 / matrix[i * n + i];
      for (let p = row; p < row + m; p++) x[p] *= inverse;
    }
  }
  return { shape: A.shape, data: x };
}

/** Adds the blocks to a P × P matrix. */
function addBlocks(H: RealArray, blocks: readonly PenaltyBlock[]): RealArray {
  for (const { unknowns, matrix } of blocks)
    unknowns.forEach((u, i) => {
      for (let j = 0; j <= i; j++)
        H.data[u * H.shape[0] + unknowns[j]] += matrix[i * unknowns.length + j];
    });
  return H;
}

/** Adds D to JJᵀ. */
export function penalized(H: RealArray, { diagonal, blocks }: Penalty): RealArray {
  diagonal.forEach((entry, i) => (H.data[i * (diagonal.length + 1)] += entry));
  return addBlocks(H, blocks);
}

/** The problem as a linear map from residuals to x. */
type Factored = Omit<NormalEquations, 'remainder' | 'solve'> & {
  solve(r: Float64Array): Float64Array;
};

/** By the Cholesky factor of H. */
function amongUnknowns(J: RealArray, D: Penalty): Factored {
  const [P, N] = J.shape;
  const { L, lifts } = liftedCholesky(penalized(gram(J), D), leastLift);
  const variances = (A: RealArray): Float64Array => squaresAlong(whiten(L, A), 1);
  return {
    // The runs and the penalty share the P degrees between them.
    degreesOfFreedom:
      N <= P
        ? norm2(whiten(L, J).data) ** 2
        : P - norm2(whiten(L, addBlocks(allocate([P, P]), blockFactors(D, lifts))).data) ** 2,
    solve: (r) =>
      backSubstitute(L.data, whiten(L, addScaled(column(D.gradient), 1, times(J, column(r)))).data),
    variances,
    unexplained(Z) {
      const explained = variances(times(J, Z, 'plain', 'transpose'));
      return squaresAlong(Z, 0).map((squares, i) => squares - explained[i]);
    },
  };
}

/** By Woodbury's identity: with D = CCᵀ and Y = C⁻¹J, only I + YᵀY = MMᵀ is factorised. */
function amongRuns(J: RealArray, D: Penalty): Factored | undefined {
  const N = J.shape[1];
  const lifts = squaresAlong(J, 0).map((squares) => leastLift * (squares + N));
  const C = blockFactors(D, lifts);
  const Y = blockSolve(C, J);
  if (!(norm2(Y.data) ** 2 < mostCondition)) return undefined;
  const M = backend().cholesky(addScaled(identity(N), 1, gram(transpose(Y))));
  if (typeof M === 'number') return undefined;
  const W = invertLower(M);
  const b = blockSolve(C, column(D.gradient));
  const imitated = times(Y, b, 'transpose');
  return {
    degreesOfFreedom: N - norm2(W.data) ** 2,
    solve(r) {
      const left = times(W, times(W, addScaled(column(r), -1, imitated)), 'transpose');
      const x = addScaled(b, 1, times(Y, left)).data;
      for (const { unknowns, matrix } of C) {
        const own = Float64Array.from(unknowns, (u) => x[u]);
        backSubstitute(matrix, own).forEach((value, i) => (x[unknowns[i]] = value));
      }
      return x;
    },
    variances(A) {
      const Z = blockSolve(C, A);
      const explained = squaresAlong(times(W, times(Y, Z, 'transpose')), 1);
      return squaresAlong(Z, 1).map((squares, i) => Math.max(0, squares - explained[i]));
    },
    unexplained: (Z) => squaresAlong(times(W, Z, 'plain', 'transpose'), 1),
  };
}

/** Factorises the problem in the cheaper space. */
export const normalEquations: Factorize = (J, r, penalty) => {
  const [P, N] = J.shape;
  const wide = P > Math.max(manyUnknowns, unknownsPerRun * N);
  const factored = (wide ? amongRuns(J, penalty) : undefined) ?? amongUnknowns(J, penalty);
  const x = factored.solve(r);
  return {
    ...factored,
    remainder: addScaled(column(r), -1, times(J, column(x), 'transpose')).data,
    solve: (added) => (added ? factored.solve(r.map((value, p) => value - added[p])) : x),
  };
};
