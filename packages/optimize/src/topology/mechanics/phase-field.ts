// What depends on the design alone.
import * as sparse from '@ranktrain/linalg/sparse';
import { projectWithTotal } from '../../common/bounds.js';
import { inner, plus, weightedNorm } from '../../common/vectors.js';
import { polynomialMeans } from './simplices.js';
import type { Structure } from './structure.js';

/** The coefficients of φ³ + contrast·(1 − φ)³, which blends solid and void. */
export const blendOf = ({ contrast: c }: Structure): number[] => [c, -3 * c, 3 * c, 1 - c];

/** Those of the double well (φ − φ²)². */
const well = [0, 0, 1, -2, 1];

/** The interface energy ∫ ε/2 |∇φ|² + (φ − φ²)²/ε, with its derivative. */
export function interfaceEnergy(
  { elasticity: { simplices }, laplacian, ε }: Structure,
  φ: Float64Array,
): { value: number; derivative: Float64Array } {
  const [weights, derivative] = [simplices.volumes.map((v) => v / ε), new Float64Array(φ.length)];
  const means = polynomialMeans(simplices, well, φ, { weights, derivative });
  const Kφ = sparse.multiply(laplacian, φ);
  return {
    value: (ε / 2) * inner(φ, Kφ) + inner(weights, means),
    derivative: plus(derivative, ε, Kφ),
  };
}

/** The interface's default share of the compliance: it smooths the design, but does not rule it. */
const interfaceShare = 0.1;

/** The γ at which the interface costs a tenth of the compliance. A design without one keeps its γ. */
export const balancedWeight = (compliance: number, energy: number, before = 0): number =>
  energy > 1e-12 ? (interfaceShare * compliance) / energy : before;

/** The nearest design within the bounds that has the right volume. Clipping alone would lose some. */
export const admissible = ({ box, masses, m, size }: Structure, φ: Float64Array): Float64Array =>
  projectWithTotal(box, φ, masses, m * size);

/** The admissible design at the end of a step against the L² gradient. */
export const descended = (
  structure: Structure,
  φ: Float64Array,
  derivative: Float64Array,
  length: number,
): Float64Array =>
  admissible(
    structure,
    φ.map((value, v) => value - (length * derivative[v]) / structure.masses[v]),
  );

/** ‖next − φ‖/‖next‖ in L². */
export const relativeChange = (
  { masses }: Structure,
  φ: Float64Array,
  next: Float64Array,
): number => weightedNorm(plus(next, -1, φ), masses) / weightedNorm(next, masses);

/** The relative change in a projected gradient step whose length is the domain's size over the cost. */
export const stationarity = (
  structure: Structure,
  φ: Float64Array,
  derivative: Float64Array,
  cost: number,
): number =>
  relativeChange(structure, φ, descended(structure, φ, derivative, structure.size / cost));
