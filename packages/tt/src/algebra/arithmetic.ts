import type { Complex, DType, NdArray, Promoted } from '@ranktrain/core';
import { checkFinite, checkValues, isRecord } from '@ranktrain/core/authoring';
import { checkTwoOperands, exponentOf, timesPowerOfTwo } from '@ranktrain/core/internal';
import { allocate, dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { conjugate as conjugateArray } from '@ranktrain/linalg/internal';
import { addScaled, scaled } from '@ranktrain/linalg/ndarray';
import { balance, withScale } from '../format/scale.js';
import { assemble, checkTrain, matched, promoteTrain, type TensorTrain } from '../format/train.js';

/** The cores of a sum: the terms' cores along the diagonal, in a row at the start and a column at the end. */
export function sumOfCores<D extends DType>(
  terms: readonly (readonly NdArray<D>[])[],
): NdArray<D>[] {
  const d = terms[0].length;
  return terms[0].map((model, k) => {
    const blocks = terms.map((cores) => cores[k]);
    if (d === 1) {
      const total = blocks.reduce((sum, block) => addScaled(sum, 1, block));
      checkValues('the sum', total);
      return total;
    }
    const extent = (axis: number): number =>
      blocks.reduce((sum, block) => sum + block.shape[axis], 0);
    const [n, w] = [model.shape[1], widthOf(model)];
    const core = allocate(
      [k === 0 ? 1 : extent(0), n, k === d - 1 ? 1 : extent(2)],
      dtypeOf(model),
    );
    let [row, column] = [0, 0];
    for (const { shape, data } of blocks) {
      for (let at = 0, line = row * n; at < data.length; line++) {
        const start = (line * core.shape[2] + column) * w;
        for (let j = 0; j < shape[2] * w; j++) core.data[start + j] = data[at++];
      }
      if (k > 0) row += shape[0];
      if (k < d - 1) column += shape[2];
    }
    return core;
  });
}

/**
 * x + y, exactly. Ranks add; {@link round} brings them down.
 *
 * @example
 * entry(add(ones([2, 3]), ones([2, 3])), [0, 0]); // 2
 */
export function add<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
): TensorTrain<Promoted<A, B>>;
export function add<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
  ...surplus: unknown[]
): TensorTrain<Promoted<A, B>> {
  checkTwoOperands('add', surplus);
  return assemble(sumOfCores(matched<Promoted<A, B>>(x, y).map((term) => term.cores)));
}

/** x − y, exactly. Ranks add. */
export function subtract<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
): TensorTrain<Promoted<A, B>>;
export function subtract<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
  ...surplus: unknown[]
): TensorTrain<Promoted<A, B>> {
  checkTwoOperands('subtract', surplus);
  checkTrain('y', y);
  return add(x, scale(y, -1));
}

/** c·x. */
export function scale<D extends DType>(x: TensorTrain<D>, c: number): TensorTrain<D>;
/** c·x, for a complex c. */
export function scale(x: TensorTrain, c: Complex): TensorTrain<'complex128'>;
/** c·x, for a c of either type. */
export function scale(x: TensorTrain, c: number | Complex): TensorTrain;
export function scale(x: TensorTrain, c: number | Complex): TensorTrain {
  checkTrain('x', x);
  const complex = isRecord(c);
  const [re, im] = complex
    ? [checkFinite('c.re', c.re), checkFinite('c.im', c.im)]
    : [checkFinite('c', c), 0];
  const exponent = re === 0 && im === 0 ? 0 : exponentOf(Math.max(Math.abs(re), Math.abs(im))) + 2;
  const unit = { re: timesPowerOfTwo(re, -exponent), im: timesPowerOfTwo(im, -exponent) };
  const { cores } = complex ? promoteTrain(x, 'complex128') : x;
  return withScale({
    cores: [scaled(cores[0], complex ? unit : unit.re), ...cores.slice(1)],
    exponent,
  });
}

/** The complex conjugate of `x`. */
export function conjugate<D extends DType>(x: TensorTrain<D>): TensorTrain<D> {
  checkTrain('x', x);
  return assemble(x.cores.map(conjugateArray));
}

/** The core whose slices are the Kronecker products of the slices of `p` and `q`. */
export function hadamardCore<D extends DType>(p: NdArray<D>, q: NdArray<D>): NdArray<D> {
  const [[r, n, s], [u, , v], w] = [p.shape, q.shape, widthOf(p)];
  const core = allocate([r * u, n, s * v], dtypeOf(p));
  const [x, y, z] = [p.data, q.data, core.data];
  for (let line = 0, at = 0; line < r * u * n; line++) {
    const left = (Math.floor(line / (u * n)) * n + (line % n)) * s * w;
    const right = (line % (u * n)) * v * w;
    for (let i = left; i < left + s * w; i += w) {
      for (let j = right; j < right + v * w; j += w, at += w) {
        z[at] = x[i] * y[j];
        if (w === 1) continue;
        z[at] -= x[i + 1] * y[j + 1];
        z[at + 1] = x[i] * y[j + 1] + x[i + 1] * y[j];
      }
    }
  }
  return core;
}

/**
 * The entrywise product, exactly. Ranks multiply.
 *
 * @example
 * const x = scale(ones([2, 3]), 3);
 * entry(hadamard(x, x), [1, 2]); // 9
 */
export function hadamard<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
): TensorTrain<Promoted<A, B>>;
export function hadamard<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
  ...surplus: unknown[]
): TensorTrain<Promoted<A, B>> {
  checkTwoOperands('hadamard', surplus);
  const [p, q] = matched<Promoted<A, B>>(x, y).map((factor) => balance(factor.cores));
  const cores = p.cores.map((core, k) => hadamardCore(core, q.cores[k]));
  return withScale({ cores, exponent: p.exponent + q.exponent });
}
