import type { NdArray } from '@ranktrain/core';
import { maxAbs, widthOf } from '@ranktrain/core/internal';

/** The asymmetry, relative to the largest entry, that rounding in a product or an inverse may leave. */
const roundingAsymmetry = 1e-8;

/** A warning if a square matrix is neither Hermitian nor given by its lower triangle alone. */
export function triangleWarning(a: NdArray): string | undefined {
  const [n] = a.shape;
  const { data } = a;
  const w = widthOf(a);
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
