// The lockdown problem of Antil, Dolgov and Onwunta (2023), Section 6.4. Its solver has no adjoint.
import { gaussRule } from '@ranktrain/bases';
import { schur } from '@ranktrain/linalg';
import type { StateConstrainedProblem } from '@ranktrain/optimize/state-constraints';
import { home, other, population, school, work } from './england.js';

/** χ, five durations, ρ and ρ′ by age, the first infections, and three contact factors. */
export const centres = [
  0.13, 1.57, 2.12, 1.54, 12.08, 5.54, 0.06, 0.05, 0.08, 0.54, 0.79, 0.26, 0.28, 0.33, 0.26, 0.8,
  276, 0.63, 0.57, 0.71,
];
const spreads = [
  0.03, 0.42, 0.8, 0.4, 1.51, 2.19, 0.03, 0.03, 0.04, 0.22, 0.14, 0.23, 0.25, 0.27, 0.11, 0.13, 133,
  0.21, 0.23, 0.23,
];

const [ages, dt, lockdown, steps] = [5, 0.1, 170, 1000];
const { points: days, weights } = gaussRule({ distribution: 'uniform', min: 17, max: 90 }, 7);
const settings = [work, school, other];
export const limits = [0.69, 0.9, 0.59].flatMap((most) => Array.from(days, () => most));

/** The Lagrange polynomials of the control's nodes at each step, frozen after the last node. */
const shapes = Array.from({ length: steps + 1 }, (_, step) => {
  const t = Math.min(step * dt, days[6]);
  return days.map((x, i) => days.reduce((p, z, j) => (j === i ? p : (p * (t - z)) / (x - z)), 1));
});

/** The infection matrix A_u as a function of the step. It is affine in the three efforts. */
function infectionsOf(u: Float64Array, ξ: ArrayLike<number>): (step: number) => Float64Array {
  const rates = (contacts: (i: number, j: number) => number): Float64Array =>
    new Float64Array(ages * ages).map((_, at) => {
      const [i, j] = [Math.floor(at / ages), at % ages];
      return (ξ[0] * population[i] * contacts(i, j)) / population[j];
    });
  const outside = (i: number, j: number): number => work[i][j] + school[i][j] + other[i][j];
  const before = rates((i, j) => home[i][j] + outside(i, j));
  const after = rates((i, j) => home[i][j] + ξ[Math.max(17, 15 + i)] * outside(i, j));
  const cuts = settings.map((contacts) => rates((i, j) => ξ[17] * contacts[i][j]));
  const A = after.slice();
  return (step) => {
    if (step < lockdown) return before;
    for (let s = 0; s < cuts.length; s++) {
      let effort = 0;
      for (let k = 0; k < 7; k++) effort += shapes[step][k] * u[7 * s + k];
      // Only the three youngest bands respond.
      for (let at = 0; at < 3 * ages; at++)
        A[at] = (s === 0 ? after : A)[at] - effort * cuts[s][at];
    }
    return A;
  };
}

/** Overwrites b with K⁻¹b. K is near the identity, so it needs no pivots. */
function eliminate(K: Float64Array, b: Float64Array): void {
  for (let p = 0; p < ages; p++) {
    for (let i = p + 1; i < ages; i++) {
      const factor = K[i * ages + p] / K[p * ages + p];
      for (let j = p + 1; j < ages; j++) K[i * ages + j] -= factor * K[p * ages + j];
      b[i] -= factor * b[p];
    }
  }
  for (let i = ages - 1; i >= 0; i--) {
    for (let j = i + 1; j < ages; j++) b[i] -= K[i * ages + j] * b[j];
    b[i] /= K[i * ages + i];
  }
}

/** The deaths by day 100, by implicit Euler steps, and the reproduction number on day 90. */
export function simulate(u: Float64Array, ξ: ArrayLike<number>): [number, number] {
  const [κ, ηC, ηR, , ν] = [1, 2, 3, 4, 5].map((k) => 1 / ξ[k]);
  const [ρ, ρ2] = [6, 11].map((first) => new Float64Array(ages).map((_, i) => ξ[first + i]));
  const E = Float64Array.of(0.1, 0.4, 0.35, 0.1, 0.05).map((share) => (share * ξ[16]) / 3);
  const [I1, I2, C] = [
    E.map((e, i) => 2 * e * ρ[i]),
    E.map((e, i) => 2 * e * (1 - ρ[i])),
    E.map(() => 0),
  ];
  // The infected at the new time are linear in the exposed, which leaves a system of five unknowns.
  const [a, b] = [1 / (1 + dt * ηC), 1 / (1 + dt * ηR)];
  const gains = ρ.map((share) => dt * κ * (a * share + b * (1 - share)));
  const [infections, K] = [infectionsOf(u, ξ), new Float64Array(ages * ages)];
  let deaths = 0;
  for (let step = 1; step <= steps; step++) {
    const A = infections(step);
    for (let i = 0; i < ages; i++) {
      for (let j = 0; j < ages; j++) {
        K[i * ages + j] = (i === j ? 1 + dt * κ : 0) - dt * A[i * ages + j] * gains[j];
        E[i] += dt * A[i * ages + j] * (a * I1[j] + b * I2[j]);
      }
    }
    eliminate(K, E);
    for (let i = 0; i < ages; i++) {
      I1[i] = a * (I1[i] + dt * κ * ρ[i] * E[i]);
      I2[i] = b * (I2[i] + dt * κ * (1 - ρ[i]) * E[i]);
      C[i] = (C[i] + dt * ηC * ρ2[i] * I1[i]) / (1 + dt * ν);
      deaths += (step < steps ? 1 : 0.5) * dt * ν * C[i];
    }
  }
  const data = infections(900).map(
    (rate, at) => rate * (ρ[at % ages] / ηC + (1 - ρ[at % ages]) / ηR),
  );
  const λ = schur({ shape: [ages, ages], data }).values.data;
  return [deaths, Math.max(...Array.from(E, (_, i) => Math.hypot(λ[2 * i], λ[2 * i + 1])))];
}

/** The state is the deaths and R, of which only R has a limit. */
export const epidemic = (penalty: number): StateConstrainedProblem => ({
  variables: centres.map((centre, k) => ({
    distribution: 'uniform',
    min: centre - 0.03 * spreads[k],
    max: centre + 0.03 * spreads[k],
  })),
  controls: limits.length,
  solve: simulate,
  cost: ([deaths]) => deaths / 2,
  costGradient: () => ({ state: [0.5, 0] }),
  limit: [Infinity, 1],
  lower: 0,
  upper: limits,
  weight: 100,
  controlMass: limits.map((_, i) => 73 * weights[i % 7]),
  penalty,
  smoothing: 50 / Math.sqrt(5e5),
});
