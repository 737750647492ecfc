import type { Random, RealArray, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import type { LinearMap } from '@ranktrain/linalg';
import { minresSteps } from '@ranktrain/linalg/internal';

/** How many eigenvalues of a symmetric tridiagonal matrix lie at or below x, by Sturm's sequence. */
function countUpTo(alpha: readonly number[], beta: readonly number[], x: number): number {
  let count = 0;
  for (let i = 0, pivot = 1; i < alpha.length; i++) {
    pivot = alpha[i] - x - (i > 0 ? beta[i - 1] ** 2 / pivot : 0) || -Number.MIN_VALUE;
    if (pivot < 0) count++;
  }
  return count;
}

/** Each gives one bit, until a double has no more. */
const bisectionSteps = 56;
/** A random vector rarely has less than this share of its typical part along an eigenvector. */
const probeMargin = 0.01;
/** A probe that needs more steps has stalled. */
const maxProbeSteps = 2000;

/** The least and greatest eigenvalue of the Lanczos matrix: the Ritz values θ and Θ. */
export function extremeRitzValues(
  alpha: readonly number[],
  beta: readonly number[],
): [number, number] {
  const radius = alpha.reduce((r, a, i) => Math.max(r, Math.abs(a) + 2 * beta[i]), 0) * 2;
  const eigenvalue = (rank: number): number => {
    let [low, high] = [-radius, radius];
    for (let step = 0; step < bisectionSteps; step++) {
      const middle = (low + high) / 2;
      [low, high] = countUpTo(alpha, beta, middle) >= rank ? [low, middle] : [middle, high];
    }
    return high;
  };
  return [eigenvalue(1), eigenvalue(alpha.length)];
}

/**
 * Looks for an eigenvalue that is not positive, which a short solve may never meet.
 *
 * While all Ritz values are positive, MINRES cannot shrink the residual's part along such an
 * eigenvector. A random vector has a part of about 1/√N there, so a far smaller residual rules it out.
 */
export function probeDefiniteness(
  A: LinearMap<RealArray>,
  like: RealArray,
  random: Random,
  run: Run,
): Status {
  const b = { ...like, data: like.data.map(() => random.uniform() - 0.5) };
  let goal: number | undefined;
  for (const { alpha, beta, residualNorm, breakdown } of minresSteps(A, b)) {
    if (breakdown !== undefined || countUpTo(alpha, beta, 0) > 0) return breakdown ?? 'indefinite';
    goal ??= (probeMargin * residualNorm) / Math.sqrt(b.data.length);
    if (residualNorm <= goal) break;
    run.pulse();
    const stop = run.interruption() ?? (alpha.length >= maxProbeSteps ? 'stalled' : undefined);
    if (stop) return stop;
  }
  return 'converged';
}

/** What to tell the user of an operator that is not positive definite. */
export const indefiniteWarning =
  'the Galerkin operator is not positive definite: lower the degree or the amplitude, or use a lognormal field';
