// Iterations that are stopped once they show the length of a solution, long before its digits.
import { type NdArray, RanktrainError } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  checkPositive,
  invalid,
} from '@ranktrain/core/authoring';
import { checkLimit, checkTolerance } from '@ranktrain/core/internal';
import { commonType, norm2, promote } from '@ranktrain/core/ndarray';
import type { Preconditioner } from '@ranktrain/linalg';
import { arraySpace, checkHermitian, preconditionerOf, solverOf } from '@ranktrain/linalg/internal';
import { scaled } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { asSparse, checkCoefficient, leftProduct, type Matrix } from '../../matrix.js';
import { checkedList } from '../structures/structure.js';
import type { Inverse } from './inverse.js';

/** Options of {@link earlyCg}. */
export interface EarlyCgOptions {
  /** The most steps of a solve. @defaultValue 10n */
  readonly maxIterations?: number;
  /**
   * The relative residual at which to stop. A random direction has about 1/√n along each
   * eigenvector, so the default does not stop before the lowest ones are found.
   * @defaultValue 0.1/√n
   */
  readonly tolerance?: number;
  /** Such as `'incomplete-cholesky'`. @defaultValue 'none' */
  readonly preconditioner?: string | Preconditioner;
}

/**
 * Conjugate gradients for a positive definite matrix, stopped early. It never stops because the
 * norm has settled: CG can rest for many steps before it finds a small eigenvalue.
 */
export function earlyCg(matrix: Matrix, options: EarlyCgOptions = {}): Inverse {
  checkCoefficient('matrix', matrix);
  checkOptions(options, ['maxIterations', 'tolerance', 'preconditioner']);
  const [A, [n]] = [asSparse(matrix), matrix.shape];
  checkHermitian('matrix', A);
  const steps = checkLimit('maxIterations', options.maxIterations ?? 10 * n);
  const tolerance = Math.max(
    Number.EPSILON,
    checkTolerance(options.tolerance ?? 0.1 / Math.sqrt(n)),
  );
  const precondition = preconditionerOf(options.preconditioner ?? 'none')(A);
  const map = { space: arraySpace(), apply: (x: NdArray) => leftProduct(matrix, x), precondition };

  const solve = (b: NdArray): NdArray => {
    const [size, rhs] = [norm2(b.data), promote(b, commonType(A, b))];
    if (size === 0) return rhs;
    let taken = 0;
    const { solution, breakdown } = solverOf('cg')(
      map,
      scaled(rhs, 1 / size),
      (residual) => ++taken >= steps || residual <= tolerance,
    );
    if (!breakdown) return scaled(solution, size);
    throw new RanktrainError(
      breakdown === 'singular' ? 'singular' : 'indefinite',
      `matrix: CG found it to be ${breakdown}`,
    );
  };
  return {
    solve,
    solveAdjoint: solve,
    caveat: 'CG was stopped early, so this is likely an underestimate',
  };
}

/** What is known of a positive definite matrix's spectrum. */
export type Spectrum =
  | {
      /** λ₁ ≤ … ≤ λᵣ: any isolated eigenvalues, and last the lower end of the rest. */
      readonly smallest: ArrayLike<number>;
      /** λₙ. */
      readonly largest: number;
    }
  | {
      /** A Frobenius condition number, such as the estimate so far. */
      readonly frobenius: number;
      /** The order n. */
      readonly size: number;
    };

/**
 * The CG steps that are sure to cut the error's energy norm by the factor `reduction`. A Frobenius
 * condition number places κ₂ only between κ_F/n and κ_F, so for it the bound has a range.
 *
 * @see Laub and Xia (2008), (15), (16) and Remark 2.
 */
export function cgSteps(spectrum: Spectrum, reduction = 0.1): { least: number; most: number } {
  if (!(checkPositive('reduction', reduction) < 1))
    throw invalid('reduction', 'a number below 1', reduction);
  const steps = (kappa: number, delay = 0): number =>
    Math.ceil((Math.sqrt(Math.max(1, kappa)) / 2) * (Math.log(2 / reduction) + delay));
  checkOptions(spectrum, ['smallest', 'largest', 'frobenius', 'size'], 'field');
  if ('frobenius' in spectrum) {
    const kappa = checkPositive('frobenius', spectrum.frobenius);
    return { least: steps(kappa / checkInteger('size', spectrum.size, 1)), most: steps(kappa) };
  }
  const [edge, ...isolated] = checkedList('smallest', spectrum.smallest)
    .map((value) => checkPositive('smallest', value))
    .sort()
    .reverse();
  const kappa = checkPositive('largest', spectrum.largest) / edge;
  if (kappa < 1) throw invalid('largest', `at least ${edge}`, spectrum.largest);
  const delay = isolated.reduce((sum, value) => sum + Math.log(edge / value), 0);
  const count = steps(kappa, delay) + isolated.length * Math.ceil(Math.sqrt(kappa) + 1);
  return { least: count, most: count };
}

/** Options of {@link oneVCycle}. With neither `grid` nor `prolongations`, it is algebraic. */
export interface VCycleOptions extends Pick<
  sparse.MultigridOptions,
  'grid' | 'prolongations' | 'weight'
> {
  /** Whether the one Jacobi sweep comes before or after each coarse correction. @defaultValue 'before' */
  readonly smooth?: 'before' | 'after';
}

/**
 * One multigrid V-cycle that smooths on one side only, in O(n).
 *
 * @see Laub and Xia (2008), (19) and (20).
 */
export function oneVCycle(matrix: Matrix, options: VCycleOptions = {}): Inverse {
  checkCoefficient('matrix', matrix);
  checkOptions(options, ['grid', 'prolongations', 'weight', 'smooth']);
  const { smooth = 'before', ...levels } = options;
  const before = checkChoice('smooth', smooth, ['before', 'after']) === 'before' ? 1 : 0;
  const solve = sparse.multigrid(asSparse(matrix), {
    ...levels,
    smoother: 'jacobi',
    before,
    after: 1 - before,
  });
  return { solve, caveat: 'one V-cycle stands for each solve, so this is likely an underestimate' };
}
