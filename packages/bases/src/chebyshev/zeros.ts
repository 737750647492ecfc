// Polynomials on [−1, 1] by their values at the zeros of a Chebyshev polynomial.
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { scaleAxis, transpose } from '@ranktrain/linalg/ndarray';
import { chebyshevAt } from './polynomials.js';

/** The zeros of T_count. */
export function chebyshevNodes(count: number): Float64Array {
  return new Float64Array(count).map((_, j) => -Math.cos((Math.PI * (j + 0.5)) / count));
}

/** From values at the zeros of T_count to coefficients. */
export function chebyshevFit(count: number): RealArray {
  const scales = new Float64Array(count).fill(2 / count).fill(1 / count, 0, 1);
  return scaleAxis(transpose(chebyshevAt(chebyshevNodes(count), count)), 0, scales);
}

/** Row j holds the coefficients of the integral from −1 of the cardinal polynomial of zero j. */
export function chebyshevIntegrator(count: number): RealArray {
  const integrals = allocate([count, count + 1]);
  for (let k = 0; k < count; k++) {
    const row = integrals.data.subarray(k * (count + 1), (k + 1) * (count + 1));
    row[k + 1] = k === 0 ? 1 : 1 / (2 * (k + 1));
    if (k > 1) row[k - 1] = -1 / (2 * (k - 1));
    row[0] = -row.reduce((sum, c, j) => sum + (j % 2 ? -c : c), 0);
  }
  return times(chebyshevFit(count), integrals, 'transpose');
}
