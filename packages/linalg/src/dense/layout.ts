import type { DType, NdArray } from '@ranktrain/core';
import { allocate, dtypeOf, widthOf } from '@ranktrain/core/ndarray';
import { conjugate, strideOf } from './elementwise.js';

/** The n × n identity. */
export function identity<D extends DType = 'float64'>(
  n: number,
  dtype = 'float64' as D,
): NdArray<D> {
  const result = allocate([n, n], dtype);
  for (let i = 0; i < n; i++) result.data[(i * n + i) * widthOf(result)] = 1;
  return result;
}

/** Copies an m × n block, whose rows and columns are the given steps apart, to consecutive places. */
function gatherBlock(
  from: Float64Array,
  source: number,
  to: Float64Array,
  at: number,
  m: number,
  down: number,
  n: number,
  across: number,
): void {
  for (let i = 0; i < m; i++, source += down) {
    for (let p = source, end = at + n; at < end; p += across) to[at++] = from[p];
  }
}

/** The array whose axis k is axis `axes[k]` of `a`. */
export function permuteAxes<D extends DType>(a: NdArray<D>, axes: readonly number[]): NdArray<D> {
  const result = allocate(
    axes.map((axis) => a.shape[axis]),
    dtypeOf(a),
  );
  // Neighbours that stay neighbours count as one axis, and the parts of a number as the last.
  const sizes = [1, 1];
  const strides = [0, 0];
  for (let k = 0; k <= axes.length; k++) {
    const size = k < axes.length ? result.shape[k] : widthOf(a);
    const stride = k < axes.length ? strideOf(a, axes[k]) : 1;
    if (size === 1) continue;
    const joins = strides[strides.length - 1] === size * stride;
    sizes.push(joins ? (sizes.pop() ?? 1) * size : size);
    strides[sizes.length - 1] = stride;
  }
  const last = sizes.length - 2;
  const [m, n] = sizes.slice(last);
  const index = sizes.map(() => 0);
  for (let at = 0, source = 0; at < result.data.length; at += m * n) {
    gatherBlock(a.data, source, result.data, at, m, strides[last], n, strides[last + 1]);
    for (let k = last - 1; k >= 0; k--) {
      source += strides[k];
      if (++index[k] < sizes[k]) break;
      source -= sizes[k] * strides[k];
      index[k] = 0;
    }
  }
  return result;
}

/** `a` with its axes in the opposite order, which converts between row-major and column-major. */
export function reverseAxes<D extends DType>(a: NdArray<D>): NdArray<D> {
  return permuteAxes(a, range(0, a.shape.length).reverse());
}

/** Aᵀ. */
export function transpose<D extends DType>(a: NdArray<D>): NdArray<D> {
  return permuteAxes(a, [1, 0]);
}

/** Aᴴ. */
export function adjoint<D extends DType>(a: NdArray<D>): NdArray<D> {
  return conjugate(transpose(a));
}

/**
 * The slices of `a` at the given indices of `axis`.
 *
 * @example
 * take({ shape: [2, 2], data: Float64Array.of(1, 2, 3, 4) }, 1, [0]).data; // [1, 3]
 */
export function take<D extends DType>(
  a: NdArray<D>,
  axis: number,
  indices: ArrayLike<number>,
): NdArray<D> {
  const result = allocate(a.shape.with(axis, indices.length), dtypeOf(a));
  const [from, to, stride] = [a.data, result.data, strideOf(a, axis)];
  for (let at = 0, base = 0; at < to.length; base += stride * a.shape[axis]) {
    for (let i = 0; i < indices.length; i++) {
      const start = base + indices[i] * stride;
      if (stride === 1) to[at] = from[start];
      else copyRuns(from, start, 0, to, at, 0, 1, stride);
      at += stride;
    }
  }
  return result;
}

/** Copies `count` runs of `length` doubles, whose starts are the given steps apart. */
function copyRuns(
  from: Float64Array,
  at: number,
  step: number,
  to: Float64Array,
  place: number,
  stride: number,
  count: number,
  length: number,
): void {
  for (; count > 0; count--, at += step, place += stride) {
    // Below this, making a view costs more than the loop.
    if (length >= 48) to.set(from.subarray(at, at + length), place);
    else for (let j = 0; j < length; j++) to[place + j] = from[at + j];
  }
}

/** The slices of `a` from index `start` of `axis` up to, but not including, `end`. */
export function section<D extends DType>(
  a: NdArray<D>,
  axis: number,
  start: number,
  end: number,
): NdArray<D> {
  const result = allocate(a.shape.with(axis, end - start), dtypeOf(a));
  const stride = strideOf(a, axis);
  const [step, length] = [a.shape[axis] * stride, (end - start) * stride];
  copyRuns(a.data, start * stride, step, result.data, 0, length, a.data.length / step, length);
  return result;
}

/** The indices from `start` up to, but not including, `end`. */
export function range(start: number, end: number): number[] {
  const indices: number[] = [];
  for (let i = start; i < end; i++) indices.push(i);
  return indices;
}

/** Arrays of one type, joined along `axis`. */
export function concatenate<D extends DType>(
  parts: readonly NdArray<D>[],
  axis: number,
): NdArray<D> {
  const total = parts.reduce((sum, part) => sum + part.shape[axis], 0);
  const result = allocate(parts[0].shape.with(axis, total), dtypeOf(parts[0]));
  const stride = strideOf(result, axis);
  let offset = 0;
  for (const { data, shape } of parts) {
    const length = shape[axis] * stride;
    copyRuns(data, 0, length, result.data, offset, total * stride, data.length / length, length);
    offset += length;
  }
  return result;
}
