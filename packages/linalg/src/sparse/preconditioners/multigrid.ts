import type { DType, NdArray } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkList,
  checkOptions,
  checkPositive,
  checkShape,
  invalid,
} from '@ranktrain/core/authoring';
import { dtypeOf, sizeOf, widthOf } from '@ranktrain/core/ndarray';
import { add, promoteSparse } from '../algebra.js';
import { substitute } from '../direct/factors.js';
import { factorize } from '../direct/solve.js';
import { conjugated, select, transposed } from '../layout.js';
import { checkSparse, checkSparseSquare, type SparseMatrix } from '../matrix.js';
import { timesSparse } from '../product.js';
import { algebraicProlongation } from './algebraic.js';
import { type Level, vCycle } from './cycle.js';
import { gridProlongations } from './geometric.js';
import { type ApproximateInverse, checkedInverse, inverseDiagonal } from './incomplete.js';

/** A level that keeps more than this share of the unknowns costs more than it gains. */
const leastCoarsening = 0.9;

/** It outweighs rounding error, so a singular problem, as of pure fluxes, stays definite. */
const coarsestShift = 1e-11;

/**
 * Prepares to smooth on a level, of which 0 is the finest. Given a residual, the result returns a
 * correction; with `backward` it must apply the adjoint, for the cycle to be symmetric.
 */
export type Smoother<D extends DType = DType> = (
  matrix: SparseMatrix<D>,
  level: number,
) => (r: NdArray<D>, backward: boolean) => NdArray<D>;

/** Options of {@link multigrid}. With neither `grid` nor `prolongations`, it is algebraic. */
export interface MultigridOptions<D extends DType = DType> {
  /** The interior points along each axis of a uniform grid, whose last axis runs fastest. */
  readonly grid?: readonly number[];
  /** The maps from each coarser space to the one above it, finest first. */
  readonly prolongations?: readonly SparseMatrix[];
  /** @defaultValue 'gauss-seidel' */
  readonly smoother?: 'gauss-seidel' | 'jacobi' | Smoother<D>;
  /** The damping of a built-in smoother. @defaultValue 1, or 2/3 for Jacobi */
  readonly weight?: number;
  /** Sweeps before each coarse correction. @defaultValue 1 */
  readonly before?: number;
  /** Sweeps after it. CG and MINRES need as many as before. @defaultValue `before` */
  readonly after?: number;
}

/** Algebraic coarsening ends at this size. */
const coarsestSize = 60;

/** Gives the prolongation to a level's matrix, or nothing if that level is to be the last. */
function coarsening(
  n: number,
  { grid, prolongations }: Pick<MultigridOptions, 'grid' | 'prolongations'>,
): (A: SparseMatrix, level: number) => SparseMatrix | undefined {
  if (grid !== undefined) {
    if (prolongations) throw invalid('prolongations', 'nothing, as a grid is given', prolongations);
    checkShape('grid', grid);
    if (sizeOf(grid) !== n) throw invalid('grid', `${n} points in all`, grid, 'shape-mismatch');
    return coarsening(n, { prolongations: gridProlongations(grid) });
  }
  if (prolongations !== undefined) {
    checkList('prolongations', prolongations);
    prolongations.reduce((rows, P, level) => {
      checkSparse(`prolongations[${level}]`, P);
      if (P.shape[0] === rows) return P.shape[1];
      throw invalid(`prolongations[${level}].shape`, `${rows} rows`, P.shape, 'shape-mismatch');
    }, n);
    return (_, level) => prolongations.at(level);
  }
  return (A) => {
    if (A.shape[0] <= coarsestSize) return undefined;
    inverseDiagonal(A); // It names the row if the diagonal has a zero.
    const P = algebraicProlongation(A);
    return P.shape[1] < leastCoarsening * A.shape[0] ? P : undefined;
  };
}

/**
 * One V-cycle from a zero start, with the coarse matrices PᴴAP and an exact solve on the last.
 * Its cost is linear in the size of A.
 *
 * @example
 * solveIteratively(A, b, { solver: 'cg', precondition: multigrid(A, { grid: [255, 255] }) });
 */
export function multigrid<D extends DType>(
  a: SparseMatrix<D>,
  options: MultigridOptions<D> = {},
): ApproximateInverse<D> {
  checkSparseSquare('a', a);
  checkOptions(options, ['grid', 'prolongations', 'smoother', 'weight', 'before', 'after']);
  const { smoother = 'gauss-seidel', before = 1, after = before } = options;
  if (typeof smoother !== 'function') checkChoice('smoother', smoother, ['gauss-seidel', 'jacobi']);
  const weight = checkPositive('weight', options.weight ?? (smoother === 'jacobi' ? 2 / 3 : 1));
  checkInteger('before', before);
  checkInteger('after', after, before > 0 ? 0 : 1);

  const [levels, coarsen] = [new Array<Level<D>>(), coarsening(a.shape[0], options)];
  let A = a;
  for (let given = coarsen(A, 0); given; given = coarsen(A, levels.length)) {
    const P = promoteSparse(given, dtypeOf(a));
    const R = conjugated(transposed(P));
    const smooth =
      typeof smoother === 'function' ? smoother(A, levels.length) : inverseDiagonal(A, weight).data;
    levels.push({ A, P, R, smooth });
    A = timesSparse(R, timesSparse(A, P));
  }
  const factor = factorize(
    add(
      A,
      select(A, (i, j) => i === j),
      coarsestShift,
    ),
  );
  const solveCoarsest = (r: NdArray): NdArray => substitute(factor, r);
  const plan = {
    levels,
    solveCoarsest,
    before,
    after,
    simultaneous: smoother === 'jacobi',
    complex: widthOf(a) === 2,
  };
  return checkedInverse(a, (r) => vCycle(plan, r as NdArray<D>));
}
