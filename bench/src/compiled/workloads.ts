// Our side of the workloads that are timed beside compiled libraries.
import { createRandom, type RealArray } from '@ranktrain/core';
import { cross } from '@ranktrain/cross';
import { fromBands } from '@ranktrain/linalg/sparse';
import {
  apply,
  dot,
  entries,
  evolve,
  kroneckerSum,
  type LocalTerm,
  lowestEigenpairs,
  ones,
  operatorFromTerms,
  rankOne,
  type RealOperator,
  scaleOperator,
  solve,
} from '@ranktrain/tt';
import { steady, timed } from '../measure.js';
import type { Ours } from '../peers.js';
import { distance } from '../statistics.js';

/** Runs of a workload that takes seconds. The first also pays for compiling. */
const repeats = 2;

const cube = (d: number, n: number): number[] => new Array<number>(d).fill(n);

/** Two oscillations on 40 bits of [0, 1). The error is relative, in the 2-norm on 10,000 fresh points. */
export function oscillation(tolerance: number): Ours {
  const bits = 40;
  function f(index: Int32Array): number {
    let x = 0;
    for (let k = bits - 1; k >= 0; k--) x = (x + index[k]) / 2;
    return Math.cos(3000 * x * x) * Math.exp(-x) + Math.sin(1e6 * x) / (1 + 50 * x * x);
  }
  const { value, seconds } = steady(() => cross(f, cube(bits, 2), { tolerance }));
  const random = createRandom(2);
  const fresh = new Int32Array(10_000 * bits).map(() => random.integer(2));
  const exact = new Float64Array(10_000).map((_, p) => f(fresh.subarray(p * bits, (p + 1) * bits)));
  const error = distance(entries(value.train, fresh), exact);
  return { seconds, error, evaluations: value.evaluations };
}

const spin = (...data: number[]): RealArray => ({ shape: [2, 2], data: Float64Array.from(data) });
const [raise, lower, Sz] = [spin(0, 1, 0, 0), spin(0, 0, 1, 0), spin(0.5, 0, 0, -0.5)];

/** Σ SˣSˣ + SʸSʸ + Δ SᶻSᶻ over the neighbours of an open chain. */
function spinChain(spins: number, anisotropy: number): RealOperator {
  const terms = cube(spins - 1, 0).flatMap((_, i): LocalTerm<'float64'>[] => [
    { factors: { [i]: raise, [i + 1]: lower }, coefficient: 0.5 },
    { factors: { [i]: lower, [i + 1]: raise }, coefficient: 0.5 },
    ...(anisotropy ? [{ factors: { [i]: Sz, [i + 1]: Sz }, coefficient: anisotropy }] : []),
  ]);
  return operatorFromTerms(cube(spins, 2), terms);
}

/** From the Bethe equations. */
const heisenbergEnergy = -21.972110281;

/** The ground state of 50 spins. The error is that of the energy. */
export function groundState(tolerance: number): Ours {
  const H = spinChain(50, 1);
  const { value, seconds } = timed(() => lowestEigenpairs(H, { tolerance }), repeats);
  return { seconds, error: value.values[0] - heisenbergEnergy };
}

/** −Δu + 10 Σ ∂u/∂xₖ = 1 on 31¹⁰ points. The error is the true relative residual. */
export function convectionDiffusion(tolerance: number): Ours {
  const band = fromBands(31, { [-1]: -1024 - 320, 0: 2048 + 320, 1: -1024 });
  const [A, b] = [kroneckerSum(cube(10, 0).map(() => band)), ones(cube(10, 31))];
  const { value, seconds } = steady(() => solve(A, b, { tolerance }));
  return { seconds, error: value.error };
}

/** ⟨Sᶻ⟩ of each spin at time t after a Néel state, from the XX chain's free fermions. */
function exactMagnetisation(spins: number, t: number): number[] {
  const sites = cube(spins, 0).map((_, i) => i + 1);
  const mode = (k: number, i: number): number => Math.sin((Math.PI * k * i) / (spins + 1));
  const transition = (i: number, j: number): number => {
    let [re, im] = [0, 0];
    for (const k of sites) {
      const phase = t * Math.cos((Math.PI * k) / (spins + 1));
      const weight = (2 / (spins + 1)) * mode(k, i) * mode(k, j);
      [re, im] = [re + weight * Math.cos(phase), im + weight * Math.sin(phase)];
    }
    return re * re + im * im;
  };
  return sites.map((i) => sites.reduce((sum, j) => sum + (j % 2) * transition(i, j), -0.5));
}

/** A Néel state of 32 spins under the XX chain, to t = 3. The error is the largest in any ⟨Sᶻ⟩. */
export function quench(tolerance: number): Ours {
  const [spins, to] = [32, 3];
  const shape = cube(spins, 2);
  const neel = rankOne(
    shape.map((_, i) => ({ shape: [2], data: Float64Array.of(1 - (i % 2), i % 2) })),
  );
  const A = scaleOperator(spinChain(spins, 0), { re: 0, im: -1 });
  const { value, seconds } = timed(() => evolve(A, neel, { to, tolerance }), repeats);
  const { state } = value;
  const errors = exactMagnetisation(spins, to).map((exact, i) => {
    const found = dot(state, apply(operatorFromTerms(shape, [{ factors: { [i]: Sz } }]), state));
    return Math.abs(found.re - exact);
  });
  return { seconds, error: Math.max(...errors) };
}
