import type { DType, NdArray } from '@ranktrain/core';
import { checkInteger, checkOptions, invalid } from '@ranktrain/core/authoring';
import { allocate, dtypeOf, promote, widthOf } from '@ranktrain/core/ndarray';
import { aroundAxis, modulate, phases, transform, type TransformOptions } from './fft.js';

/** Options of the sine and cosine transforms, which are numbered and scaled as in SciPy. */
export interface TrigonometricOptions extends TransformOptions {
  /** Types 1 and 4 are their own inverses, and 2 and 3 each other's. @defaultValue 2 */
  readonly type?: 1 | 2 | 3 | 4;
}

/**
 * Every type is yₖ = 2Σⱼ wⱼxⱼ cos or sin of π(j + a/2)(k + b/2)/N, where wⱼ is 1/2 for a point on
 * an end of the interval, and otherwise 1. That is part of a Fourier transform of length 2N.
 */
function trigonometric<D extends DType>(
  given: NdArray<D>,
  options: TrigonometricOptions,
  sine: boolean,
): NdArray<D> {
  checkOptions(options, ['axis', 'type', 'inverse']);
  const {
    data,
    shape: [outer, n, lanes],
  } = aroundAxis(given, options.axis);
  const asked = checkInteger('type', options.type ?? 2, 1, 4);
  const type = options.inverse && (asked === 2 || asked === 3) ? 5 - asked : asked;
  const whole = sine ? 2 : 0;
  const [a, b] = [type % 2 === 0 ? 1 : whole, type > 2 ? 1 : whole];
  const N = type > 1 ? n : sine ? n + 1 : n - 1;
  if (N === 0) throw invalid('a', 'at least 2 entries along the axis, for type 1', n);

  const before = phases(n, 4 * N, (j) => j * b);
  for (let j = 0; j < n; j++) {
    const weight = ((2 * j + a) % (2 * N) === 0 ? 1 : 2) / (options.inverse ? 2 * N : 1);
    before[2 * j] *= weight;
    before[2 * j + 1] *= weight;
  }
  const after = phases(n, 8 * N, (k) => a * (2 * k + b));
  // The real and imaginary parts of a complex array are transformed apart.
  const x = promote({ shape: [outer, n, lanes * widthOf(given)], data }, 'complex128');
  const sums = modulate(transform(modulate(x, before, n, 2 * N)), after, n, n).data;
  const result = allocate([...given.shape], dtypeOf(given));
  for (let i = 0; i < data.length; i++) result.data[i] = sine ? -sums[2 * i + 1] : sums[2 * i];
  return result;
}

/** The discrete cosine transform along one axis. Type 2 is yₖ = 2Σⱼ xⱼ cos(π(j + ½)k/n). */
export function cosineTransform<D extends DType = 'float64'>(
  a: NdArray<D>,
  options: TrigonometricOptions = {},
): NdArray<D> {
  return trigonometric(a, options, false);
}

/** The discrete sine transform along one axis. Type 1 is yₖ = 2Σⱼ xⱼ sin(π(j + 1)(k + 1)/(n + 1)). */
export function sineTransform<D extends DType = 'float64'>(
  a: NdArray<D>,
  options: TrigonometricOptions = {},
): NdArray<D> {
  return trigonometric(a, options, true);
}
