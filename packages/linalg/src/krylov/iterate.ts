import type { Controls, DType, NdArray, Outcome, Promoted } from '@ranktrain/core';
import {
  checkArray,
  checkOptions,
  checkValues,
  describe,
  invalid,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { commonType, copy, promote, view } from '@ranktrain/core/ndarray';
import { checkSquare } from '../dense/factorizations.js';
import { times } from '../dense/product.js';
import { promoteSparse } from '../sparse/algebra.js';
import { fromDense } from '../sparse/build.js';
import { checkSparseSquare, isSparse, type SparseMatrix } from '../sparse/matrix.js';
import { multiply } from '../sparse/product.js';
import { type Preconditioner, preconditionerOf, solverOf } from './kinds.js';
import { residentMap } from './resident.js';
import { refine, type Solver } from './solver.js';
import { arraySpace } from './space.js';

/** A square matrix: dense, sparse, or a function that returns its product with an array. */
export type MatrixLike<D extends DType = DType> =
  NdArray<D> | SparseMatrix<D> | ((x: NdArray<D>) => NdArray<D>);

/** Options of {@link solveIteratively}. */
export interface IterativeOptions<D extends DType = DType> extends Pick<
  Controls,
  (typeof iterationControls)[number]
> {
  /** `'cg'` needs a Hermitian positive definite matrix, and `'minres'` a Hermitian one. @defaultValue 'gmres' */
  readonly solver?: string | Solver;
  /** Prepared from the matrix, so not for a function. @defaultValue 'none' */
  readonly preconditioner?: string | Preconditioner;
  /** An approximate inverse that is ready to use, in place of `preconditioner`. */
  readonly precondition?: (r: NdArray<D>) => NdArray<D>;
  /** A first guess. @defaultValue zero */
  readonly start?: NdArray;
}

/** The solution of a linear system. Its `error` is the true ‖b − Ax‖ / ‖b‖. */
export interface IterativeSolution<D extends DType = DType> extends Outcome {
  /** The iterate of least residual. */
  readonly solution: NdArray<D>;
}

/** `x` in the type of `b`, if it is a finite array of the same shape. */
function checkLike<D extends DType>(place: string, x: NdArray, b: NdArray<D>): NdArray<D> {
  checkArray(place, x);
  if (String(x.shape) !== String(b.shape)) {
    throw invalid(`${place}.shape`, describe(b.shape), x.shape, 'shape-mismatch');
  }
  if (commonType(x, b) !== commonType(b)) throw invalid(place, 'real values, like b', 'complex128');
  checkValues(place, x);
  return promote(x, commonType(b) as D);
}

/** The product with `A`, checked against the arrays that it will meet. */
function productWith<D extends DType>(A: MatrixLike, b: NdArray<D>): (x: NdArray<D>) => NdArray<D> {
  if (typeof A === 'function') return (x) => checkLike('A(x)', A(x), b);
  if (isSparse(A)) checkSparseSquare('A', A);
  else checkSquare('A', A);
  const [[n], dtype] = [A.shape, commonType(b) as D];
  if (b.shape[0] !== n) throw invalid('b.shape', `${n} rows, like A`, b.shape, 'shape-mismatch');
  if (isSparse(A)) return (x) => multiply(A, x) as NdArray<D>;
  const matrix = promote(A, dtype);
  return (x) => view(times(matrix, view(x, [n, -1])), x.shape);
}

function inverseOf<D extends DType>(
  A: MatrixLike,
  b: NdArray<D>,
  { preconditioner, precondition }: IterativeOptions<D>,
): (r: NdArray<D>) => NdArray<D> {
  if (preconditioner === undefined) {
    return precondition ? (r) => checkLike('precondition(r)', precondition(r), b) : (r) => r;
  }
  if (precondition) throw invalid('precondition', 'nothing, beside a preconditioner', precondition);
  if (typeof A === 'function') {
    throw invalid(
      'preconditioner',
      'nothing, as A is a function; use precondition',
      preconditioner,
    );
  }
  const matrix = promoteSparse(isSparse(A) ? A : fromDense(A), commonType(b) as D);
  return preconditionerOf(preconditioner)(matrix);
}

/**
 * Solves Ax = b by a Krylov method, to a true relative residual of `tolerance` (by default 1e-10).
 * The history holds the method's own estimates between restarts.
 *
 * @example
 * solveIteratively(A, b, { solver: 'cg' }).solution;
 */
export function solveIteratively<A extends DType = 'float64', B extends DType = 'float64'>(
  A: MatrixLike<A>,
  b: NdArray<B>,
  options: IterativeOptions<Promoted<A, B>> = {},
): IterativeSolution<Promoted<A, B>> {
  checkOptions(options, [
    ...iterationControls,
    'solver',
    'preconditioner',
    'precondition',
    'start',
  ]);
  checkArray('b', b);
  checkValues('b', b);
  const run = new Run(options, { tolerance: 1e-10, maxIterations: 10_000 });
  const solver = solverOf(options.solver ?? 'gmres');
  const rhs = promote(b, commonType(Object(A) as NdArray, b) as Promoted<A, B>);
  const system = {
    space: arraySpace<Promoted<A, B>>(),
    apply: productWith(A as MatrixLike, rhs),
    ...(isSparse(A) && residentMap(A, rhs)),
    precondition: inverseOf(A as MatrixLike, rhs, options),
    b: rhs,
    start: options.start && copy(checkLike('start', options.start, rhs)),
  };
  const { solution, status, error } = refine(system, solver, run);
  return { solution: copy(solution), ...run.finish(status, error) };
}
