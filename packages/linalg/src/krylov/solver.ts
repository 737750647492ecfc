import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import type { VectorSpace } from './space.js';

/** A restart that leaves this share of the residual has gained nothing. */
const stagnationRatio = 0.99;

/** A method's own estimate drifts from the true residual, so it aims a little lower. */
const estimateMargin = 0.9;

/** A square matrix A, known only by what it does. Neither function may change its argument. */
export interface LinearMap<V> {
  /** The vectors on which A acts. */
  readonly space: VectorSpace<V>;
  /** Ax, which may be x itself. It may reuse the storage of `spare`, an earlier result of its own. */
  readonly apply: (x: V, spare?: V) => V;
  /** An approximation of A⁻¹r, which may be r itself. */
  readonly precondition: (r: V) => V;
}

/** What a {@link Solver} reached. */
export interface Attempt<V> {
  /** Its approximation of A⁻¹b. */
  readonly solution: V;
  /** Why it cannot go on, such as `'indefinite'`, if a restart would not help. */
  readonly breakdown?: Status;
}

/**
 * An iterative method for Ax = b, from x = 0, for a b of norm 1 that it must not change.
 * After each step it calls `done` with its estimate of ‖b − Ax‖, and returns if that says so.
 * It passes the iterate too, if it has one at hand.
 *
 * It may return sooner. Its caller measures the true residual, restarts it on that if need be,
 * and alone decides on convergence.
 */
export type Solver = <V>(
  A: LinearMap<V>,
  b: V,
  done: (residual: number, iterate?: V) => boolean,
) => Attempt<V>;

/** Ax = b. */
export interface LinearSystem<V> extends LinearMap<V> {
  readonly b: V;
  readonly start?: V;
  /** b − Ax and its norm, where `apply` is too rough to give them. */
  readonly residual?: (x: V) => { readonly vector: V; readonly norm: number };
  /** x + c·correction, where `space.combine` is too rough for it. */
  readonly update?: (x: V, c: number, correction: V) => V;
  /** The most that one call of the solver should be asked to cut the residual by. @defaultValue 0 */
  readonly cycleReduction?: number;
  /**
   * The error of an iterate, given the norm of its residual, where that is not the relative residual.
   * For an `estimated` norm, a lower bound will do if it exceeds the tolerance.
   */
  readonly errorOf?: (x: () => V, residualNorm: number, estimated: boolean) => number;
}

/** The best iterate, with its true error. */
export interface Refined<V> {
  readonly solution: V;
  readonly status: Status;
  readonly error: number;
}

/** Restarts in a row that may gain nothing before the iteration is said to have stalled. */
const patience = 3;

/** Runs `solver` on the true residual until that meets the tolerance, or stops falling. */
export function refine<V>(system: LinearSystem<V>, solver: Solver, run: Run): Refined<V> {
  const { space, b, cycleReduction = 0, errorOf } = system;
  const { update = (x, c, correction) => space.combine([1, c], [x, correction]) } = system;
  const measure =
    system.residual ??
    ((x: V) => {
      const vector = space.combine([1, -1], [b, system.apply(x)]);
      return { vector, norm: space.norm(vector) };
    });
  const scale = space.norm(b);
  let best = { solution: space.combine([0], [b]), error: scale > 0 ? 1 : 0 };
  if (scale === 0) return { ...best, status: 'converged' };

  const trueError = (x: V, norm: number): number =>
    errorOf && Number.isFinite(norm) ? errorOf(() => x, norm, false) : norm / scale;
  if (errorOf) best.error = trueError(best.solution, scale);

  let x = system.start ?? best.solution;
  let r = system.start ? measure(x) : { vector: b, norm: scale };
  if (r.norm < scale) best = { solution: x, error: trueError(x, r.norm) };
  for (let idle = 0, previous = r.norm; ;) {
    if (best.error <= run.tolerance) return { ...best, status: 'converged' };
    const stop = run.exhaustion() ?? (idle >= patience ? 'stalled' : undefined);
    if (stop) return { ...best, status: stop };

    // The last step of a cycle is recorded below, with the true residual for its estimate.
    const relative = r.norm / scale;
    // The estimate says when the residual is small enough, but not when another error is.
    const goal = errorOf ? 0 : (estimateMargin * run.tolerance) / relative;
    const target = Math.max(goal, cycleReduction, Number.EPSILON);
    const done = (estimate: number, correction?: V): boolean => {
      const iterate = (): V => (correction ? update(x, r.norm, correction) : x);
      const error = errorOf ? errorOf(iterate, estimate * r.norm, true) : estimate * relative;
      const met = !(estimate > target) || (errorOf !== undefined && error <= run.tolerance);
      const last = run.history.length + 1 >= run.maxIterations;
      if (met || last || run.interruption()) return true;
      run.record({ error });
      return false;
    };
    const unit = space.combine([1 / r.norm], [r.vector]);
    const { solution: correction, breakdown } = solver(system, unit, done);
    if (!Number.isFinite(space.norm(correction) * r.norm)) {
      return { ...best, status: breakdown ?? 'diverged' };
    }
    x = update(x, r.norm, correction);
    r = measure(x);
    const error = trueError(x, r.norm);
    run.record({ error });
    if (error < best.error) best = { solution: x, error };
    if (breakdown && best.error > run.tolerance) return { ...best, status: breakdown };
    if (!Number.isFinite(r.norm)) return { ...best, status: 'diverged' };
    idle = r.norm < stagnationRatio * previous ? 0 : idle + 1;
    previous = Math.min(previous, r.norm);
  }
}
