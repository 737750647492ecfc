import type { Complex, DType, NdArray } from '@ranktrain/core';
import { timesPowerOfTwo } from '@ranktrain/core/internal';
import { copy, promote, widthOf } from '@ranktrain/core/ndarray';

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
  if (Math.abs(e) <= 1000) return scaled(a, timesPowerOfTwo(1, e));
  return { ...a, data: a.data.map((x) => timesPowerOfTwo(x, e)) };
}

/** a + c·b, for arrays of one size and type. */
export function addScaled<D extends DType>(a: NdArray<D>, c: number, b: NdArray<D>): NdArray<D> {
  const result = copy(a);
  const { data } = result;
  const other = b.data;
  for (let i = 0; i < data.length; i++) data[i] += c * other[i];
  return result;
}

/** Doubles from one index of `axis` to the next. */
export function strideOf(a: NdArray, axis: number): number {
  let stride: number = widthOf(a);
  for (let k = axis + 1; k < a.shape.length; k++) stride *= a.shape[k];
  return stride;
}

// Along the last axis of a real array, a slice has one number in each row. Loops of length 1 are
// slow, so each of the next three functions treats that case apart.

/** `a` with the slice at each index i of `axis` multiplied by `factors[i]`. */
export function scaleAxis<D extends DType>(
  a: NdArray<D>,
  axis: number,
  factors: ArrayLike<number>,
): NdArray<D> {
  const result = copy(a);
  const { data } = result;
  const by = factors instanceof Float64Array ? factors : Float64Array.from(factors);
  const stride = strideOf(a, axis);
  const n = a.shape[axis];
  for (let start = 0; start < data.length; start += n * stride) {
    if (stride === 1) for (let i = 0; i < n; i++) data[start + i] *= by[i];
    else {
      for (let i = 0, at = start; i < n; i++) {
        for (const factor = by[i], end = at + stride; at < end; at++) data[at] *= factor;
      }
    }
  }
  return result;
}

/** The sum of squared magnitudes in the slice at each index of `axis`. */
export function squaresAlong(a: NdArray, axis: number): Float64Array {
  const { data } = a;
  const stride = strideOf(a, axis);
  const n = a.shape[axis];
  const sums = new Float64Array(n);
  for (let start = 0; start < data.length; start += n * stride) {
    if (stride === 1) for (let i = 0; i < n; i++) sums[i] += data[start + i] * data[start + i];
    else {
      for (let i = 0, at = start; i < n; i++) {
        let sum = 0;
        for (const end = at + stride; at < end; at++) sum += data[at] * data[at];
        sums[i] += sum;
      }
    }
  }
  return sums;
}

/** The largest real or imaginary part in the slice at each index of `axis`. */
export function peaksAlong(a: NdArray, axis: number): Float64Array {
  const { data } = a;
  const stride = strideOf(a, axis);
  const n = a.shape[axis];
  const peaks = new Float64Array(n);
  for (let start = 0; start < data.length; start += n * stride) {
    if (stride === 1) {
      for (let i = 0; i < n; i++) {
        const size = Math.abs(data[start + i]);
        if (size > peaks[i]) peaks[i] = size;
      }
    } else {
      for (let i = 0, at = start; i < n; i++) {
        let peak = peaks[i];
        for (const end = at + stride; at < end; at++) {
          if (Math.abs(data[at]) > peak) peak = Math.abs(data[at]);
        }
        peaks[i] = peak;
      }
    }
  }
  return peaks;
}
