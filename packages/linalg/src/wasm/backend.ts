import { widthOf } from '@ranktrain/core/ndarray';
import type { Backend } from '../backend-interface.js';
import { withArena } from './arena.js';
import { hermitianEigen, lq, pivotedQr, qr, svd } from './orthogonal.js';
import { multiply } from './product.js';

/** The default backend: WebAssembly SIMD, with the same bits on every machine. */
export const wasmBackend: Backend = {
  multiply,
  qr,
  lq,
  pivotedQr,
  svd,
  hermitianEigen,

  lu: (a) =>
    withArena((arena) => {
      const [n] = a.shape;
      const [factors, order] = [arena.load(a.data), arena.reserve(n)];
      arena.kernels.lu(widthOf(a) === 2, n, factors, order);
      return { factors: arena.read(factors, [n, n], a), order: arena.integers(order, n).slice() };
    }),

  cholesky: (a) =>
    withArena((arena) => {
      const [n] = a.shape;
      const factor = arena.load(a.data);
      const reached = arena.kernels.cholesky(widthOf(a) === 2, n, factor);
      return reached === n ? arena.read(factor, [n, n], a) : reached;
    }),

  solveTriangular: (t, b, { lower, unit = false }) =>
    withArena((arena) => {
      const [n, k] = b.shape;
      const x = arena.load(b.data);
      arena.kernels.solveTriangular(
        widthOf(t) === 2,
        n,
        k,
        arena.load(t.data),
        n,
        x,
        k,
        lower,
        unit,
      );
      return arena.read(x, [n, k], b);
    }),
};
