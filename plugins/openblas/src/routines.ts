// Fortran reads a row-major matrix as its transpose. Each routine is arranged so that this is what it needs.
import { type DType, type NdArray, RanktrainError } from '@ranktrain/core';
import { type Backend, type Operation, wasmBackend } from '@ranktrain/linalg';
import { uninitialized, type Library, type Operand, routineFor, widthOf } from './library.js';

const [one, zero] = [Float64Array.of(1, 0), Float64Array.of(0, 0)];
const letters: Record<Operation, string> = {
  plain: 'N',
  transpose: 'T',
  conjugate: 'R',
  adjoint: 'C',
};

/** Whether an operation swaps rows and columns. */
export const transposes = (operation: Operation): boolean =>
  operation === 'transpose' || operation === 'adjoint';

/** The leading rows and columns of `a`; with `lower`, only their lower triangle. */
function leadingBlock<D extends DType>(
  a: NdArray<D>,
  m: number,
  n: number,
  lower = false,
): NdArray<D> {
  const [result, w] = [uninitialized([m, n], a), widthOf(a)];
  if (lower) result.data.fill(0);
  for (let i = 0; i < m; i++) {
    const start = i * a.shape[1] * w;
    const length = (lower ? Math.min(n, i + 1) : n) * w;
    result.data.set(a.data.subarray(start, start + length), i * n * w);
  }
  return result;
}

/** A backend that gives all it can to the library, whatever the size. */
export function routinesOf(call: Library): Backend {
  const info = new Int32Array(1);

  /** Calls a routine twice: to ask for the size of its workspace, and with that. */
  function withWork(name: string, before: Operand[], ...after: Operand[]): void {
    const size = new Float64Array(2);
    call(name, ...before, size, -1, ...after, info);
    call(name, ...before, new Float64Array(2 * size[0]), size[0], ...after, info);
    if (info[0] !== 0) throw new RanktrainError('no-convergence', `${name} ended with ${info[0]}`);
  }

  function transposed<D extends DType>(a: NdArray<D>, conjugated = false): NdArray<D> {
    const [m, n] = a.shape;
    const result = uninitialized([n, m], a);
    call(
      routineFor(a, 'omatcopy'),
      'R',
      conjugated ? 'C' : 'T',
      m,
      n,
      one,
      a.data,
      n,
      result.data,
      m,
    );
    return result;
  }

  /** A = LQ is the QR of what Fortran sees. It destroys `a`. */
  function lqInPlace<D extends DType>(
    a: NdArray<D>,
    orthogonal: boolean,
  ): { L: NdArray<D>; Q?: NdArray<D> } {
    const [m, n] = a.shape;
    const k = Math.min(m, n);
    const taus = new Float64Array(2 * k);
    withWork(routineFor(a, 'geqrf'), [n, m, a.data, n, taus]);
    const L = leadingBlock(a, m, k, true);
    if (!orthogonal) return { L };
    withWork(routineFor(a, 'orgqr', 'ungqr'), [n, k, k, a.data, n, taus]);
    return { L, Q: k === m ? a : leadingBlock(a, k, n) };
  }

  const copy = <D extends DType>(a: NdArray<D>): NdArray<D> => ({
    shape: [...a.shape],
    data: a.data.slice(),
    dtype: a.dtype ?? ('float64' as D),
  });

  return {
    ...wasmBackend,

    multiply(a, b, opA, opB) {
      const [m, k] = transposes(opA) ? a.shape.toReversed() : a.shape;
      const n = b.shape[transposes(opB) ? 0 : 1];
      const c = uninitialized([m, n], a);
      const [left, right] = [
        [b.data, b.shape[1]],
        [a.data, a.shape[1]],
      ];
      call(
        routineFor(a, 'gemm'),
        letters[opB],
        letters[opA],
        n,
        m,
        k,
        one,
        ...left,
        ...right,
        zero,
        c.data,
        n,
      );
      return c;
    },

    lq: (a, { orthogonal }) => lqInPlace(copy(a), orthogonal),

    qr(a, { orthogonal }) {
      const { L, Q } = lqInPlace(transposed(a), orthogonal);
      return { Q: Q && transposed(Q), R: transposed(L) };
    },

    svd(a, { left, right, keep }) {
      const [m, n] = a.shape;
      const k = Math.min(m, n);
      const [U, values, Vh] = [
        uninitialized([m, k], a),
        new Float64Array(k),
        uninitialized([k, n], a),
      ];
      const reals = widthOf(a) === 2 ? [new Float64Array(k * (5 * k + 2 * (m + n) + 7))] : [];
      const operands = [
        left || right ? 'S' : 'N',
        n,
        m,
        a.data.slice(),
        n,
        values,
        Vh.data,
        n,
        U.data,
        k,
      ];
      withWork(routineFor(a, 'gesdd'), operands, ...reals, new Int32Array(8 * k));
      const kept = keep(values);
      return {
        U: left ? leadingBlock(U, m, kept) : undefined,
        values,
        Vh: right ? leadingBlock(Vh, kept, n) : undefined,
      };
    },

    hermitianEigen(a, wanted) {
      const [n] = a.shape;
      const [rows, values, room] = [copy(a), new Float64Array(n), 2 * n * n + 5 * n + 1];
      const reals = widthOf(a) === 2 ? [new Float64Array(room), room] : [];
      const operands = [wanted ? 'V' : 'N', 'U', n, rows.data, n, values];
      withWork(
        routineFor(a, 'syevd', 'heevd'),
        operands,
        ...reals,
        new Int32Array(5 * n + 3),
        5 * n + 3,
      );
      return { values, vectors: wanted ? transposed(rows, true) : undefined };
    },

    lu(a) {
      const [n] = a.shape;
      const [columns, swaps] = [transposed(a), new Int32Array(n)];
      call(routineFor(a, 'getrf'), n, n, columns.data, n, swaps, info);
      const order = swaps.map((_, i) => i);
      swaps.forEach((j, i) => ([order[i], order[j - 1]] = [order[j - 1], order[i]]));
      return { factors: transposed(columns), order };
    },

    cholesky(a) {
      const [n] = a.shape;
      const L = leadingBlock(a, n, n, true);
      call(routineFor(a, 'potrf'), 'U', n, L.data, n, info);
      return info[0] > 0 ? info[0] - 1 : L;
    },

    solveTriangular(t, b, { lower, unit }) {
      const [[n, k], x] = [b.shape, copy(b)];
      call(
        routineFor(t, 'trsm'),
        'R',
        lower ? 'U' : 'L',
        'N',
        unit ? 'U' : 'N',
        k,
        n,
        one,
        t.data,
        n,
        x.data,
        k,
      );
      return x;
    },
  };
}
