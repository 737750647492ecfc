import type { DType, NdArray } from '@ranktrain/core';
import { checkArray, invalid } from '@ranktrain/core/authoring';
import { loadRows, reserveZeros, type SparseArena, withLoaded } from '../kernels.js';
import type { SparseMatrix } from '../matrix.js';

/** A matrix with its maps to and from the next coarser space. */
export interface Level<D extends DType> {
  readonly A: SparseMatrix;
  readonly P: SparseMatrix;
  readonly R: SparseMatrix;
  /** The weighted reciprocals of the diagonal, or the user's own smoother. */
  readonly smooth: Float64Array | ((r: NdArray<D>, backward: boolean) => NdArray);
}

/** All that a cycle needs. */
export interface Hierarchy<D extends DType> {
  readonly levels: readonly Level<D>[];
  readonly solveCoarsest: (r: NdArray) => NdArray;
  readonly before: number;
  readonly after: number;
  /** Whether a sweep reads only old values, as Jacobi's does. */
  readonly simultaneous: boolean;
  readonly complex: boolean;
}

/** One V-cycle for Ax = r from x = 0. Vectors stay in the kernels' memory, known by address. */
export function vCycle<D extends DType>(hierarchy: Hierarchy<D>, r: NdArray<D>): NdArray {
  const { levels, complex } = hierarchy;
  const load = (arena: SparseArena): number[][] =>
    levels.map(({ A, P, R, smooth }) => [
      ...[A, P, R].map((matrix) => loadRows(arena, matrix)),
      typeof smooth === 'function' ? 0 : arena.load(smooth),
    ]);

  return withLoaded(hierarchy, load, (arena, loaded) => {
    const { kernels } = arena;
    const doubles = r.data.length / r.shape[0];
    const columns = complex ? doubles / 2 : doubles;
    const read = (address: number, n: number): NdArray<D> =>
      arena.read(address, r.shape.with(0, n), r);

    const cycle = (depth: number, n: number, b: number): number => {
      if (depth === levels.length) return arena.load(hierarchy.solveCoarsest(read(b, n)).data);
      const [
        [A, P, R, inverses],
        {
          smooth,
          P: { shape },
        },
      ] = [loaded[depth], levels[depth]];
      const length = n * doubles;
      const [x, work] = [reserveZeros(arena, length), arena.reserve(length)];
      const copied = (from: number): number => {
        arena.doubles.copyWithin(work / 8, from / 8, from / 8 + length);
        return work;
      };
      const residual = (): number => {
        kernels.addProduct(complex, A, -1, x, copied(b), columns);
        return work;
      };
      const sweep = (backward: boolean): void => {
        if (typeof smooth !== 'function') {
          kernels.relax(
            complex,
            A,
            inverses,
            b,
            hierarchy.simultaneous ? copied(x) : x,
            x,
            columns,
            backward,
          );
          return;
        }
        const correction = smooth(read(residual(), n), backward);
        checkArray('smoother(r)', correction);
        const [{ data }, heap] = [correction, arena.doubles];
        if (data.length !== length) throw invalid('smoother(r)', `${length} numbers`, data.length);
        for (let i = 0; i < length; i++) heap[x / 8 + i] += data[i];
      };

      for (let turn = 0; turn < hierarchy.before; turn++) sweep(false);
      const restricted = reserveZeros(arena, shape[1] * doubles);
      kernels.addProduct(complex, R, 1, residual(), restricted, columns);
      kernels.addProduct(complex, P, 1, cycle(depth + 1, shape[1], restricted), x, columns);
      for (let turn = 0; turn < hierarchy.after; turn++) sweep(true);
      return x;
    };

    return read(cycle(0, r.shape[0], arena.load(r.data)), r.shape[0]);
  });
}
