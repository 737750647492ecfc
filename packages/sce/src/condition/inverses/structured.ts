// Cheap direct solvers, whose dense blocks are compressed.
import { type NdArray, RanktrainError, type RealArray } from '@ranktrain/core';
import { checkArray, checkInteger, checkOptions } from '@ranktrain/core/authoring';
import { checkLimit, checkTolerance } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import {
  analysisFor,
  checkHermitian,
  eliminateSubtrees,
  type OpenFront,
  realDiagonal,
  substituteSubtrees,
  times,
} from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import type { FactorOptions, RealSparseMatrix } from '@ranktrain/linalg/sparse';
import {
  asDense,
  asSparse,
  checkCoefficient,
  checkReal,
  checkSameShape,
  type Matrix,
} from '../../matrix.js';
import {
  compressFront,
  type Panel,
  type Step,
  substituteSteps,
  type Truncation,
} from './compression.js';
import type { Inverse } from './inverse.js';

/** How far to compress. */
export interface CompressionOptions {
  /** The most variables that a block keeps coupled; 2 or 3 often serve. @defaultValue Infinity */
  readonly maxRank?: number;
  /** Couplings weaker than this part of a block's strongest are dropped. @defaultValue 0.01, or 0 if `maxRank` is given */
  readonly tolerance?: number;
  /** The unknowns in each of the smallest blocks. @defaultValue 32 */
  readonly blockSize?: number;
}

/** The inverse of a nearby positive definite matrix, which also serves as a preconditioner. */
export interface CompressedInverse extends Inverse {
  /** Solves for a real vector. */
  readonly solve: (b: NdArray) => RealArray;
  /** The numbers that the factor holds. */
  readonly entries: number;
}

const compressionOptions = ['maxRank', 'tolerance', 'blockSize'];

function truncationOf({ maxRank, tolerance, blockSize = 32 }: CompressionOptions): Truncation {
  return {
    maxRank: checkLimit('maxRank', maxRank ?? Infinity),
    tolerance: checkTolerance(tolerance ?? (maxRank === undefined ? 0.01 : 0)),
    blockSize: checkInteger('blockSize', blockSize, 2),
  };
}

function checkedSymmetric(matrix: Matrix): RealSparseMatrix {
  checkCoefficient('matrix', matrix);
  checkReal('matrix', matrix);
  const A = asSparse(matrix) as RealSparseMatrix;
  checkHermitian('matrix', A);
  const row = realDiagonal(A).findIndex((value) => value <= 0);
  if (row < 0) return A;
  throw new RanktrainError(
    'indefinite',
    `matrix: not positive definite; the diagonal in row ${row} is not positive`,
  );
}

function inverseFrom(
  n: number,
  steps: readonly Step[],
  exactEntries = 0,
  around: (x: Float64Array, forward: boolean) => Float64Array = (x) => x.slice(),
): CompressedInverse {
  const solve = (b: NdArray): RealArray => {
    checkArray('b', b);
    checkReal('b', b);
    checkSameShape('b', b, [n]);
    const y = around(b.data, true);
    substituteSteps(steps, y);
    return { shape: [n], data: around(y, false) };
  };
  const entries = steps.reduce(
    (sum, { W, H }) => sum + W.data.length + (H?.data.length ?? 0),
    exactEntries,
  );
  return {
    solve,
    solveAdjoint: solve,
    entries,
    caveat: 'the factorisation was compressed, so this is likely an underestimate',
  };
}

/**
 * An approximate Cholesky factorisation of a dense positive definite matrix in HSS form, in O(n²)
 * work for each unit of block size. Unknowns that are near in the numbering should be near in space.
 * It cannot break down, but may not notice that a matrix is indefinite.
 *
 * @see Laub and Xia (2008), section 3.2.1.
 */
export function hssCholesky(matrix: Matrix, options: CompressionOptions = {}): CompressedInverse {
  checkOptions(options, compressionOptions);
  const [n] = checkedSymmetric(matrix).shape;
  const panel = { square: asDense(matrix) as RealArray };
  return inverseFrom(
    n,
    compressFront(
      panel,
      Int32Array.from(range(0, n)),
      new Int32Array(0),
      new Float64Array(0),
      truncationOf(options),
    ),
  );
}

