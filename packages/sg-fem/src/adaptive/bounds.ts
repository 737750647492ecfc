import { createRandom, RanktrainError, type RealArray } from '@ranktrain/core';
import { checkInteger, invalid, Run } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import type { VectorSpace } from '@ranktrain/linalg';
import { arraySpace, largestEigenvalueSteps } from '@ranktrain/linalg/internal';
import { type IndexSet, tensorSet } from '../chaos/index-sets.js';
import { isDefiniteOn } from '../diffusion/corners.js';
import { productOf } from '../diffusion/estimator.js';
import { inverseOf } from '../galerkin/inverse.js';
import { variablesOf } from '../diffusion/data.js';
import type { EllipticProblem, MatrixProblem } from '../diffusion/problem.js';
import { affineSystem, type System } from '../diffusion/system.js';
import { byConjugateGradients, detailSpace, type SubspaceSolver, tensorSpace } from './subspace.js';

/** The top of the spectrum is clustered, so a single step may gain little by chance. */
const stagnationWindow = 10;
/** A gain of γ² over that many steps which counts as none; γ² is at most 1. */
const stagnantGain = 1e-8;
/** Below this, a new Lanczos vector is only the noise of the inner solves. */
const invariantBeta = 1e-9;
/** All Lanczos vectors are kept, so their number is bounded. */
const maxLanczosSteps = 300;
/**
 * The share of a support left out at each end; the theory allows a coefficient that touches zero.
 */
const supportInset = 1e-9;

/** Whether the problem is definite for all y; undefined if that is too costly to tell. */
export function isPositive(system: System): boolean | undefined {
  const { range, lowerOrder = [] } = system.origin ?? {};
  if (range) return [range, ...lowerOrder].every(({ least }) => least >= 0);
  if (system.laws.some(({ support }) => !support.every(Number.isFinite))) return false;

  return isDefiniteOn(
    system,
    system.laws.map(({ support: [a, b] }) => [
      a + supportInset * (b - a),
      b - supportInset * (b - a),
    ]),
  );
}

/** Refuses anything but one degree for each variable. */
export function checkDegrees(
  place: string,
  degrees: readonly number[],
  variables: number,
): IndexSet {
  if (Array.isArray(degrees) && degrees.length === variables) return tensorSet(degrees);
  throw invalid(place, `${variables} degrees, one for each variable`, degrees, 'shape-mismatch');
}

function solved(solve: ReturnType<SubspaceSolver>, F: RealArray): RealArray {
  const { X, failure } = solve(F);
  if (!failure) return X;
  throw new RanktrainError(
    failure === 'indefinite' ? failure : 'no-convergence',
    `the Galerkin system could not be solved: ${failure}`,
  );
}

/**
 * The strengthened Cauchy–Bunyakowski–Schwarz constant γ between the polynomials of the given
 * degrees and those that raising one variable's degree adds: the cosine of their angle in energy.
 *
 * γ² is the largest eigenvalue of A_W⁻¹ A_WU A_U⁻¹ A_UW. Lanczos's method approaches it from below,
 * until ten steps change it by less than 1e-8, or for 300 steps.
 */
export function cbsConstant(
  problem: EllipticProblem | MatrixProblem,
  degrees: readonly number[],
  variable: number,
): number {
  const system = affineSystem(problem, checkDegrees('degrees', degrees, variablesOf(problem)));
  checkInteger('variable', variable, 0, degrees.length - 1);
  const [U, W] = [tensorSpace(degrees), detailSpace(degrees, variable)];
  const [solveU, solveW] = [U, W].map(
    byConjugateGradients(system, inverseOf(system.mean), new Run({}, { tolerance: 0 })),
  );
  const [UW, WU, WW] = [
    [U, W],
    [W, U],
    [W, W],
  ].map(([rows, columns]) => productOf(system, rows.indices, columns.indices));

  // The map is self-adjoint in the energy of W.
  const plain = arraySpace<'float64'>();
  const energy: VectorSpace<RealArray> = {
    ...plain,
    dot: (x, y) => plain.dot(x, WW(y)),
    norm: (x) => Math.sqrt(plain.dot(x, WW(x)).re),
  };
  const [random, start] = [createRandom(1, 'cbs'), allocate([system.free.length, W.indices.size])];
  start.data.forEach((_, i) => (start.data[i] = random.normal()));
  const apply = (w: RealArray): RealArray => solved(solveW, WU(solved(solveU, UW(w))));
  const largest: number[] = [];
  for (const { value, beta } of largestEigenvalueSteps(energy, apply, start)) {
    largest.unshift(value);
    const settled = value - largest[stagnationWindow] < stagnantGain;
    if (settled || !(beta > invariantBeta) || largest.length >= maxLanczosSteps) break;
  }
  return Math.sqrt(largest[0]);
}
