// The semi-implicit step of the gradient flow, and the control of its length.
import { checkPositive } from '@ranktrain/core/authoring';
import { massMatrix } from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { inner, plus, vectorOf } from '../../common/vectors.js';
import type { Structure } from '../mechanics/structure.js';

/**
 * The design φ + δ with (ε/τ M + εγK) δ + λ·masses = −derivative, where λ gives it the right volume.
 * It may leave [0, 1].
 */
export type GradientEquation = (
  φ: Float64Array,
  derivative: Float64Array,
  τ: number,
  γ: number,
) => Float64Array;

/** The gradient equation, in which only the interface's diffusion is implicit. */
export function gradientEquation(
  { space, laplacian, masses, size, m, ε }: Structure,
  mass: 'lumped' | 'consistent',
): GradientEquation {
  const M = mass === 'lumped' ? sparse.fromDiagonal(masses) : massMatrix(space, { quadrature: 2 });
  let analysis: sparse.Analysis | undefined;
  return (φ, derivative, τ, γ) => {
    const A = sparse.add(sparse.scale(M, ε / τ), sparse.scale(laplacian, ε * γ));
    const factor = sparse.cholesky(A, { analysis: (analysis ??= sparse.analyze(A)) });
    const next = plus(φ, -1, sparse.solve(factor, derivative));
    // The masses are M·1, and K·1 is 0, so the multiplier only adds a constant.
    const shift = m - inner(masses, next) / size;
    return next.map((value) => value + shift);
  };
}

/** The exponents of a PID controller: on the last change of the error. */
const proportionalGain = 0.075;
/** On the error beside its target. */
const integralGain = 0.175;
/** On the change of its change. */
const derivativeGain = 0.01;

/**
 * The factor by which a flow's PID controller changes its step, between ½ and 2.
 *
 * @param changes - The design's relative changes so far, oldest first. The last three count.
 * @param target - The relative change to aim for.
 */
export function timeStepRatio(changes: ArrayLike<number>, target: number): number {
  const [e = target, e1 = e, e2 = e1] = Array.from(
    vectorOf('changes', changes).slice(-3),
    (change) => Math.max(change, 1e-100),
  ).reverse() as (number | undefined)[];
  const ratio =
    (e1 / e) ** proportionalGain *
    (checkPositive('target', target) / e) ** integralGain *
    ((e1 / e) * (e1 / e2)) ** derivativeGain;
  return Math.min(2, Math.max(0.5, ratio));
}
