// From cores for the bits of single axes to the cores of a grid. A core may have any number of digit axes.
import type { DType, NdArray } from '@ranktrain/core';
import { commonType, promote, view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { identity, permuteAxes, range } from '@ranktrain/linalg/ndarray';
import type { TensorTrain, TrainOperator } from '@ranktrain/tt';
import { absorbRight, assemble, assembleOperator, rightUnfolding } from '@ranktrain/tt/internal';
import { bitsInOrder, type Grid, isBackwards, modesOf } from '../grid/grid.js';

/** The Kronecker product along every axis. */
function kroneckerCore<D extends DType>(a: NdArray<D>, b: NdArray<D>): NdArray<D> {
  const outer = view(times(view(a, [-1, 1]), view(b, [1, -1])), [...a.shape, ...b.shape]);
  const zipped = permuteAxes(
    outer,
    a.shape.flatMap((_, k) => [k, a.shape.length + k]),
  );
  return view(
    zipped,
    a.shape.map((n, k) => n * b.shape[k]),
  );
}

/** Two neighbouring cores as one, with the first's digits the more significant. */
export function fusedCore<D extends DType>(a: NdArray<D>, b: NdArray<D>): NdArray<D> {
  const [front, back, q] = [a.shape.slice(0, -1), b.shape.slice(1), a.shape.length - 2];
  const product = view(absorbRight(a, rightUnfolding(b)), [...front, ...back]);
  const zipped = permuteAxes(product, [
    0,
    ...range(1, q + 1).flatMap((k) => [k, q + k]),
    2 * q + 1,
  ]);
  return view(zipped, [front[0], ...range(0, q).map((k) => front[k + 1] * back[k]), back[q]]);
}

/** From a core for each bit, in the grid's order, to one for each mode. */
export function fuse<D extends DType>(grid: Grid, cores: readonly NdArray<D>[]): NdArray<D>[] {
  let first = 0;
  return modesOf(grid).map(({ length }) => cores.slice(first, (first += length)).reduce(fusedCore));
}

/** A core with its two bonds exchanged. */
function withBondsSwapped<D extends DType>(core: NdArray<D>): NdArray<D> {
  const last = core.shape.length - 1;
  return permuteAxes(core, [last, ...range(1, last), 0]);
}

/** The product of one factor for each axis, given as a core for each of its bits. */
export function embed<D extends DType>(
  grid: Grid,
  factors: readonly (readonly NdArray[])[],
): NdArray<D>[] {
  const dtype = commonType(...factors.flat()) as D;
  const ranks = grid.bits.map(() => 1);
  const cores = bitsInOrder(grid).map(({ axis, level }) => {
    const given = promote(factors[axis][level], dtype);
    const own = isBackwards(grid, axis) ? withBondsSwapped(given) : given;
    ranks[axis] = own.shape[own.shape.length - 1];
    // The bonds of the other axes pass through.
    const passing = (r: number): NdArray<D> =>
      view(
        identity(r, dtype),
        own.shape
          .map(() => 1)
          .with(0, r)
          .with(-1, r),
      );
    return ranks.map((r, other) => (other === axis ? own : passing(r))).reduce(kroneckerCore);
  });
  return fuse(grid, cores);
}

const onOneAxis = (
  grid: Grid,
  axis: number,
  cores: readonly NdArray[],
  neutral: NdArray,
): (readonly NdArray[])[] =>
  grid.bits.map((count, other) =>
    other === axis ? cores : new Array<NdArray>(count).fill(neutral),
  );

/** The function that has the given cores along one axis, and is constant along the others. */
export function trainOn<D extends DType>(
  grid: Grid,
  axis: number,
  cores: readonly NdArray<D>[],
): TensorTrain<D> {
  return assemble(
    embed<D>(grid, onOneAxis(grid, axis, cores, { shape: [1, 2, 1], data: Float64Array.of(1, 1) })),
  );
}

/** The operator that has the given cores along one axis, and leaves the others alone. */
export function operatorOn<D extends DType>(
  grid: Grid,
  axis: number,
  cores: readonly NdArray<D>[],
): TrainOperator<D> {
  return assembleOperator(
    embed<D>(grid, onOneAxis(grid, axis, cores, view(identity(2), [1, 2, 2, 1]))),
  );
}

/** The same cores between a row on the left and a column on the right. */
export function closed<D extends DType>(
  row: NdArray<D>,
  cores: readonly NdArray<D>[],
  column: NdArray<D>,
): NdArray<D>[] {
  const opened = cores.with(
    0,
    view(times(view(row, [1, -1]), rightUnfolding(cores[0])), cores[0].shape.with(0, 1)),
  );
  return opened.with(-1, absorbRight(opened[opened.length - 1], view(column, [-1, 1])));
}
