import type { Complex, DType, NdArray } from '@ranktrain/core';
import {
  allocate,
  copy,
  dtypeOf,
  promote,
  timesPowerOfTwo,
  widthOf,
} from '@ranktrain/core/internal';

/** The complex conjugate; a real array comes back as it is. */
export function conjugate<D extends DType>(a: NdArray<D>): NdArray<D> {
  if (widthOf(a) === 1) return a;
  const result = copy(a);
  for (let i = 1; i < a.data.length; i += 2) result.data[i] = -a.data[i];
  return result;
}

/** c·a, which is complex if either is. */
export function scaled<D extends DType>(a: NdArray<D>, c: number): NdArray<D>;
export function scaled(a: NdArray, c: number | Complex): NdArray;
export function scaled(a: NdArray, c: number | Complex): NdArray {
  const result = copy(typeof c === 'number' ? a : promote(a, 'complex128'));
  const { data } = result;
  if (typeof c === 'number') {
    for (let i = 0; i < data.length; i++) data[i] *= c;
    return result;
  }
  for (let i = 0; i < data.length; i += 2) {
    const re = data[i];
    data[i] = re * c.re - data[i + 1] * c.im;
    data[i + 1] = re * c.im + data[i + 1] * c.re;
  }
  return result;
}

/** 2ᵉ·a, for any e; `a` itself if e is 0. */
export function shifted<D extends DType>(a: NdArray<D>, e: number): NdArray<D> {
  if (e === 0) return a;
  if (Math.abs(e) <= 1000) return scaled(a, 2 ** e);
  return { ...a, data: a.data.map((x) => timesPowerOfTwo(x, e)) };
}

/** a + c·b, for arrays of one size and type. */
export function addScaled<D extends DType>(a: NdArray<D>, c: number, b: NdArray<D>): NdArray<D> {
  const result = copy(a);
  for (let i = 0; i < a.data.length; i++) result.data[i] += c * b.data[i];
  return result;
}

/** Doubles from one index of `axis` to the next. */
export function strideOf(a: NdArray, axis: number): number {
  let stride: number = widthOf(a);
  for (let k = axis + 1; k < a.shape.length; k++) stride *= a.shape[k];
  return stride;
}

/** `a` with the slice at each index i of `axis` multiplied by `factors[i]`. */
export function scaleAxis<D extends DType>(
  a: NdArray<D>,
  axis: number,
  factors: ArrayLike<number>,
): NdArray<D> {
  const result = allocate([...a.shape], dtypeOf(a));
  const [from, to, stride, n] = [a.data, result.data, strideOf(a, axis), a.shape[axis]];
  for (let at = 0; at < from.length;) {
    for (let i = 0; i < n; i++) {
      for (const end = at + stride; at < end; at++) to[at] = from[at] * factors[i];
    }
  }
  return result;
}

/** The sum of squared magnitudes in the slice at each index of `axis`. */
export function squaresAlong(a: NdArray, axis: number): Float64Array {
  const [{ data }, stride, n] = [a, strideOf(a, axis), a.shape[axis]];
  const sums = new Float64Array(n);
  for (let at = 0; at < data.length;) {
    for (let i = 0; i < n; i++) {
      for (const end = at + stride; at < end; at++) sums[i] += data[at] * data[at];
    }
  }
  return sums;
}

/** The largest real or imaginary part in the slice at each index of `axis`. */
export function peaksAlong(a: NdArray, axis: number): Float64Array {
  const [{ data }, stride, n] = [a, strideOf(a, axis), a.shape[axis]];
  const peaks = new Float64Array(n);
  for (let at = 0; at < data.length;) {
    for (let i = 0; i < n; i++) {
      for (const end = at + stride; at < end; at++) {
        const size = Math.abs(data[at]);
        if (size > peaks[i]) peaks[i] = size;
      }
    }
  }
  return peaks;
}
