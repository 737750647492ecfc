import type { DType, NdArray } from '@ranktrain/core';
import { norm2, widthOf } from '@ranktrain/core/ndarray';
import { loadRows, withSparseArena } from '../sparse/kernels.js';
import type { SparseMatrix } from '../sparse/matrix.js';
import { timesDense } from '../sparse/product.js';
import type { LinearMap } from './solver.js';
import { arraySpace } from './space.js';

/** A smaller system does not repay an instance of its own. */
const fewestEntries = 50_000;

/** A larger one would not fit in it. */
const mostEntries = 2 ** 26;

/**
 * The map of a large real system whose vectors are views of the kernels' memory, so that a step
 * copies nothing. They are ordinary arrays to everyone else, and ordinary arrays may mix with them.
 */
export function residentMap<D extends DType>(
  A: SparseMatrix,
  b: NdArray<D>,
): Omit<LinearMap<NdArray<D>>, 'precondition'> | undefined {
  const [[n], entries] = [A.shape, A.columns.length];
  if (widthOf(b) === 2 || b.data.length !== n || entries < fewestEntries || entries > mostEntries)
    return undefined;

  return withSparseArena((arena) => {
    arena.occupied = true;
    // Pages that are never touched cost nothing, and the memory must not grow under the views.
    const [length, slots] = [8 * Math.ceil(n / 8), Math.min(256, Math.floor(2 ** 25 / n))];
    const [rows, depths] = [loadRows(arena, A), arena.reserve(length / 8)];
    const pool = arena.reserve(Math.max(4, slots) * length);
    arena.kernels.interleave(rows, depths, pool);
    const [{ kernels }, { buffer }, plain] = [arena, arena.doubles, arraySpace<D>()];
    let used = 0;
    const fresh = (): NdArray<D> => ({
      ...b,
      data:
        used < slots
          ? new Float64Array(buffer, pool + 8 * length * used++, n)
          : new Float64Array(n),
    });
    const inside = (x: NdArray): boolean => x.data.buffer === buffer;
    const at = (x: NdArray): number => x.data.byteOffset;

    return {
      apply(x, y = fresh()) {
        if (!inside(x) || !inside(y)) return timesDense(A, x);
        kernels.applyReal(rows, depths, at(x), at(y));
        return y;
      },
      space: {
        dot: (x, y) =>
          inside(x) && inside(y)
            ? { re: kernels.dotReal(n, at(x), at(y)), im: 0 }
            : plain.dot(x, y),
        norm(x) {
          const squares = inside(x) ? kernels.dotReal(n, at(x), at(x)) : 0;
          return squares > 1e-280 && squares < 1e280 ? Math.sqrt(squares) : norm2(x.data);
        },
        combine(coefficients, [first, ...others], overwrite = false) {
          const z = overwrite ? first : fresh();
          if (!overwrite) z.data.set(first.data);
          if (!inside(z) || !others.every(inside))
            return plain.combine(coefficients, [z, ...others], true);
          const [a, ...rest] = coefficients.map((c) => (typeof c === 'number' ? c : c.re));
          if (others.length === 0) kernels.blend(length, a, at(z), 0, at(z), at(z));
          others.forEach((y, i) =>
            kernels.blend(length, i > 0 ? 1 : a, at(z), rest[i], at(y), at(z)),
          );
          return z;
        },
      },
    };
  });
}
