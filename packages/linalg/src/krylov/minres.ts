import type { Status } from '@ranktrain/core';
import type { LinearMap, Solver } from './solver.js';

/** Lanczos vectors are normalised only beyond this, where zᴴAz, of the order of γ³, could leave the range of doubles. */
const safeScale = 1e80;

/** The state of MINRES after a step. Later steps overwrite its vectors, so copy what must last. */
export interface MinresStep<V> {
  readonly iterate: V;
  /** b − Ax, by recurrence. */
  readonly residual: V;
  /** √(rᴴMr) for the preconditioner M ≈ A⁻¹, which is what the method minimises. */
  readonly residualNorm: number;
  /** The diagonal of the Lanczos matrix of MA, with one entry for each step so far. */
  readonly alpha: readonly number[];
  /** Its subdiagonal, and last the entry that the next step will add. */
  readonly beta: readonly number[];
  /** Set on a last state that repeats the one before: M is indefinite, or A is singular. */
  readonly breakdown?: Status;
}

/**
 * The steps of MINRES, for Hermitian A and a fixed positive definite preconditioner, beginning
 * with the start itself. The caller decides when to stop; they end only at an invariant space.
 *
 * @see Paige and Saunders, SIAM J. Numer. Anal. 12 (1975).
 */
export function* minresSteps<V>(
  { space, apply, precondition }: LinearMap<V>,
  b: V,
  start?: V,
): Generator<MinresStep<V>, undefined, undefined> {
  const zero = (): V => space.combine([0], [b]);
  const [alpha, beta]: number[][] = [[], []];
  let x = start ? space.combine([1], [start]) : zero();
  let r = start ? space.combine([1, -1], [b, apply(x)]) : space.combine([1], [b]);
  // The Lanczos vectors are v/γ and z/γ, with z = Mv; the w are the search directions.
  let [vOld, v, wOld, w] = [zero(), space.combine([1], [r]), zero(), zero()];
  let z = precondition(v);
  let [gammaOld, gamma] = [1, Math.sqrt(space.dot(z, v).re)];
  let [cOld, c, sOld, s, eta, largest] = [1, 1, 0, 0, gamma, 0];
  let Az: V | undefined;
  const state = (breakdown?: Status): MinresStep<V> => ({
    iterate: x,
    residual: r,
    residualNorm: Math.abs(eta),
    alpha,
    beta,
    breakdown,
  });

  if (!(gamma > 0) && space.norm(r) > 0) {
    eta = Infinity;
    return yield state('indefinite');
  }
  for (yield state(); gamma > 0; yield state()) {
    // 1. One Lanczos step.
    Az = apply(z, Az);
    const delta = space.dot(z, Az).re / gamma / gamma;
    const above = beta.at(-1) ?? 0;
    const vNew = space.combine([-above / gammaOld, 1 / gamma, -delta / gamma], [vOld, Az, v], true);
    const [epsilon, theta] = [sOld * above, s * delta + cOld * c * above];
    const wNew = space.combine([-epsilon, -theta, 1 / gamma], [wOld, w, z], true);
    z = precondition(vNew);
    const square = space.dot(z, vNew).re;
    largest = Math.max(largest, Math.abs(delta), above);
    const noise = 16 * Number.EPSILON * largest;
    if (!(square >= -(noise ** 2))) return yield state('indefinite');
    const gammaNew = square > noise ** 2 ? Math.sqrt(square) : 0;

    // 2. One more rotation keeps the Lanczos matrix triangular.
    const unrotated = c * delta - cOld * s * above;
    const rho = Math.hypot(unrotated, gammaNew);
    if (!(rho > noise)) return yield state('singular');
    [cOld, c, sOld, s] = [c, unrotated / rho, s, gammaNew / rho];

    // 3. Advance along the new direction.
    [wOld, w] = [w, space.combine([1 / rho], [wNew], true)];
    x = space.combine([1, c * eta], [x, w], true);
    r = space.combine([s * s, (-c * eta) / rho], [r, vNew], true);
    eta *= -s;
    [vOld, v, gammaOld, gamma] = [v, vNew, gamma, gammaNew];
    alpha.push(delta);
    beta.push(gammaNew);
    if (gamma > 0 && (gamma > safeScale || gamma < 1 / safeScale)) {
      [v, z] = [v, z].map((vector) => space.combine([1 / gamma], [vector]));
      gamma = 1;
    }
  }
}

/** MINRES, for Hermitian A, definite or not, and a positive definite preconditioner. */
export const minres: Solver = (A, b, done) => {
  let solution = b;
  for (const { iterate, residual, alpha, breakdown } of minresSteps(A, b)) {
    solution = iterate;
    if (breakdown) return { solution, breakdown };
    if (alpha.length > 0 && done(A.space.norm(residual))) break;
  }
  return { solution };
};
