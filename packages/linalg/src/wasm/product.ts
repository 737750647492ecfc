import type { DType, NdArray } from '@ranktrain/core';
import { allocate, dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import type { Operation } from '../backend-interface.js';
import { type Arena, withArena } from './arena.js';

const codes = { plain: 0, transpose: 1, conjugate: 2, adjoint: 3 };

/** Doubles that one tile's three operands may take together. */
const tileLength = 2 ** 19;

/** A first index and a count. */
type Range = readonly [number, number];

/** Whether `operation` swaps rows and columns. */
export function transposes(operation: Operation): boolean {
  return operation === 'transpose' || operation === 'adjoint';
}

/** Copies a block of the matrix `a` to `address`, with its rows `stride` values apart. */
export function loadBlock(
  arena: Arena,
  a: NdArray,
  [row, rows]: Range,
  [column, columns]: Range,
  address: number,
  stride = columns,
): void {
  const w = widthOf(a);
  const n = a.shape[1];
  if (columns === n && stride === n) {
    arena.load(a.data.subarray(row * n * w, (row + rows) * n * w), address);
    return;
  }
  for (let i = 0; i < rows; i++) {
    const start = ((row + i) * n + column) * w;
    arena.load(a.data.subarray(start, start + columns * w), address + 8 * i * stride * w);
  }
}

function storeBlock(
  arena: Arena,
  c: NdArray,
  [row, rows]: Range,
  [column, columns]: Range,
  address: number,
): void {
  const w = widthOf(c);
  const whole = columns === c.shape[1];
  const length = (whole ? rows : 1) * columns * w;
  for (let i = 0; i < (whole ? 1 : rows); i++) {
    const start = address / 8 + i * length;
    c.data.set(
      arena.doubles.subarray(start, start + length),
      ((row + i) * c.shape[1] + column) * w,
    );
  }
}

/** op(A) op(B). Large operands pass through the arena a tile at a time. */
export function multiply<D extends DType>(
  a: NdArray<D>,
  b: NdArray<D>,
  opA: Operation,
  opB: Operation,
): NdArray<D> {
  const [flipA, flipB, w] = [transposes(opA), transposes(opB), widthOf(a)];
  const m = a.shape[flipA ? 1 : 0];
  const k = a.shape[flipA ? 0 : 1];
  const n = b.shape[flipB ? 0 : 1];
  let [tm, tn, tk] = [m, n, k];
  while ((tm * tk + tk * tn + tm * tn) * w > tileLength) {
    if (tm >= tn && tm >= tk) tm = 4 * Math.ceil(tm / 8);
    else if (tn >= tk) tn = 4 * Math.ceil(tn / 8);
    else tk = Math.ceil(tk / 2);
  }

  return withArena((arena) => {
    const pa = arena.reserve(tm * tk * w);
    const pb = arena.reserve(tk * tn * w);
    const pc = arena.reserve(tm * tn * w);
    const run = (rows: number, columns: number, depth: number, adding: boolean): void => {
      const [lda, ldb] = [flipA ? rows : depth, flipB ? depth : columns];
      arena.kernels.product(
        w === 2,
        rows,
        columns,
        depth,
        1,
        pa,
        lda,
        codes[opA],
        pb,
        ldb,
        codes[opB],
        pc,
        columns,
        adding,
      );
    };
    if (tm === m && tn === n && tk === k) {
      arena.load(a.data, pa);
      arena.load(b.data, pb);
      run(m, n, k, false);
      return arena.read(pc, [m, n], a);
    }

    const c = allocate([m, n], dtypeOf(a));
    for (let i = 0; i < m; i += tm) {
      const rows: Range = [i, Math.min(tm, m - i)];
      for (let j = 0; j < n; j += tn) {
        const columns: Range = [j, Math.min(tn, n - j)];
        for (let p = 0; p < k; p += tk) {
          const inner: Range = [p, Math.min(tk, k - p)];
          loadBlock(arena, a, flipA ? inner : rows, flipA ? rows : inner, pa);
          loadBlock(arena, b, flipB ? columns : inner, flipB ? inner : columns, pb);
          run(rows[1], columns[1], inner[1], p > 0);
        }
        storeBlock(arena, c, rows, columns, pc);
      }
    }
    return c;
  });
}

/**
 * P·K·Qᵀ for the Khatri–Rao product K, whose row (a, b) is row a of X times row b of Y, entry by
 * entry. Either of P and Q may be left out. K itself stays in the arena.
 */
export function khatriRao<D extends DType>(
  X: NdArray<D>,
  Y: NdArray<D>,
  P?: NdArray<D>,
  Q?: NdArray<D>,
): NdArray<D> {
  const w = widthOf(X);
  return withArena((arena) => {
    let [m, n] = [X.shape[0] * Y.shape[0], X.shape[1]];
    let K = arena.reserve(m * n * w);
    arena.kernels.khatriRao(
      w === 2,
      X.shape[0],
      Y.shape[0],
      n,
      arena.load(X.data),
      arena.load(Y.data),
      K,
    );
    const { product } = arena.kernels;
    if (P) {
      const [rows, next] = [P.shape[0], arena.reserve(P.shape[0] * n * w)];
      product(
        w === 2,
        rows,
        n,
        m,
        1,
        arena.load(P.data),
        m,
        codes.plain,
        K,
        n,
        codes.plain,
        next,
        n,
        false,
      );
      [K, m] = [next, rows];
    }
    if (Q) {
      const [columns, next] = [Q.shape[0], arena.reserve(m * Q.shape[0] * w)];
      product(
        w === 2,
        m,
        columns,
        n,
        1,
        K,
        n,
        codes.plain,
        arena.load(Q.data),
        n,
        codes.transpose,
        next,
        columns,
        false,
      );
      [K, n] = [next, columns];
    }
    return arena.read(K, [m, n], X);
  });
}