/** Sums a front's entries of A and its children's updates. `local` is each unknown's place in it. */
function assemble(
  A: RealSparseMatrix,
  { unknowns, pivots: k, updates }: OpenFront,
  local: Int32Array,
): { panel: Panel; packed: Float64Array } {
  const u = unknowns.length - k;
  const [square, border, packed] = [
    allocate([k, k]),
    allocate([k, u]),
    new Float64Array((u * (u + 1)) / 2),
  ];
  const add = (i: number, j: number, value: number): void => {
    if (i >= k) packed[(i - k) * u - ((i - k) * (i - k + 1)) / 2 + j - k] += value;
    else if (j >= k) border.data[i * u + j - k] += value;
    else square.data[j * k + i] = square.data[i * k + j] += value;
  };
  for (const row of unknowns.subarray(0, k)) {
    for (let p = A.rowStarts[row]; p < A.rowStarts[row + 1]; p++) {
      if (local[A.columns[p]] >= local[row]) add(local[row], local[A.columns[p]], A.values[p]);
    }
  }
  for (const update of updates.splice(0)) {
    const places = update.unknowns.map((unknown) => local[unknown]);
    for (let a = 0, at = 0; a < places.length; a++) {
      for (let b = a; b < places.length; b++)
        add(Math.min(places[a], places[b]), Math.max(places[a], places[b]), update.packed[at++]);
    }
  }
  return { panel: { square, border: u > 0 ? border : undefined }, packed };
}

/**
 * The multifrontal Cholesky factorisation of a sparse positive definite matrix, under nested
 * dissection unless told otherwise. Small fronts are exact, and large ones are in HSS form, which
 * saves memory. It cannot break down, but may not notice that a matrix is indefinite.
 *
 * @see Laub and Xia (2008), section 3.2.2.
 */
export function compressedCholesky(
  matrix: Matrix,
  options: CompressionOptions & FactorOptions = {},
): CompressedInverse {
  checkOptions(options, [...compressionOptions, 'ordering', 'analysis']);
  const [A, truncation] = [checkedSymmetric(matrix), truncationOf(options)];
  const analysis = analysisFor(
    A,
    options.analysis ? options : { ordering: options.ordering ?? 'nested-dissection' },
  );
  const { factor, open } = eliminateSubtrees(A, analysis, 2 * truncation.blockSize);

  // Subtrees are compact in space, so the first neighbour to be eliminated tells where a pivot lies.
  const [[n], diagonal] = [A.shape, realDiagonal(A)];
  const [firstNeighbour, local] = [new Int32Array(n), new Int32Array(n).fill(-1)];
  for (let step = n - 1; step >= 0; step--) {
    const i = analysis.order[step];
    for (let p = A.rowStarts[i]; p < A.rowStarts[i + 1]; p++) firstNeighbour[A.columns[p]] = step;
  }

  const steps = open.flatMap((front) => {
    const pivots = front.unknowns
      .subarray(0, front.pivots)
      .sort((i, j) => firstNeighbour[i] - firstNeighbour[j]);
    const boundary = front.unknowns.subarray(front.pivots);
    front.unknowns.forEach((unknown, place) => (local[unknown] = place));
    const { panel, packed } = assemble(A, front, local);
    for (const unknown of pivots) local[unknown] = -1;

    const own = compressFront(
      panel,
      pivots,
      boundary,
      Float64Array.from(boundary, (i) => Math.sqrt(diagonal[i])),
      truncation,
    );
    const { H } = own[own.length - 1];
    if (!H) return own;
    const [{ data }, u] = [times(H, H, 'transpose'), boundary.length];
    for (let i = 0, at = 0; i < u; i++) for (let j = i; j < u; j++) packed[at++] -= data[i * u + j];
    front.parent?.push({ unknowns: boundary, packed });
    return own;
  });
  return inverseFrom(n, steps, factor.upper.values.length, (x, forward) =>
    substituteSubtrees(factor, x, forward),
  );
}
