import {
  type Basis,
  basisMatrix,
  createBasis,
  createLaw,
  type Law,
  type LawLike,
} from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { invalid, within } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { memoized } from '@ranktrain/fem/internal';

/** One law for all variables, or one for each. */
export type Laws = LawLike | readonly LawLike[];

export const uniformLaw = { distribution: 'uniform', min: -1, max: 1 } as const;
export const normalLaw = { distribution: 'normal', mean: 0, sd: 1 } as const;

const isLawList = (law: Laws): law is readonly LawLike[] => Array.isArray(law);

/** The law of each of `count` variables. */
export function lawsOf(count: number, law: Laws = uniformLaw): Law[] {
  if (!isLawList(law)) return new Array<Law>(count).fill(within('law', () => createLaw(law)));
  if (law.length !== count) throw invalid('law', `one law, or ${count}`, law, 'shape-mismatch');
  return law.map((one, k) => within(`law[${k}]`, () => createLaw(one)));
}

const basesOf = memoized<Law, Basis[]>(() => []);

/** The orthonormal polynomials p₀, …, p_degree of a law, in the variable itself. */
export function polynomialsOf(law: Law, degree: number): Basis {
  return (basesOf(law)[degree] ??= createBasis({
    basis: 'polynomial',
    law,
    degree,
    coordinate: 'linear',
  }));
}

/** The mean and standard deviation of a law. */
export function momentsOf(law: Law): { mean: number; sd: number } {
  const { data } = variableMatrix(law, 1);
  return { mean: data[0], sd: data[1] };
}

/** A sum this small beside its terms is an exact zero. */
const cancellation = 1e-13;

/** E[f pᵢ pⱼ] for i, j ≤ degree and f of degree `reach`, with exact zeros where they belong. */
function weightedGram(
  law: Law,
  degree: number,
  reach: number,
  f: (y: number, p: Float64Array) => number,
): RealArray {
  const basis = polynomialsOf(law, Math.max(reach, degree + Math.ceil(reach / 2)));
  const [{ points, weights }, n] = [basis.rule, degree + 1];
  const V = basisMatrix(basis, points).data;
  const rows = Array.from(points, (_, q) => V.subarray(q * basis.size, (q + 1) * basis.size));
  const factors = weights.map((w, q) => w * f(points[q], rows[q]));
  const gram = allocate([n, n]);
  for (let i = 0; i < n; i++) {
    for (let j = Math.max(0, i - reach); j <= i; j++) {
      const terms = factors.map((c, q) => c * rows[q][i] * rows[q][j]);
      const sum = terms.reduce((total, term) => total + term);
      const noise = cancellation * terms.reduce((total, term) => total + Math.abs(term), 0);
      gram.data[i * n + j] = gram.data[j * n + i] = Math.abs(sum) > noise ? sum : 0;
    }
  }
  return gram;
}

const variableMatrices = memoized<Law, RealArray[]>(() => []);

/** The tridiagonal matrix E[y pᵢ pⱼ]. For y uniform on [−1, 1] it holds j/√(4j² − 1). */
export function variableMatrix(law: Law, degree: number): RealArray {
  return (variableMatrices(law)[degree] ??= weightedGram(law, degree, 1, (y) => y));
}

const productsOf = memoized<Law, Map<string, RealArray>>(() => new Map());

/** The matrix E[pₐ pᵢ pⱼ]. */
export function polynomialMatrix(law: Law, degree: number, a: number): RealArray {
  const [known, key] = [productsOf(law), `${degree} ${a}`];
  const matrix = known.get(key) ?? weightedGram(law, degree, a, (_, p) => p[a]);
  known.set(key, matrix);
  return matrix;
}
