import type { Complex, DType, NdArray } from '@ranktrain/core';
import { norm2, widthOf } from '@ranktrain/core/ndarray';
import { complex } from './complex.js';

/** All that a Krylov method needs to know about its vectors. */
export interface VectorSpace<V> {
  /** Σ conj(x)·y. In a real space the imaginary part is 0. */
  dot(x: V, y: V): Complex;
  /** The 2-norm. */
  norm(x: V): number;
  /** Σ coefficients[i]·vectors[i]. With `overwrite`, it may reuse the storage of `vectors[0]`. */
  combine(
    coefficients: readonly (number | Complex)[],
    vectors: readonly V[],
    overwrite?: boolean,
  ): V;
  /** Whether sums and products are truncated, so that recurrences drift. @defaultValue false */
  readonly inexact?: boolean;
  /** `combine` with less truncation, for solutions: A magnifies whatever they lose. */
  readonly accumulate?: VectorSpace<V>['combine'];
}

/** The combination that builds a solution. */
export function accumulate<V>(
  space: VectorSpace<V>,
  ...terms: Parameters<VectorSpace<V>['combine']>
): V {
  return space.accumulate ? space.accumulate(...terms) : space.combine(...terms);
}

function realDot(x: Float64Array, y: Float64Array): number {
  let [even, odd] = [0, 0];
  const paired = x.length & ~1;
  for (let i = 0; i < paired; i += 2) {
    even += x[i] * y[i];
    odd += x[i + 1] * y[i + 1];
  }
  return even + odd + (paired < x.length ? x[paired] * y[paired] : 0);
}

function complexDot(x: Float64Array, y: Float64Array): Complex {
  let re = 0;
  let im = 0;
  for (let i = 0; i < x.length; i += 2) {
    re += x[i] * y[i] + x[i + 1] * y[i + 1];
    im += x[i] * y[i + 1] - x[i + 1] * y[i];
  }
  return { re, im };
}

/** z = a·x + b·y, where z may be x. A zero imaginary part treats the data as real. */
function blend(z: Float64Array, a: Complex, x: Float64Array, b: Complex, y: Float64Array): void {
  const { re: p, im: q } = a;
  const { re: r, im: s } = b;
  if (q === 0 && s === 0) {
    for (let i = 0; i < z.length; i++) z[i] = p * x[i] + r * y[i];
    return;
  }
  for (let i = 0; i < z.length; i += 2) {
    const re = p * x[i] - q * x[i + 1] + r * y[i] - s * y[i + 1];
    z[i + 1] = p * x[i + 1] + q * x[i] + r * y[i + 1] + s * y[i];
    z[i] = re;
  }
}

/** z = a·x + b·y + c·w in one pass, where z may be x. */
function blendThree(
  z: Float64Array,
  a: number,
  x: Float64Array,
  b: number,
  y: Float64Array,
  c: number,
  w: Float64Array,
): void {
  for (let i = 0; i < z.length; i++) z[i] = a * x[i] + b * y[i] + c * w[i];
}

/** Adds four real multiples to z, in one pass over it. */
function addFour(z: Float64Array, c: readonly Complex[], v: readonly NdArray[]): void {
  const p = c[0].re,
    q = c[1].re,
    r = c[2].re,
    s = c[3].re;
  const t = v[0].data,
    u = v[1].data,
    x = v[2].data,
    y = v[3].data;
  for (let i = 0; i < z.length; i++) z[i] += p * t[i] + q * u[i] + (r * x[i] + s * y[i]);
}

/** Dense arrays of one size and type, whatever their shape. */
export function arraySpace<D extends DType>(): VectorSpace<NdArray<D>> {
  return {
    dot: (x, y) =>
      widthOf(x) === 2 ? complexDot(x.data, y.data) : { re: realDot(x.data, y.data), im: 0 },
    norm: (x) => norm2(x.data),
    combine(coefficients, vectors, overwrite = false) {
      const [first, second = first] = vectors;
      const [a, b = complex(0), ...rest] = coefficients.map(complex);
      const data = overwrite ? first.data : new Float64Array(first.data.length);
      // The three-term recurrences of Lanczos's process and of LOBPCG.
      if (rest.length === 1 && a.im === 0 && b.im === 0 && rest[0].im === 0) {
        blendThree(data, a.re, first.data, b.re, second.data, rest[0].re, vectors[2].data);
        return { ...first, data };
      }
      blend(data, a, first.data, b, second.data);
      let done = 0;
      for (
        ;
        done + 4 <= rest.length && rest.slice(done, done + 4).every(({ im }) => im === 0);
        done += 4
      ) {
        addFour(data, rest.slice(done), vectors.slice(done + 2));
      }
      for (; done < rest.length; done++)
        blend(data, complex(1), data, rest[done], vectors[done + 2].data);
      return { ...first, data };
    },
  };
}
