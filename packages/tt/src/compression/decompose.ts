import type { DType, NdArray, RealArray } from '@ranktrain/core';
import { checkArray, checkValues } from '@ranktrain/core/authoring';
import { exponentOf } from '@ranktrain/core/internal';
import { copy, norm2, sizeOf, view, widthOf } from '@ranktrain/core/ndarray';
import { backend, rowSpan, shifted, times } from '@ranktrain/linalg/internal';
import { concatenate, range, section } from '@ranktrain/linalg/ndarray';
import { absorbLeft, leftUnfolding } from '../format/cores.js';
import { withScale } from '../format/scale.js';
import { assemble } from '../format/train.js';
import { type RoundOptions, type TrainResult, Truncation } from './truncation.js';

/** The split leaves rows at least this long, so that the kernel runs at speed. */
const leastRowLength = 512;

/** The basis of longer rows would not fit in the cache. */
const mostRowLength = 8192;

/** With fewer rows, finding the basis costs as much as the SVDs that it spares. */
const leastRows = 256;

/** The pass costs in proportion to the rank, and past this gives way to the SVDs. */
const mostSpanRank = 40;

/** The split gets one of this many parts of the tolerance, so that it hardly raises the ranks. */
const spanToleranceParts = 16;

/** Below this, rounding error would keep the split from its tolerance. */
const tightestSpan = 1e-14;

/** Numbers in one block of a long unfolding: few enough for the cache. */
const blockLength = 2 ** 16;

/** Leading modes are taken together up to this many rows, since each pass over a large array costs. */
const groupRows = 32;

const triangular = { orthogonal: false, deflate: true };

/** The R of A = QR for a tall A, a block at a time. */
function upperFactor<D extends DType>(A: NdArray<D>): NdArray<D> {
  const [m, n] = A.shape;
  const step = Math.max(4 * n, Math.floor(blockLength / n));
  if (m <= step) return backend().qr(A, triangular).R;
  const factors = range(0, Math.ceil(m / step)).map((i) =>
    upperFactor(section(A, 0, i * step, Math.min(m, (i + 1) * step))),
  );
  return upperFactor(concatenate(factors, 0));
}

/** The leading left singular vectors of A. The long right ones are never formed. */
function leftVectors<D extends DType>(
  A: NdArray<D>,
  keep: (values: Float64Array) => number,
): NdArray<D> {
  if (A.shape[0] < 8 * A.shape[1] || A.data.length < 64 * blockLength) {
    return backend().svd(A, { left: true, right: false, keep }).U as NdArray<D>;
  }
  const Vh = backend().svd(upperFactor(A), { left: false, right: true, keep }).Vh as NdArray<D>;
  return backend().qr(times(A, Vh, 'plain', 'adjoint'), { orthogonal: true, deflate: false })
    .Q as NdArray<D>;
}

/** Adds to `cores` until there are `count`, and returns what then remains of `rest`. */
function splitOff<D extends DType>(
  rest: NdArray<D>,
  shape: readonly number[],
  count: number,
  cores: NdArray<D>[],
  truncation: Truncation,
): NdArray<D> {
  while (cores.length < count) {
    // 1. Unfold after a group of modes. A short factor has the same singular values at each of their bonds.
    let [end, rows] = [cores.length + 1, rest.shape[0] * shape[cores.length]];
    while (end < count && rows * shape[end] <= groupRows && rest.data.length > blockLength)
      rows *= shape[end++];
    const A = view(rest, [rows, -1]);
    let small = view(A.shape[1] > 4 * rows ? backend().lq(A, triangular).L : A, [
      rest.shape[0],
      -1,
    ]);

    // 2. Split off the group's cores, whose product is the basis W.
    let W: NdArray<D> | undefined;
    for (let k = cores.length; k < end; k++) {
      const unfolding = view(small, [small.shape[0] * shape[k], -1]);
      const U = leftVectors(unfolding, (values) => truncation.keep(k, values));
      cores.push(view(U, [small.shape[0], shape[k], -1]));
      W = W ? leftUnfolding(absorbLeft(W, cores[k])) : U;
      if (k < end - 1) small = times(U, unfolding, 'adjoint');
    }

    // 3. Project the array on it.
    rest = times(W as NdArray<D>, A, 'adjoint');
  }
  return rest;
}

/**
 * A large real array of low rank, factored at one inner bond in a single pass. The SVDs then see only
 * the factors. Rows of about a thousand entries keep the basis in the cache.
 */
function splitByRowSpan<D extends DType>(
  a: NdArray<D>,
  tolerance: number,
): { modes: number; coordinates: NdArray<D>; basis: NdArray<D>; error: number } | undefined {
  const modes = a.shape.findLastIndex((_, k) => sizeOf(a.shape.slice(k)) >= leastRowLength);
  const columns = sizeOf(a.shape.slice(modes));
  if (
    widthOf(a) === 2 ||
    tolerance < tightestSpan ||
    columns > mostRowLength ||
    a.data.length < leastRows * Math.max(leastRowLength, columns)
  )
    return undefined;
  const span = rowSpan(view(a as RealArray, [-1, columns]), tolerance, mostSpanRank);
  return span && { modes, ...(span as typeof span & Record<'coordinates' | 'basis', NdArray<D>>) };
}

/**
 * The TT-SVD: a train y with ‖a − y‖ ≤ ε‖a‖, unless `maxRank` binds. For a large array of low rank,
 * `error` can overstate the true error by ε/8.
 *
 * @throws RanktrainError naming the index, if an entry is not finite.
 * @see Oseledets (2011), doi:10.1137/090752286.
 * @example
 * fromDense({ shape: [2, 2], data: Float64Array.of(1, 2, 2, 4) }).train.ranks; // [1, 1, 1]
 */
export function fromDense<D extends DType = 'float64'>(
  a: NdArray<D>,
  options: RoundOptions = {},
): TrainResult<D> {
  checkArray('a', a);
  const { shape } = a;
  const d = shape.length;
  const truncation = new Truncation(options, d);
  const cores: NdArray<D>[] = [];
  const halves = splitByRowSpan(a, truncation.tolerance / spanToleranceParts);
  if (halves) {
    const { modes, coordinates, basis, error } = halves;
    truncation.addPriorError(error);
    const left = splitOff(view(coordinates, [1, -1]), shape, modes, cores, truncation);
    const rest = splitOff(times(left, basis), shape, d - 1, cores, truncation);
    return truncation.finish(assemble([...cores, view(rest, [-1, shape[d - 1], 1])]));
  }

  // One pass finds both the scale and whether anything is amiss.
  const norm = norm2(a.data);
  if (!Number.isFinite(norm)) checkValues('a', a);
  const size = exponentOf(Math.min(norm || 1, Number.MAX_VALUE));
  const exponent = Math.abs(size) > 900 ? size : 0;
  const rest = splitOff(view(shifted(a, -exponent), [1, -1]), shape, d - 1, cores, truncation);
  cores.push(view(copy(rest), [-1, shape[d - 1], 1]));
  return truncation.finish(withScale({ cores, exponent }, d - 1));
}
