import type { NdArray } from '@ranktrain/core';
import { checkValues } from '@ranktrain/core/authoring';
import { maxAbs, widthOf } from '@ranktrain/core/ndarray';

/** The asymmetry, relative to the largest entry, that rounding in a product or an inverse may leave. */
const roundingAsymmetry = 1e-8;

/** Σ |A − Aᴴ| over one triangle. It is finite only if every entry is. */
function totalAsymmetry(data: Float64Array, n: number, w: number): number {
  let total = 0;
  for (let i = 0; i < n; i++) {
    for (let upper = i * (n + 1) * w, lower = upper; lower < data.length; upper += w) {
      total += Math.abs(data[upper] - data[lower]);
      if (w === 2) total += Math.abs(data[upper + 1] + data[lower + 1]);
      lower += n * w;
    }
  }
  return total;
}

/**
 * Refuses values that are not finite. Gives a warning if the square matrix is neither Hermitian
 * nor given by its lower triangle alone.
 */
export function checkTriangles(a: NdArray): string | undefined {
  const [n] = a.shape;
  const { data } = a;
  const w = widthOf(a);
  // One pass settles both for the usual matrix.
  if (totalAsymmetry(data, n, w) <= roundingAsymmetry * Math.abs(data[0])) return undefined;
  checkValues('a', a);
  const allowed = roundingAsymmetry * maxAbs(data);
  let mismatch: string | undefined;
  let upperIsZero = true;
  for (let i = 0; i < n; i++) {
    for (let j = i; j < n; j++) {
      const upper = (i * n + j) * w;
      const lower = (j * n + i) * w;
      const imaginary = w === 2 ? Math.abs(data[upper + 1] + data[lower + 1]) : 0;
      const differs = Math.abs(data[upper] - data[lower]) + imaginary > allowed;
      if (differs && i === j) return `a at (${i}, ${i}) is not real, so a is not Hermitian.`;
      if (differs) mismatch ??= `entry (${i}, ${j}) does not mirror entry (${j}, ${i})`;
      if (j > i && (data[upper] !== 0 || data[upper + w - 1] !== 0)) upperIsZero = false;
    }
  }
  if (mismatch === undefined || upperIsZero) return undefined;
  const kind = w === 2 ? 'Hermitian' : 'symmetric';
  return `a is not ${kind}: ${mismatch}. Only its lower triangle was read.`;
}
