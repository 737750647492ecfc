// The contraction that every sweep spends its time in. Its steps are ordered so that none needs
// a permutation, and what lies between them never leaves the arena.
import type { DType, NdArray } from '@ranktrain/core';
import { allocate, dtypeOf, view, widthOf } from '@ranktrain/core/ndarray';
import { backend } from '../backend.js';
import { isSparse, type SparseMatrix } from '../sparse/matrix.js';
import { type Arena, withArena } from './arena.js';
import { wasmBackend } from './backend.js';

/** An operator's core A[α, i, j, β] as the matrix (i β) × (α j). */
export interface UnfoldedCore<D extends DType = DType> {
  readonly matrix: NdArray<D> | SparseMatrix<D>;
  /** The number of values of i. */
  readonly rows: number;
}

/** Doubles in the largest intermediate result, unless one row of L needs more. */
const chunkLength = 2 ** 17;

/** Products at least this deep repay the copying to another backend. */
const deep = 32;

const [plain, transpose] = [0, 1];

/** Multiplies each of `count` matrices of c columns, from one address to another. */
type Step = (count: number, c: number, from: number, to: number) => void;

function load(arena: Arena, { matrix }: UnfoldedCore): Step {
  const [{ kernels }, [m, k], complex] = [arena, matrix.shape, widthOf(matrix) === 2];
  if (isSparse(matrix)) {
    const parts = [matrix.rowStarts, matrix.columns, matrix.values].map((list) => arena.load(list));
    return (count, c, x, y) => kernels.sparseTimesEach(complex, count, m, k, c, ...parts, x, y);
  }
  const M = arena.load(matrix.data);
  return (count, c, x, y) =>
    c === 1
      ? kernels.product(complex, count, m, k, 1, x, k, plain, M, k, transpose, y, m, false)
      : kernels.denseTimesEach(complex, count, m, k, c, M, x, y);
}

/** The sandwich of y rows. Without X, the rows of L are those of the product LX. */
function contract<D extends DType>(
  L: NdArray<D>,
  X: NdArray<D> | undefined,
  cores: readonly UnfoldedCore<D>[],
  R: NdArray<D> | undefined,
): NdArray<D> {
  const [[y, given], w] = [L.shape, widthOf(L)];
  const [depth, breadth] = X?.shape ?? [1, 1];
  // What one row of L has become before each core: so many matrices, of this total length.
  const [counts, lengths] = [[1], [(given / depth) * breadth]];
  cores.forEach(({ matrix, rows }, t) => {
    counts.push(counts[t] * rows);
    lengths.push((lengths[t] / matrix.shape[1]) * matrix.shape[0]);
  });
  const last = lengths[cores.length];
  const [z, inner] = R?.shape ?? [1, 1];
  const outer = (last / inner) * z;
  const longest = Math.max(outer, ...lengths) * w;
  const chunk = Math.min(
    y,
    4 * Math.floor(chunkLength / (4 * longest)) || (longest < 2 ** 22 ? 4 : 1),
  );

  return withArena((arena) => {
    const { product } = arena.kernels;
    const [x, r] = [X, R].map((factor) => (factor ? arena.load(factor.data) : 0));
    const steps = cores.map((core) => load(arena, core));
    const l = arena.reserve(chunk * given * w);
    let [from, to] = [arena.reserve(chunk * longest), arena.reserve(chunk * longest)];
    const result = allocate([y, outer], dtypeOf(L));
    for (let first = 0; first < y; first += chunk) {
      const rows = Math.min(chunk, y - first);
      arena.load(L.data.subarray(first * given * w, (first + rows) * given * w), X ? l : from);
      const [m, n] = [(rows * given) / depth, breadth];
      if (X) product(w === 2, m, n, depth, 1, l, depth, plain, x, n, plain, from, n, false);
      steps.forEach((step, t) => {
        step(rows * counts[t], lengths[t] / counts[t] / cores[t].matrix.shape[1], from, to);
        [from, to] = [to, from];
      });
      const height = (rows * last) / inner;
      if (R)
        product(
          w === 2,
          height,
          z,
          inner,
          1,
          from,
          inner,
          plain,
          r,
          inner,
          transpose,
          to,
          z,
          false,
        );
      const start = (R ? to : from) / 8;
      result.data.set(arena.doubles.subarray(start, start + rows * outer * w), first * outer * w);
    }
    return result;
  });
}

/**
 * Σ L[y, α, x] X[x, j₁…jₘ, x′] A₁[α, i₁, j₁, ·] ⋯ Aₘ[·, iₘ, jₘ, β] R[z, β, x′], for any number m
 * of cores. L and R are matrices of y and z rows, and all operands have one type.
 *
 * @returns The matrix y × (i₁…iₘ z), or y × (i₁…iₘ β x′) without R.
 */
export function sandwich<D extends DType>(
  L: NdArray<D>,
  X: NdArray<D>,
  cores: readonly UnfoldedCore<D>[],
  R?: NdArray<D>,
): NdArray<D> {
  const [[y], [x], outside] = [L.shape, X.shape, backend()];
  const unfolded = view(X, [x, -1]);
  if (outside === wasmBackend || x < deep) return contract(L, unfolded, cores, R);
  const first = outside.multiply(view(L, [-1, x]), unfolded, 'plain', 'plain');
  const middle = contract(view(first, [y, -1]), undefined, cores, undefined);
  if (!R) return middle;
  return view(outside.multiply(view(middle, [-1, R.shape[1]]), R, 'plain', 'transpose'), [y, -1]);
}
