import type { DType, NdArray } from '@ranktrain/core';
import { allocate, dtypeOf, widthOf } from '@ranktrain/core/internal';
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

/** The array whose axis k is axis `axes[k]` of `a`. */
export function permuteAxes<D extends DType>(a: NdArray<D>, axes: readonly number[]): NdArray<D> {
  const result = allocate(
    axes.map((axis) => a.shape[axis]),
    dtypeOf(a),
  );
  const [from, to, { shape }] = [a.data, result.data, result];
  const strides = axes.map((axis) => strideOf(a, axis));
  const last = axes.length - 1;
  const [n, step, complex] = [shape[last], strides[last], widthOf(a) === 2];
  const index = new Int32Array(last);
  for (let at = 0, source = 0; at < to.length;) {
    for (let i = 0; i < n; i++) {
      to[at++] = from[source + i * step];
      if (complex) to[at++] = from[source + i * step + 1];
    }
    for (let k = last - 1; k >= 0; k--) {
      source += strides[k];
      if (++index[k] < shape[k]) break;
      source -= shape[k] * strides[k];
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

/** The slices of `a` at the given indices of `axis`. */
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
      for (let j = 0; j < stride; j++) to[at++] = from[start + j];
    }
  }
  return result;
}

/** The slices of `a` from `start` up to, but not including, `end` of `axis`. */
export function span<D extends DType>(
  a: NdArray<D>,
  axis: number,
  start: number,
  end: number,
): NdArray<D> {
  const result = allocate(a.shape.with(axis, end - start), dtypeOf(a));
  const stride = strideOf(a, axis);
  const length = (end - start) * stride;
  for (
    let to = 0, from = start * stride;
    to < result.data.length;
    to += length, from += a.shape[axis] * stride
  ) {
    result.data.set(a.data.subarray(from, from + length), to);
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
  return Array.from({ length: end - start }, (_, i) => start + i);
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
