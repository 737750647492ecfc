import type { NdArray } from '@ranktrain/core';
import { checkArray, checkInteger, checkOptions, checkValues } from '@ranktrain/core/authoring';
import { allocate, promote, sizeOf, view } from '@ranktrain/core/ndarray';
import { conjugate, scaled } from '../dense/elementwise.js';
import { withSpectralArena } from './kernels.js';

type ComplexArray = NdArray<'complex128'>;

/** Options of the transforms. */
export interface TransformOptions {
  /** The axis to transform; a negative one counts from the end. @defaultValue -1 */
  readonly axis?: number;
  /** Whether to undo the transform instead. @defaultValue false */
  readonly inverse?: boolean;
}

/** A stage of radix p costs p per entry, so past this Bluestein's three transforms are cheaper. */
const largestRadix = 31;

/** exp(−2πi·turn(k)/period) for each k below `count`, where `turn` gives whole numbers. */
export function phases(count: number, period: number, turn: (k: number) => number): Float64Array {
  const table = new Float64Array(2 * count);
  for (let k = 0; k < count; k++) {
    // Taking out quarter turns first keeps the symmetries exact.
    const quarters = Math.round((4 * turn(k)) / period);
    const angle = ((4 * turn(k) - quarters * period) / period) * (Math.PI / 2);
    const odd = quarters % 2;
    const sign = quarters % 4 < 2 ? 1 : -1;
    table[2 * k + odd] = (odd ? -sign : sign) * Math.cos(angle);
    table[2 * k + 1 - odd] = -sign * Math.sin(angle);
  }
  return table;
}

/** The roots of unity for the last few lengths. */
const rootTables = new Map<number, Float64Array>();

function rootsOf(n: number): Float64Array {
  const roots = rootTables.get(n) ?? phases(n, n, (k) => k);
  if (rootTables.size > 8) rootTables.clear();
  rootTables.set(n, roots);
  return roots;
}

/** The first `count` slices along the middle axis, each times its factor, padded to `length`. */
export function modulate(
  a: ComplexArray,
  factors: Float64Array,
  count: number,
  length: number,
): ComplexArray {
  const [outer, n, inner] = a.shape;
  const result = allocate([outer, length, inner], 'complex128');
  const [x, y] = [a.data, result.data];
  for (let slab = 0; slab < outer; slab++) {
    for (let k = 0, from = 2 * slab * n * inner, to = 2 * slab * length * inner; k < count; k++) {
      for (let j = 0; j < inner; j++, from += 2, to += 2) {
        y[to] = x[from] * factors[2 * k] - x[from + 1] * factors[2 * k + 1];
        y[to + 1] = x[from] * factors[2 * k + 1] + x[from + 1] * factors[2 * k];
      }
    }
  }
  return result;
}

/** Bluestein: as 2jk = j² + k² − (k − j)², any transform is a convolution, of a length we choose. */
function byConvolution(a: ComplexArray): ComplexArray {
  const n = a.shape[1];
  const length = 2 ** Math.ceil(Math.log2(2 * n - 1));
  const chirp = phases(n, 2 * n, (k) => (k * k) % (2 * n));
  const kernel = allocate([1, length, 1], 'complex128');
  for (let k = 1 - n; k < n; k++) {
    const [from, to] = [2 * Math.abs(k), 2 * ((k + length) % length)];
    kernel.data[to] = chirp[from] / length;
    kernel.data[to + 1] = -chirp[from + 1] / length;
  }
  const spectrum = modulate(
    transform(modulate(a, chirp, n, length)),
    transform(kernel).data,
    length,
    length,
  );
  return modulate(conjugate(transform(conjugate(spectrum))), chirp, n, n);
}

/** The transform along the middle of three axes. */
export function transform(a: ComplexArray): ComplexArray {
  const [outer, n, inner] = a.shape;
  let rough = n;
  for (let p = 2; p <= largestRadix; p++) while (rough % p === 0) rough /= p;
  if (rough > 1) return byConvolution(a);
  return withSpectralArena((arena) => {
    const data = arena.load(a.data);
    arena.kernels.fft(true, outer, n, inner, arena.load(rootsOf(n)), data);
    return arena.read(data, a.shape, a);
  });
}

/** A checked array as three axes, with the chosen one in the middle. */
export function aroundAxis(a: NdArray, axis = -1): NdArray {
  checkArray('a', a);
  checkValues('a', a);
  const { shape } = a;
  const k =
    (checkInteger('axis', axis, -shape.length, shape.length - 1) + shape.length) % shape.length;
  return view(a, [sizeOf(shape.slice(0, k)), shape[k], sizeOf(shape.slice(k + 1))]);
}

/**
 * yₖ = Σⱼ xⱼ exp(−2πijk/n) along one axis, in O(n log n) for any n. The inverse has the factor 1/n.
 *
 * @example
 * fft({ shape: [2], data: Float64Array.of(3, 1) }).data; // [4, 0, 2, 0]
 */
export function fft(a: NdArray, options: TransformOptions = {}): NdArray<'complex128'> {
  checkOptions(options, ['axis', 'inverse']);
  const x = promote(aroundAxis(a, options.axis), 'complex128');
  const y = options.inverse
    ? scaled(conjugate(transform(conjugate(x))), 1 / x.shape[1])
    : transform(x);
  return view(y, [...a.shape]);
}
