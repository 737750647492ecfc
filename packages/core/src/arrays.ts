import { checkChoice, checkInteger, checkList, isRecord } from './checks.js';
import { describe, invalid, RanktrainError } from './errors.js';

/** The two scalar types. */
export type DType = 'float64' | 'complex128';

/** A complex number. */
export interface Complex {
  /** Real part. */
  readonly re: number;
  /** Imaginary part. */
  readonly im: number;
}

/** One value of type `D`. */
export type Scalar<D extends DType> = D extends 'complex128' ? Complex : number;

/** The type of a result that mixes `A` and `B`. */
export type Promoted<A extends DType, B extends DType> = A extends 'complex128' ? A : B;

/** A dense array: row-major, indexed from 0, with complex values interleaved. */
export interface NdArray<D extends DType = DType> {
  /** The size of each axis. */
  readonly shape: number[];
  /** The values; a complex array holds re, im, re, im, … */
  readonly data: Float64Array;
  /** @defaultValue 'float64' */
  readonly dtype?: D;
}

/** A dense real array. */
export type RealArray = NdArray<'float64'>;

/** The most numbers that one dense array may hold: 2²⁸, or 2 GiB. */
export const maxDenseLength = 2 ** 28;

/** The type of `a`, with the default made explicit. */
export function dtypeOf<D extends DType>(a: { readonly dtype?: D }): D {
  return a.dtype ?? ('float64' as D);
}

/** Numbers stored per value. */
export function widthOf(a: { readonly dtype?: DType }): 1 | 2 {
  return a.dtype === 'complex128' ? 2 : 1;
}

/** The number of entries of a shape. */
export function sizeOf(shape: readonly number[]): number {
  return shape.reduce((size, n) => size * n, 1);
}

/** Refuses to store `length` numbers for `what` if that is past the limit. */
export function checkLength(what: string, length: number): void {
  if (length <= maxDenseLength) return;
  const message = `${what} needs ${length.toPrecision(3)} numbers; the limit is 2^28`;
  throw new RanktrainError('too-large', message);
}

/** A new array of zeros. */
export function allocate<D extends DType = 'float64'>(
  shape: number[],
  dtype = 'float64' as D,
): NdArray<D> {
  const length = sizeOf(shape) * widthOf({ dtype });
  if (length > maxDenseLength) checkLength(`an array of shape ${describe(shape)}`, length);
  return { shape, data: new Float64Array(length), dtype };
}

/** The data of `a` under another shape, in which one size may be −1. Nothing is copied. */
export function view<D extends DType>(a: NdArray<D>, shape: number[]): NdArray<D> {
  const free = -a.data.length / widthOf(a) / sizeOf(shape);
  return { shape: shape.map((n) => (n === -1 ? free : n)), data: a.data, dtype: dtypeOf(a) };
}

/** A copy of `a` that shares nothing with it. */
export function copy<D extends DType>(a: NdArray<D>): NdArray<D> {
  return { shape: [...a.shape], data: a.data.slice(), dtype: dtypeOf(a) };
}

/** Complex if any of `items` is. */
export function commonType(...items: { readonly dtype?: DType }[]): DType {
  return items.some((item) => item.dtype === 'complex128') ? 'complex128' : 'float64';
}

/** `a` as an array of `dtype`, which may widen its type but not narrow it. */
export function promote<D extends DType>(a: NdArray, dtype: D): NdArray<D> {
  if (dtypeOf(a) === dtype) return a as NdArray<D>;
  if (dtype === 'float64') throw invalid('dtype', 'a real array', 'complex128');
  const wide = allocate(a.shape, dtype);
  for (let i = 0; i < a.data.length; i++) wide.data[2 * i] = a.data[i];
  return wide;
}

/** The value at position `offset` of the flattened array. */
export function scalarAt<D extends DType>(a: NdArray<D>, offset: number): Scalar<D> {
  const { data } = a;
  const value =
    widthOf(a) === 2 ? { re: data[2 * offset], im: data[2 * offset + 1] } : data[offset];
  return value as Scalar<D>;
}

/** The index of position `offset` in a row-major array. */
export function unravel(offset: number, shape: readonly number[]): number[] {
  const index = new Array<number>(shape.length);
  for (let k = shape.length - 1, rest = offset; k >= 0; k--) {
    index[k] = rest % shape[k];
    rest = Math.floor(rest / shape[k]);
  }
  return index;
}

/** Refuses anything but a list of one or more positive sizes. */
export function checkShape(place: string, shape: readonly number[]): void {
  checkList(place, shape, 1);
  for (let k = 0; k < shape.length; k++) checkInteger(`${place}[${k}]`, shape[k], 1);
}

/** Refuses a malformed array, or one without the given number of axes. Reads no values. */
export function checkArray(place: string, a: NdArray, axes?: number): void {
  if (!isRecord(a)) throw invalid(place, 'an array { shape, data }', a);
  checkShape(`${place}.shape`, a.shape);
  if (!(a.data instanceof Float64Array)) throw invalid(`${place}.data`, 'a Float64Array', a.data);
  checkChoice(`${place}.dtype`, dtypeOf(a), ['float64', 'complex128']);
  if (axes !== undefined && a.shape.length !== axes) {
    throw invalid(`${place}.shape`, `${axes} axes`, a.shape, 'shape-mismatch');
  }
  const length = sizeOf(a.shape) * widthOf(a);
  if (a.data.length !== length) {
    const expected = `${length} numbers for shape ${describe(a.shape)}`;
    throw invalid(`${place}.data`, expected, a.data.length, 'shape-mismatch');
  }
}

/** Refuses NaN and infinities, naming the first index that holds one. */
export function checkValues(place: string, a: NdArray): void {
  const { data } = a;
  for (let i = 0; i < data.length; i++) {
    if (data[i] - data[i] === 0) continue;
    const index = unravel(Math.floor(i / widthOf(a)), a.shape).join(', ');
    throw invalid(`${place} at (${index})`, 'a finite number', data[i], 'not-finite');
  }
}

/** A user's list as a real array of the given shape. Gaps, which JavaScript would read as 0, are refused. */
export function finiteArray(place: string, list: ArrayLike<unknown>, shape: number[]): RealArray {
  for (let i = 0; !ArrayBuffer.isView(list) && i < list.length; i++) {
    const value = list[i];
    if (typeof value === 'number' || typeof value === 'boolean') continue;
    if ([value].join('').trim() !== '') continue;
    const index = unravel(i, shape).join(', ');
    throw invalid(`${place} at (${index})`, 'a finite number', value, 'not-finite');
  }
  const array = { shape, data: Float64Array.from(list as ArrayLike<number>) };
  checkValues(place, array);
  return array;
}

/** Refuses an array whose data do not fill its shape, as after JSON. Cheap enough for every core. */
export function checkFilled(place: string, k: number, a: NdArray): void {
  const { shape, data } = Object(a) as Partial<NdArray>;
  if (Array.isArray(shape) && data?.length === sizeOf(shape) * widthOf(a)) return;
  if (isRecord(data) && !('length' in data)) {
    const expected = 'a Float64Array, which structuredClone keeps and JSON does not';
    throw invalid(`${place}.cores[${k}].data`, expected, data);
  }
  checkArray(`${place}.cores[${k}]`, a);
}
