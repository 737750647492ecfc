import type { NdArray } from '@ranktrain/core';
import { type Backend, type FactorRequest, wasmBackend } from '@ranktrain/linalg';
import { openLibrary, widthOf } from './library.js';
import { transposes, routinesOf } from './routines.js';

/** Options of {@link openblasBackend}. */
export interface OpenblasOptions {
  /** The shared library, with 32-bit integers. @defaultValue `RANKTRAIN_OPENBLAS`, or else the system's */
  readonly path?: string;
  /** Whether small matrices go to OpenBLAS too, although that is slower. @defaultValue false */
  readonly always?: boolean;
}

/** The sizes from which OpenBLAS repays the call: multiplications for a product, else the shorter side. */
const crossover = {
  product: 100_000,
  qr: 160,
  deflatedQr: 400,
  svd: 80,
  eigen: 50,
  lu: 64,
  cholesky: 64,
};

/**
 * A backend that gives large matrices to OpenBLAS, on one thread, and the rest to the default.
 *
 * @throws RanktrainError saying what to install, if the library is missing or has 64-bit integers.
 * @example
 * setBackend(openblasBackend());
 */
export function openblasBackend(options: OpenblasOptions = {}): Backend {
  const native = routinesOf(openLibrary(options.path ?? process.env.RANKTRAIN_OPENBLAS));
  const pick = (wins: boolean): Backend => (wins || options.always ? native : wasmBackend);
  const side = (a: NdArray): number => Math.min(...a.shape);
  // Only the default can stop at the rank, which saves more than wider vectors do.
  const factoring = (a: NdArray, { deflate }: FactorRequest): Backend =>
    pick(side(a) >= (deflate ? crossover.deflatedQr : crossover.qr));
  return {
    ...wasmBackend,
    multiply(a, b, opA, opB) {
      const work = a.data.length * b.shape[transposes(opB) ? 0 : 1] * widthOf(a);
      return pick(work >= crossover.product).multiply(a, b, opA, opB);
    },
    qr: (a, request) => factoring(a, request).qr(a, request),
    lq: (a, request) => factoring(a, request).lq(a, request),
    svd(a, request) {
      // LAPACK forms the long vectors even if nobody wants them.
      const wanted = a.shape[0] > a.shape[1] ? request.left : request.right;
      const square = Math.max(...a.shape) <= 2 * side(a);
      return pick(side(a) >= crossover.svd && (wanted || square)).svd(a, request);
    },
    hermitianEigen: (a, vectors) => pick(side(a) >= crossover.eigen).hermitianEigen(a, vectors),
    lu: (a) => pick(side(a) >= crossover.lu).lu(a),
    cholesky: (a) => pick(side(a) >= crossover.cholesky).cholesky(a),
    solveTriangular: (t, b, triangle) =>
      pick(t.data.length * b.shape[1] >= crossover.product).solveTriangular(t, b, triangle),
  };
}
