/**
 * The checks that every solver and preconditioner of trains must pass.
 * @module @ranktrain/tt/conformance
 */
import { createRandom, type RealArray } from '@ranktrain/core';
import { demand, failuresOf } from '@ranktrain/core/internal';
import {
  add,
  dot,
  fromCores,
  kroneckerSum,
  norm,
  scale,
  solve,
  subtract,
  type TensorTrain,
  type TrainPreconditioner,
  type TrainSolver,
} from './index.js';

const shape = [4, 4, 4];

/** tridiag(−1, 2, −1). */
const secondDifference = (n: number): RealArray => ({
  shape: [n, n],
  data: new Float64Array(n * n).map(
    (_, at) => [2, -1].at(Math.abs((at % n) - Math.floor(at / n))) ?? 0,
  ),
});

function randomTrain(seed: number): TensorTrain<'float64'> {
  const [random, ranks] = [createRandom(seed), [1, 2, 2, 1]];
  return fromCores(
    shape.map((n, k) => ({
      shape: [ranks[k], n, ranks[k + 1]],
      data: new Float64Array(ranks[k] * n * ranks[k + 1]).map(() => random.normal()),
    })),
  );
}

/**
 * Checks, on a Laplacian of 4 × 4 × 4 points, that a preconditioner is positive and nearly linear,
 * changes nothing, and lets GMRES converge.
 *
 * @returns One line for each failure; none if the preconditioner conforms.
 */
export function checkTrainPreconditioner(preconditioner: TrainPreconditioner): string[] {
  const A = kroneckerSum(shape.map(secondDifference));
  const [r, s] = [1, 2].map(randomTrain);
  const contents = (x: TensorTrain): string => JSON.stringify([A.cores, x.cores]);
  const apply = (x: TensorTrain): TensorTrain<'float64'> => {
    const before = contents(x);
    const z = preconditioner(A)(x);
    demand(
      String(z.shape) === String(shape) && z.dtype === 'float64',
      'it keeps the shape and type',
    );
    demand(contents(x) === before, 'the operator and its argument are unchanged');
    return z as TensorTrain<'float64'>;
  };
  return failuresOf({
    applying() {
      demand(dot(r, apply(r)) > 0, 'it is positive for a positive definite operator');
      const sum = add(apply(r), scale(apply(s), 3));
      const gap = norm(subtract(apply(add(r, scale(s, 3))), sum));
      demand(gap <= 0.01 * norm(sum), 'it is linear to 1%');
    },
    solving() {
      const { status } = solve(A, r, {
        method: 'gmres',
        precondition: apply,
        tolerance: 1e-6,
        maxIterations: 60,
      });
      demand(status === 'converged', 'GMRES converges with it');
    },
  });
}

/**
 * Checks, on a Laplacian of 4 × 4 × 4 points, that a method meets a tolerance, tells the truth when
 * it has one iteration for a hopeless one, and changes nothing.
 *
 * @returns One line for each failure; none if the method conforms.
 */
export function checkTrainSolver(method: TrainSolver): string[] {
  const [A, b] = [kroneckerSum(shape.map(secondDifference)), randomTrain(1)];
  const contents = (): string => JSON.stringify([A.cores, b.cores]);
  return failuresOf({
    solving() {
      const before = contents();
      const { status } = solve(A, b, { method, tolerance: 1e-6, maxRank: 4, maxIterations: 200 });
      demand(status === 'converged', 'it meets a tolerance of 1e-6');
      demand(contents() === before, 'the operator and the right-hand side are unchanged');
    },
    stopping() {
      const found = method(A, b, { tolerance: 1e-30, maxRank: 4, maxIterations: 1 });
      demand(found.status !== 'converged', 'it does not claim a tolerance that it missed');
      demand((found.iterations ?? 0) <= 1, 'it keeps to maxIterations');
    },
  });
}
