// Krylov iterations whose stopping test may look at the iterate, as the backward error's does.
import type { RealArray, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import type { Solver } from '@ranktrain/linalg';
import { arraySpace, refine, solverOf } from '@ranktrain/linalg/internal';

export type MatrixMap = (X: RealArray) => RealArray;

/** The error of Y, given ‖R‖_F. With `rough`, a lower bound will do if it exceeds the tolerance. */
export type StoppingTest = (Y: () => RealArray, residualNorm: number, rough?: boolean) => number;

/** The first of the methods that has not yet broken down. */
function withFallback(methods: readonly string[]): Solver {
  let choice = 0;
  return (A, b, done) => {
    for (; ; choice++) {
      const attempt = solverOf(methods[choice])(A, b, done);
      if (!attempt.breakdown || choice === methods.length - 1) return attempt;
    }
  };
}

/** Solves until the test is met, or the residual stops falling. */
export function iterate(
  apply: MatrixMap,
  precondition: MatrixMap,
  C: RealArray,
  methods: readonly string[],
  test: StoppingTest,
  run: Run,
): { solution: RealArray; status: Status; error: number } {
  const system = { space: arraySpace<'float64'>(), apply, precondition, b: C, errorOf: test };
  return refine(system, withFallback(methods), run);
}

/** ‖R‖_F/‖C‖_F. */
export function residualTest(C: RealArray): StoppingTest {
  const size = norm2(C.data);
  return (_, residualNorm) => (residualNorm === 0 ? 0 : residualNorm / size);
}
