// The few scalars of a Krylov loop are always complex, so that each loop is written once.
import type { Complex } from '@ranktrain/core';

/** A number of either type as a complex one. */
export const complex = (a: number | Complex): Complex =>
  typeof a === 'number' ? { re: a, im: 0 } : a;

/** |a|. */
export const modulus = (a: Complex): number => Math.hypot(a.re, a.im);

/** The conjugate of a. */
export const conj = (a: Complex): Complex => ({ re: a.re, im: -a.im });

/** a + b. */
export const plus = (a: Complex, b: Complex): Complex => ({ re: a.re + b.re, im: a.im + b.im });

/** a·b. */
export function product(a: Complex, b: number | Complex): Complex {
  const { re, im } = complex(b);
  return { re: a.re * re - a.im * im, im: a.re * im + a.im * re };
}

/** a / b, without squaring b. */
export function quotient(a: Complex, b: Complex): Complex {
  const size = modulus(b);
  const { re, im } = product(a, { re: b.re / size, im: -b.im / size });
  return { re: re / size, im: im / size };
}
