// Krylov iterations whose stopping test may look at the iterate, as the backward error's does.
import type { RealArray, Status } from '@ranktrain/core';
import { norm2, type Run } from '@ranktrain/core/internal';
import { addScaled, arraySpace, scaled, solverOf } from '@ranktrain/linalg/internal';

export type MatrixMap = (X: RealArray) => RealArray;

/** The error of Y, given ‖R‖_F. With `rough`, a lower bound will do if it exceeds the tolerance. */
export type Test = (Y: () => RealArray, residualNorm: number, rough?: boolean) => number;

/** Restarts a Krylov method on the true residual until the test is met, or stops improving. */
export function iterate(
  apply: MatrixMap,
  precondition: MatrixMap,
  C: RealArray,
  methods: readonly string[],
  test: Test,
  run: Run,
): { solution: RealArray; status: Status; error: number } {
  const map = { space: arraySpace<'float64'>(), apply, precondition };
  let [X, R] = [scaled(C, 0), C];
  let best = { solution: X, error: test(() => X, norm2(C.data)) };
  for (let idle = 0, choice = 0; ;) {
    const status =
      best.error <= run.tolerance
        ? 'converged'
        : (run.exhaustion() ?? (idle >= 3 ? 'stalled' : undefined));
    if (status) return { ...best, status };

    // The last step of a cycle is recorded below, with its true residual.
    const size = norm2(R.data);
    const done = (estimate: number, correction?: RealArray): boolean => {
      const error = test(
        () => (correction ? addScaled(X, size, correction) : X),
        estimate * size,
        true,
      );
      if (
        error <= run.tolerance ||
        !(estimate > Number.EPSILON) ||
        run.history.length + 1 >= run.maxIterations ||
        run.interruption()
      )
        return true;
      run.record({ error });
      return false;
    };
    const { solution, breakdown } = solverOf(methods[choice])(map, scaled(R, 1 / size), done);
    if (breakdown && choice + 1 < methods.length) {
      choice++;
      continue;
    }
    X = addScaled(X, size, solution);
    R = addScaled(C, -1, apply(X));
    if (!Number.isFinite(norm2(R.data))) return { ...best, status: 'diverged' };
    const error = test(() => X, norm2(R.data));
    run.record({ error });
    idle = norm2(R.data) < 0.99 * size ? 0 : idle + 1;
    if (error < best.error) best = { solution: X, error };
    if (breakdown && best.error > run.tolerance) return { ...best, status: breakdown };
  }
}

/** ‖R‖_F/‖C‖_F. */
export function residualTest(C: RealArray): Test {
  const size = norm2(C.data);
  return (_, residualNorm) => (residualNorm === 0 ? 0 : residualNorm / size);
}
