// The solves for one design, by a fresh factor, by an earlier one, or by conjugate gradients alone.
import { RanktrainError, type RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { solveIteratively } from '@ranktrain/linalg';
import { type ResidentCholesky, residentCholesky } from '@ranktrain/linalg/internal';
import { range, transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { rowOf } from '../../random-data/draws.js';
import { admit } from '../../common/interruption.js';
import { type Elasticity, lameAt, stiffness, unstableCell } from './elasticity.js';

/** One design under several samples of the material. */
export interface Batch {
  readonly elasticity: Elasticity;
  /** The stiffness of each cell over that of the solid. */
  readonly blend: Float64Array;
  /** A row for each sample. */
  readonly materials: RealArray;
}

/** Small enough for a line search to compare compliances. */
const cgTolerance = 1e-8;
/** The contrast of solid and void slows CG, so its guard is generous. */
const maxCgSteps = 20000;
/**
 * A substitution is bound by memory: an entry of the factor takes the time of 25 operations of the
 * factorisation. It is charged more, since a factor that only just pays should be renewed.
 */
const substitutionCost = 40;
/** Likewise for assembling an entry of the stiffness, or multiplying by it in a preconditioned step. */
const entryCost = 400;

/** The factor of each mesh, with the design that it is for if the material is certain. */
const factors = /* @__PURE__ */ new WeakMap<
  sparse.Analysis,
  { readonly cholesky: ResidentCholesky; blend?: Float64Array }
>();

function byKrylov(
  K: sparse.RealSparseMatrix,
  loads: Float64Array[],
  inverse: (r: RealArray) => RealArray,
  run?: Run,
): Float64Array[] {
  const precondition = (r: RealArray): RealArray => {
    admit(run, entryCost * K.values.length);
    return inverse(r);
  };
  const options = { solver: 'cg', precondition, tolerance: cgTolerance, maxIterations: maxCgSteps };
  return loads.map((data) => {
    const { solution, status } = solveIteratively(K, { shape: [data.length], data }, options);
    if (status === 'converged') return solution.data;
    throw new RanktrainError('no-convergence', `conjugate gradients ended as ${status}`);
  });
}

/** A bound on CG's steps with the factor of an earlier design, since the cells' ratios enclose the spectrum. */
function stepsFrom(earlier: Float64Array, blend: Float64Array): number {
  let [least, most] = [Infinity, 0];
  for (let cell = 0; cell < blend.length; cell++) {
    least = Math.min(least, blend[cell] / earlier[cell]);
    most = Math.max(most, blend[cell] / earlier[cell]);
  }
  const root = Math.sqrt(most / least);
  return 1 + Math.log(2 / cgTolerance) / Math.log((root + 1) / (root - 1));
}

/** Below this many steps for the price of a factorisation, as in the plane, an earlier factor saves little. */
const leastAffordableSteps = 12;

function byFactor(
  K: sparse.RealSparseMatrix,
  loads: Float64Array[],
  analysis: sparse.Analysis,
  blend: Float64Array | undefined,
  run?: Run,
): Float64Array[] {
  let known = factors.get(analysis);
  const substitute = (b: Float64Array): Float64Array =>
    (known as NonNullable<typeof known>).cholesky.solve(b, new Float64Array(b.length));
  const affordable = analysis.operations / (substitutionCost * analysis.entries * loads.length);
  if (
    blend &&
    known?.blend &&
    affordable >= leastAffordableSteps &&
    stepsFrom(known.blend, blend) <= affordable
  ) {
    try {
      return byKrylov(K, loads, (r) => ({ ...r, data: substitute(r.data) }), run);
    } catch (thrown) {
      // Under a high contrast, rounding can keep the residual above the tolerance.
      if (!(thrown instanceof RanktrainError)) throw thrown;
    }
  }
  admit(run, analysis.operations);
  if (!known) {
    // Only this factorisation tells a part that no support holds, and that depends on no design.
    sparse.cholesky(K, { analysis });
    factors.set(analysis, (known = { cholesky: residentCholesky(analysis) }));
    admit(run, analysis.operations);
  }
  known.blend = undefined;
  known.cholesky.factor(K.values);
  known.blend = blend;
  return loads.map(substitute);
}

/** The displacements of a batch: sample × vertex × axis × load case. One factorisation serves all cases. */
export function solveBatch({ elasticity, blend, materials }: Batch, run?: Run): Float64Array {
  const { lift, forces, analysis, simplices, pattern } = elasticity;
  const [b, cases] = [transpose(sparse.multiply(sparse.transpose(lift), forces)), forces.shape[1]];
  const loads = range(0, cases).map((c) => rowOf(b, c));
  const { data } = allocate([materials.shape[0], forces.data.length]);
  const certain = materials.shape[1] === 0;
  for (let s = 0; s < materials.shape[0]; s++) {
    admit(run, entryCost * pattern.columns.length);
    const lame = lameAt(elasticity, rowOf(materials, s));
    const cell = unstableCell(lame, simplices.d);
    if (cell >= 0) {
      const message = `a sample of the material has lambda = ${lame[0][cell]} and mu = ${lame[1][cell]} in cell ${cell}`;
      throw new RanktrainError('indefinite', message);
    }
    const K = stiffness(elasticity, blend, lame);
    const solutions = analysis
      ? byFactor(K, loads, analysis, certain ? blend : undefined, run)
      : byKrylov(K, loads, sparse.incompleteCholesky(K), run);
    const { rowStarts, columns, values } = lift;
    solutions.forEach((x, c) => {
      for (let i = 0, at = s * forces.data.length + c; i < lift.shape[0]; i++, at += cases)
        for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++) data[at] += values[p] * x[columns[p]];
    });
  }
  return data;
}
