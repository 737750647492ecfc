import type { RealArray } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, scaled, transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { sumOfCores, transformMode } from '@ranktrain/tt/internal';
import { momentsOf } from '../chaos/variable.js';
import type { System } from '../diffusion/system.js';

const asCore = (data: Float64Array): RealArray => ({ shape: [1, data.length, 1], data });

/** The cores of v ψ_α, by default of the certain vector v. */
export const termCores = (
  v: Float64Array,
  sizes: readonly number[],
  α?: Int32Array,
): RealArray[] => [
  asCore(v),
  ...sizes.map((n, k) => asCore(new Float64Array(n).map((_, p) => Number(p === (α?.[k] ?? 0))))),
];

/** The load as b₀ + Σ bₖyₖ, if it is affine. */
export function affineLoads({ loads, laws, free }: System): Float64Array[] | undefined {
  const b = [0, ...laws].map(() => new Float64Array(free.length));
  for (const { α, vector } of loads) {
    if (α.reduce((sum, p) => sum + p, 0) > 1) return undefined;
    const k = α.indexOf(1);
    const { mean, sd } = k < 0 ? { mean: 0, sd: 1 } : momentsOf(laws[k]);
    vector.forEach((value, i) => {
      b[k + 1][i] += value / sd;
      b[0][i] -= (mean * value) / sd;
    });
  }
  return b;
}

/** Σᵢ L[:, i, :]ᵀ S R[:, i, :]: a Gram matrix carried past one mode. */
function carry(S: RealArray, L: RealArray, R: RealArray): RealArray {
  const SR = times(S, view(R, [R.shape[0], -1]));
  return times(view(L, [-1, L.shape[2]]), view(SR, [-1, R.shape[2]]), 'transpose');
}

/**
 * ‖Σₖ (Aₖ ⊗ Gₖ) x − b‖, from the inner products of its terms. With m variables and rank r that costs
 * m³r³ where orthogonalising costs m⁴r³, but it resolves only half the digits.
 */
export function residualNorm(
  { matrices }: System,
  loads: readonly Float64Array[],
  G: readonly RealArray[],
  x: readonly RealArray[],
): number {
  // One more channel carries the constant polynomial, which the loads multiply.
  const [n, sizes] = [x[0].shape[1], G.map(({ shape }) => shape[0])];
  const cores = sumOfCores([x, termCores(new Float64Array(n), sizes)]) as RealArray[];
  const U = matrices.map((A, k) => {
    const b = scaled({ shape: [n, 1], data: loads[k] }, -1);
    return concatenate([sparse.multiply(A, view(x[0], [n, -1])), b], 1);
  });

  // S[j][k − j] pairs term j with term k. Each mode completes the second term, which then joins the first.
  let S = U.map((Uj, j) => U.slice(j).map((Uk) => times(Uj, Uk, 'transpose') as RealArray));
  G.forEach((Gk, k) => {
    const [C, [done, next, ...waiting]] = [cores[k + 1], S];
    const GC = transformMode(C, Gk);
    const mixed = carry(done[1], C, GC);
    const first = [carry(done[0], C, C), mixed, transpose(mixed), carry(next[0], GC, GC)].reduce(
      (sum, T) => addScaled(sum, 1, T),
    );
    const others = waiting.map((_, i) =>
      addScaled(carry(done[i + 2], C, C), 1, carry(next[i + 1], GC, C)),
    );
    S = [[first, ...others], ...waiting.map((row) => row.map((T) => carry(T, C, C)))];
  });
  return Math.sqrt(Math.max(0, S[0][0].data[0]));
}
