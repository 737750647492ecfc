// The operators of the acceptance problems, built as a user would build them.
import type { RealArray } from '@ranktrain/core';
import { fromBands } from '@ranktrain/linalg/sparse';
import { kroneckerSum, type LocalTerm, operatorFromTerms, type RealOperator } from '@ranktrain/tt';
import { cube } from './tensors.js';

/** −Δ + velocity · ∇, by central and upwind differences on n inner points of each unit interval. */
export function convectionDiffusion(d: number, n: number, velocity = 0): RealOperator {
  const [diffusion, drift] = [(n + 1) ** 2, velocity * (n + 1)];
  const A = fromBands(n, { [-1]: -diffusion - drift, 0: 2 * diffusion + drift, 1: -diffusion });
  return kroneckerSum(cube(d, n).map(() => A));
}

const spin = (...entries: number[]): RealArray => ({
  shape: [2, 2],
  data: Float64Array.from(entries),
});
const [raise, lower, X] = [spin(0, 1, 0, 0), spin(0, 0, 1, 0), spin(0, 1, 1, 0)];

/** Pauli's Z; index 0 is up. */
export const Z = spin(1, 0, 0, -1);

/** Σ SˣSˣ + SʸSʸ + Δ SᶻSᶻ over neighbours, with S = σ/2. */
export function xxzChain(sites: number, anisotropy: number, ring = false): RealOperator {
  const terms: LocalTerm<'float64'>[] = [];
  for (let i = 0; i < (ring ? sites : sites - 1); i++) {
    const j = (i + 1) % sites;
    terms.push({ factors: { [i]: raise, [j]: lower }, coefficient: 0.5 });
    terms.push({ factors: { [i]: lower, [j]: raise }, coefficient: 0.5 });
    if (anisotropy !== 0) terms.push({ factors: { [i]: Z, [j]: Z }, coefficient: anisotropy / 4 });
  }
  return operatorFromTerms(cube(sites, 2), terms);
}

/** −Σ ZZ − g Σ X on an open chain. */
export function isingChain(sites: number, g: number): RealOperator {
  const shape = cube(sites, 2);
  const fields = shape.map((_, i) => ({ factors: { [i]: X }, coefficient: -g }));
  const bonds = shape
    .slice(1)
    .map((_, i) => ({ factors: { [i]: Z, [i + 1]: Z }, coefficient: -1 }));
  return operatorFromTerms(shape, [...fields, ...bonds]);
}
