// How one design carries many samples of load and material.
import { statusOf } from '@ranktrain/blackbox';
import { type Random, RanktrainError, type RealArray, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { hermitianEigen } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { range, scaleAxis, section, take } from '@ranktrain/linalg/ndarray';
import { drawPoints, rowOf } from '../../random-data/draws.js';
import type { Batch } from './batch.js';
import { lameAt } from './elasticity.js';
import { blendOf } from './phase-field.js';
import { polynomialMeans, strainSquares } from './simplices.js';
import type { Structure } from './structure.js';

/** A computation that yields batches of solves, and receives their displacements. */
export type Solves<Result> = Generator<Batch, Result, Float64Array>;

/** Equally likely scenarios. Each sample of the material meets its own equal share of the loads. */
export interface Scenarios {
  /** The material's variables, a row for each sample. */
  readonly materials: RealArray;
  /** The multiples of the load cases, a row for each scenario. */
  readonly factors: RealArray;
}

function factorsOf({ factorsAt, elasticity }: Structure, points: RealArray): RealArray {
  const factors = allocate([points.shape[0], elasticity.forces.shape[1]]);
  for (let p = 0; p < points.shape[0]; p++) rowOf(factors, p).set(factorsAt(rowOf(points, p)));
  return factors;
}

/** A scenario for each row of `points`, which holds the loads' variables and then the material's. */
export function scenariosAt(structure: Structure, points: RealArray): Scenarios {
  const [[count, width], first] = [points.shape, structure.loadLaws.length];
  const columns = (start: number, end: number, rows: number): RealArray =>
    end > start ? section(points, 1, start, end) : allocate([rows, 0]);
  return {
    materials: columns(first, width, 1),
    factors: factorsOf(structure, columns(0, first, count)),
  };
}

/** Loads cost no solves, so each sample of a random material meets this many. */
const loadsPerMaterial = 32;

/** Scrambled Sobol scenarios: `count` materials, or if that is certain, `count` loads. */
export function sobolScenarios(structure: Structure, count: number, random: Random): Scenarios {
  const { materialLaws, loadLaws } = structure;
  const drawn = drawPoints(materialLaws, materialLaws.length > 0 ? count : 1, random);
  // Two Sobol sequences in their own order are correlated.
  const keys = range(0, drawn.shape[0]).map(() => random.uniform());
  const materials = take(
    drawn,
    0,
    range(0, keys.length).sort((p, q) => keys[p] - keys[q]),
  );
  const each = loadLaws.length === 0 ? 1 : materialLaws.length > 0 ? loadsPerMaterial : count;
  const loads = drawPoints(loadLaws, materials.shape[0] * each, random);
  return { materials, factors: factorsOf(structure, loads) };
}

/** Means over weighted scenarios, on each cell or vertex. */
export interface Averages {
  /** The derivative of the compliance by the design. */
  readonly derivative: Float64Array;
  /** The square of von Mises' stress. */
  readonly stressSquares: Float64Array;
  readonly displacement: Float64Array;
}

export interface Response {
  /** One for each scenario. */
  readonly compliances: Float64Array;
  /** Sums with a weight for each scenario. */
  readonly weigh: (weights: Float64Array) => Averages;
}

/** The nodal forces on a design, whose weight is lumped at the vertices. */
function forcesOn({ elasticity: { forces }, selfWeight }: Structure, φ: Float64Array): RealArray {
  if (!selfWeight) return forces;
  const width = forces.data.length / φ.length;
  return {
    ...forces,
    data: forces.data.map((f, at) => f + φ[Math.floor(at / width)] * selfWeight.data[at]),
  };
}

/** Solves for a design in every scenario. The adjoint of the compliance is the displacement itself. */
export function* respond(
  structure: Structure,
  { materials, factors }: Scenarios,
  φ: Float64Array,
): Solves<Response> {
  const { selfWeight } = structure;
  const elasticity = { ...structure.elasticity, forces: forcesOn(structure, φ) };
  const { simplices, forces, planeStress } = elasticity;
  const [samples, cases] = [range(0, materials.shape[0]), forces.shape[1]];
  const each = factors.shape[0] / samples.length;
  checkLength(
    `keeping the displacements of ${samples.length} samples`,
    samples.length * forces.data.length,
  );
  const blend = polynomialMeans(simplices, blendOf(structure), φ);
  const data = yield { elasticity, blend, materials };
  const all = { shape: [samples.length, forces.data.length], data };
  const U = (s: number): RealArray => ({ shape: forces.shape, data: rowOf(all, s) });
  const T = (s: number): RealArray => section(factors, 0, s * each, (s + 1) * each);

  const compliances = new Float64Array(factors.shape[0]);
  for (const s of samples) {
    const t = T(s);
    times(t, times(forces, U(s), 'transpose')).data.forEach(
      (value, at) => (compliances[s * each + Math.floor(at / cases)] += value * t.data[at]),
    );
  }

  const weigh = (weights: Float64Array): Averages => {
    const [energy, stressSquares] = [blend.map(() => 0), blend.map(() => 0)];
    const [displacement, derivative] = [
      new Float64Array(forces.shape[0]),
      new Float64Array(φ.length),
    ];
    for (const s of samples) {
      const w = weights.subarray(s * each, (s + 1) * each);
      if (w.every((weight) => weight === 0)) continue;
      const [[λ, μ], t] = [lameAt(elasticity, rowOf(materials, s)), T(s)];
      const mean = times(U(s), times(t, { shape: [each, 1], data: w }, 'transpose')).data;
      for (let i = 0; i < mean.length; i++) displacement[i] += mean[i];

      // Energy and stress are quadratic in the load, so its principal components stand for all its samples.
      const { values, vectors } = hermitianEigen(times(scaleAxis(t, 0, w), t, 'transpose'));
      values.forEach((share, c) => {
        if (share <= 1e-15 * values[cases - 1]) return;
        const component = take(vectors, 1, [c]);
        const u = times(U(s), component).data;
        // The compliance fᵀK⁻¹f has the load twice.
        if (selfWeight)
          times(selfWeight, component).data.forEach(
            (f, i) => (derivative[Math.floor(i / simplices.d)] += 2 * share * f * u[i]),
          );
        const { trace, whole } = strainSquares(simplices, u);
        for (let cell = 0; cell < blend.length; cell++) {
          const shear = blend[cell] * μ[cell];
          energy[cell] += share * (λ[cell] * trace[cell] + 2 * μ[cell] * whole[cell]);
          // The strain across a plate, over the trace of that in its plane.
          const across = planeStress ? -λ[cell] / (2 * μ[cell]) : 0;
          const deviator =
            6 * whole[cell] + (6 * across ** 2 - 2 * (1 + across) ** 2) * trace[cell];
          stressSquares[cell] += share * shear * shear * deviator;
        }
      });
    }
    const byBlend = energy.map((density, cell) => -density * simplices.volumes[cell]);
    polynomialMeans(simplices, blendOf(structure), φ, { weights: byBlend, derivative });
    return { derivative, stressSquares, displacement };
  };
  return { compliances, weigh };
}

/** The status of an interruption, or of a failed solve, whose cause becomes a warning. Anything else is thrown on. */
export function statusOfFailure(thrown: unknown, run: Run): Status {
  const code = thrown instanceof RanktrainError ? thrown.code : undefined;
  if (code !== 'indefinite' && code !== 'singular' && code !== 'no-convergence')
    return statusOf(thrown);
  run.warn(`The equations of elasticity could not be solved: ${(thrown as Error).message}.`);
  return code === 'no-convergence' ? 'stalled' : code;
}
