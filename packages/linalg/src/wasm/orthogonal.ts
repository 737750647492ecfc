// The Householder kernels are column-major. A wide row-major matrix is already the tall
// column-major one that they want, so LQ copies straight in and QR goes through a transpose.
import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { widthOf } from '@ranktrain/core/ndarray';
import type { FactorRequest, SvdRequest } from '../backend-interface.js';
import { conjugate } from '../dense/elementwise.js';
import { type Arena, withArena } from './arena.js';
import { loadBlock } from './product.js';

/** The error for an iteration that ran out of steps. */
function failure(what: string): RanktrainError {
  return new RanktrainError('no-convergence', `the ${what} iteration did not converge`);
}

function readColumns<D extends DType>(
  arena: Arena,
  address: number,
  m: number,
  n: number,
  like: NdArray<D>,
): NdArray<D> {
  return arena.read(arena.transpose(address, n, m, like), [m, n], like);
}

function factorColumns<D extends DType>(
  arena: Arena,
  a: NdArray<D>,
  request: FactorRequest,
  order = 0,
): { Q?: NdArray<D>; R: NdArray<D> } {
  const [m, n] = a.shape;
  const size = Math.min(m, n) * widthOf(a);
  const columns = arena.transpose(arena.load(a.data), m, n, a);
  const q = request.orthogonal ? arena.reserve(m * size) : 0;
  const r = arena.reserve(size * n);
  const k = arena.kernels.qr(widthOf(a) === 2, m, n, columns, q, r, order, request.deflate);
  return { Q: q ? readColumns(arena, q, m, k, a) : undefined, R: readColumns(arena, r, k, n, a) };
}

/** Thin A = QR. */
export function qr<D extends DType>(
  a: NdArray<D>,
  request: FactorRequest,
): { Q?: NdArray<D>; R: NdArray<D> } {
  return withArena((arena) => factorColumns(arena, a, request));
}

/** Thin A[:, order] = QR. */
export function pivotedQr<D extends DType>(
  a: NdArray<D>,
): { Q: NdArray<D>; R: NdArray<D>; order: Int32Array } {
  return withArena((arena) => {
    const order = arena.reserve(a.shape[1]);
    const { Q, R } = factorColumns(arena, a, { orthogonal: true, deflate: false }, order);
    return { Q: Q as NdArray<D>, R, order: arena.integers(order, a.shape[1]).slice() };
  });
}

/**
 * The L of a very wide matrix, from blocks that fit the cache. Factors of equal depth merge
 * in a tree, so that rounding error grows with the logarithm of the width.
 */
function lowerFactor<D extends DType>(a: NdArray<D>, block: number): NdArray<D> {
  const [m, n] = a.shape;
  const w = widthOf(a);
  const count = Math.floor(n / block);
  const factors = withArena((arena) => {
    const [work, l, all] = [2 * block, m, count * m].map((size) => arena.reserve(m * size * w));
    for (let j = 0; j < count; j++) {
      const columns = j < count - 1 ? block : n - j * block;
      loadBlock(arena, a, [0, m], [j * block, columns], work);
      arena.kernels.qr(w === 2, columns, m, work, 0, l, 0, false);
      for (let i = 0; i < m; i++) {
        const row = l / 8 + i * m * w;
        arena.doubles.copyWithin(all / 8 + (i * count + j) * m * w, row, row + m * w);
      }
    }
    return arena.read(all, [m, count * m], a);
  });
  return lq(factors, { orthogonal: false, deflate: false }).L;
}

/** Thin A = LQ. */
export function lq<D extends DType>(
  a: NdArray<D>,
  request: FactorRequest,
): { L: NdArray<D>; Q?: NdArray<D> } {
  const [m, n] = a.shape;
  const block = Math.max(16 * m, Math.ceil(2 ** 14 / m));
  if (!request.orthogonal && n >= 4 * block) return { L: lowerFactor(a, block) };
  return withArena((arena) => {
    const size = Math.min(m, n) * widthOf(a);
    const q = request.orthogonal ? arena.reserve(size * n) : 0;
    const l = arena.reserve(m * size);
    const k = arena.kernels.qr(
      widthOf(a) === 2,
      n,
      m,
      arena.load(a.data),
      q,
      l,
      0,
      request.deflate,
    );
    return { L: arena.read(l, [m, k], a), Q: q ? arena.read(q, [k, n], a) : undefined };
  });
}

/** All singular values, and the requested vectors. */
export function svd<D extends DType>(
  a: NdArray<D>,
  request: SvdRequest,
): { U?: NdArray<D>; values: Float64Array; Vh?: NdArray<D> } {
  const [m, n] = a.shape;
  if (!request.right && n > 2 * m)
    return svd(lq(a, { orthogonal: false, deflate: false }).L, request);
  const wide = m <= n;
  const [long, short] = wide ? [n, m] : [m, n];
  const w = widthOf(a);

  return withArena((arena) => {
    const tall = wide ? arena.load(a.data) : arena.transpose(arena.load(a.data), m, n, a);
    const [taus, s] = [arena.reserve(short * w), arena.reserve(short)];
    const u = (wide ? request.right : request.left) ? arena.reserve(short * short * w) : 0;
    const v = (wide ? request.left : request.right) ? arena.reserve(short * short * w) : 0;
    if (!arena.kernels.svd(w === 2, long, short, tall, taus, u, s, v)) throw failure('SVD');
    const values = arena.take(s, short);
    const k = request.keep(values);

    const kept = u && arena.reserve(long * k * w);
    if (kept) arena.kernels.leftVectors(w === 2, long, short, k, tall, taus, u, kept);
    // A wide matrix was factored as Aᵀ = U s Vᴴ, so that A = V̄ s Uᵀ.
    return wide
      ? {
          U: v ? conjugate(readColumns(arena, v, m, k, a)) : undefined,
          values,
          Vh: kept ? arena.read(kept, [k, n], a) : undefined,
        }
      : {
          U: kept ? readColumns(arena, kept, m, k, a) : undefined,
          values,
          Vh: v ? conjugate(arena.read(v, [k, n], a)) : undefined,
        };
  });
}

/** Eigenvalues and eigenvectors from the lower triangle. */
export function hermitianEigen<D extends DType>(
  a: NdArray<D>,
  wanted: boolean,
): { values: Float64Array; vectors?: NdArray<D> } {
  const [n] = a.shape;
  return withArena((arena) => {
    const columns = arena.transpose(arena.load(a.data), n, n, a);
    const values = arena.reserve(n);
    const v = wanted ? arena.reserve(a.data.length) : 0;
    if (!arena.kernels.hermitianEigen(widthOf(a) === 2, n, columns, values, v))
      throw failure('eigenvalue');
    return {
      values: arena.take(values, n),
      vectors: v ? readColumns(arena, v, n, n, a) : undefined,
    };
  });
}
