import { createRandom, type DType, type NdArray } from '@ranktrain/core';
import { demand, failuresOf } from '@ranktrain/core/internal';
import { allocate, copy, dtypeOf, norm2, view } from '@ranktrain/core/ndarray';
import { addScaled } from '../dense/elementwise.js';
import { take } from '../dense/layout.js';
import * as sparse from '../sparse/index.js';
import type { Preconditioner } from './kinds.js';
import type { Solver } from './solver.js';
import { arraySpace, type VectorSpace } from './space.js';

const order = 24;
const dtypes = ['float64', 'complex128'] as const;

/** A Hermitian positive definite band matrix with an uneven diagonal. */
function testMatrix(dtype: DType): sparse.SparseMatrix {
  const A = allocate([order, order], dtype);
  const w = A.data.length / order ** 2;
  for (let i = 0; i < order; i++) {
    A.data[w * (i * order + i)] = 3 + (i % 5);
    if (i === 0) continue;
    A.data.set([-1, 0.5].slice(0, w), w * (i * order + i - 1));
    A.data.set([-1, -0.5].slice(0, w), w * ((i - 1) * order + i));
  }
  return sparse.fromDense(A);
}

function randomArray(shape: number[], dtype: DType): NdArray {
  const [a, random] = [allocate(shape, dtype), createRandom(1, String(shape))];
  return { ...a, data: a.data.map(() => random.normal()) };
}

const distance = (a: NdArray, b: NdArray): number =>
  norm2(addScaled(a, -1, b).data) / norm2(b.data);

/** Runs a solver on vectors that it can handle only through their space. */
function solveSealed(
  solver: Solver,
  dtype: DType,
  steps: number,
): { error: number; calls: number } {
  const [A, arrays] = [testMatrix(dtype), arraySpace()];
  type Sealed = () => NdArray;
  const seal =
    (x: NdArray): Sealed =>
    () =>
      x;
  const space: VectorSpace<Sealed> = {
    dot: (x, y) => arrays.dot(x(), y()),
    norm: (x) => arrays.norm(x()),
    combine: (weights, vectors, overwrite) =>
      seal(
        arrays.combine(
          weights,
          vectors.map((x) => x()),
          overwrite,
        ),
      ),
  };
  const random = randomArray([order], dtype);
  const b = arrays.combine([1 / arrays.norm(random)], [random]);
  const given = copy(b);
  let [calls, told] = [0, false];
  const { solution } = solver(
    {
      space,
      apply: (x) => seal(sparse.multiply(A, x())),
      precondition: (r) => space.combine([0.2], [r]),
    },
    seal(given),
    (residual) => {
      demand(!told, 'it returns when told that it is done');
      return (told = ++calls >= steps || residual < 1e-10);
    },
  );
  demand(distance(given, b) === 0, 'b is unchanged');
  return { error: distance(sparse.multiply(A, solution()), b), calls };
}

/**
 * Runs a solver on real and complex Hermitian positive definite systems.
 *
 * @returns One line for each failure; none if the solver conforms.
 */
export function checkSolver(solver: Solver): string[] {
  return dtypes.flatMap((dtype) =>
    failuresOf({
      [`solving, ${dtype}`]() {
        const { error, calls } = solveSealed(solver, dtype, 5000);
        demand(calls > 0, 'it reports its steps');
        // One that returns early is restarted, so it need only make real progress.
        demand(error < 0.5, 'it at least halves the residual');
      },
      [`stopping, ${dtype}`]: () =>
        demand(solveSealed(solver, dtype, 2).error < Infinity, 'an early result is finite'),
    }),
  );
}

/**
 * Checks that a preconditioner is a linear map of vectors and of blocks, real and complex, that changes nothing.
 *
 * @returns One line for each failure; none if the preconditioner conforms.
 */
export function checkPreconditioner(preconditioner: Preconditioner): string[] {
  return dtypes.flatMap((dtype) => {
    const block = randomArray([order, 2], dtype);
    const [r, s] = [0, 1].map((j) => view(take(block, 1, [j]), [order]));
    const apply = (x: NdArray): NdArray => {
      const [A, given] = [testMatrix(dtype), copy(x)];
      const z = preconditioner(A)(given);
      demand(
        String(z.shape) === String(x.shape) && dtypeOf(z) === dtype,
        'it keeps the shape and type',
      );
      demand(distance(given, x) === 0, 'its argument is unchanged');
      demand(String(A.values) === String(testMatrix(dtype).values), 'the matrix is unchanged');
      return z;
    };
    return failuresOf({
      [`vectors, ${dtype}`]() {
        demand(
          arraySpace().dot(r, apply(r)).re > 0,
          'it is positive for a positive definite matrix',
        );
        demand(
          distance(apply(addScaled(r, 3, s)), addScaled(apply(r), 3, apply(s))) < 1e-10,
          'it is linear',
        );
      },
      [`blocks, ${dtype}`]: () =>
        demand(
          distance(take(apply(block), 1, [1]), apply(s)) < 1e-10,
          'it acts on each column as on a vector',
        ),
    });
  });
}
