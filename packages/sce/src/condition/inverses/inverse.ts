// The user's solver, in whichever form it comes.
import type { NdArray, Status } from '@ranktrain/core';
import {
  checkArray,
  checkFunction,
  checkValues,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { dtypeOf, view } from '@ranktrain/core/ndarray';
import { lu, type Lu, solveDense, solveTriangular } from '@ranktrain/linalg';
import { adjoint, isSparse } from '@ranktrain/linalg/internal';
import { concatenate, range, take } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { checkSameShape, type Matrix } from '../../matrix.js';

/**
 * Solves for one right-hand side, which has the shape of the solution. It may return the solution,
 * its bare values, or the result of an iteration.
 */
export type Solve = (
  b: NdArray,
) => NdArray | Float64Array | { readonly solution: NdArray; readonly status?: Status };

/** A way to solve, with what is known about it. */
export interface Inverse {
  /** A⁻¹b. */
  readonly solve: Solve;
  /** A⁻ᴴb, which the 1-norm estimate and exact condition numbers need. */
  readonly solveAdjoint?: Solve;
  /** Why its solutions tend to be too short, if they do. */
  readonly caveat?: string;
}

/** A solver: a function, an {@link Inverse}, or a sparse or dense factorisation. */
export type AnySolver = Solve | Inverse | sparse.Factorization | Lu<'float64' | 'complex128'>;

/** A solver whose results are checked, and which remembers any caveats about them. */
export class CheckedSolver {
  readonly warnings = new Set<string>();
  private readonly inverse: Inverse;
  /** A factorisation takes many columns at once; a user's function need not. */
  private readonly takesBlocks: boolean;

  constructor(solver: AnySolver) {
    if (typeof solver !== 'function' && !isRecord(solver))
      throw invalid('solver', 'a function or a factorisation', solver);
    this.takesBlocks = 'kind' in solver || 'factors' in solver;
    this.inverse = inverseOf(solver);
    checkFunction('solver.solve', this.inverse.solve);
    if (this.inverse.caveat !== undefined) this.warnings.add(this.inverse.caveat);
  }

  /** What an estimate should say about its solves. */
  get caveats(): { likelyUnderestimate: boolean; warnings: string[] } {
    return { likelyUnderestimate: this.warnings.size > 0, warnings: [...this.warnings] };
  }

  solve(b: NdArray, adjoint = false): NdArray {
    const name = adjoint ? 'solveAdjoint' : 'solve';
    const solve = this.inverse[name];
    if (!solve) throw invalid('solver', 'an object with solve and solveAdjoint', 'no solveAdjoint');
    const result = solve(b);
    if (!(isRecord(result) && 'solution' in result)) return checkedResult(`${name}(b)`, result, b);
    const { solution, status = 'converged' } = result as { solution: NdArray; status?: Status };
    if (status !== 'converged')
      this.warnings.add(
        `a solve ended with the status "${status}", so this is likely an underestimate`,
      );
    return checkedResult(`${name}(b)`, solution, b);
  }

  solveColumns(B: NdArray, adjoint = false): NdArray {
    if (this.takesBlocks) return this.solve(B, adjoint);
    const solveColumn = (j: number): NdArray =>
      view(this.solve(view(take(B, 1, [j]), [-1]), adjoint), [-1, 1]);
    return concatenate(range(0, B.shape[1]).map(solveColumn), 1);
  }
}

/** What a user's function returned, as a finite array of the shape of `like`. */
export function checkedResult(
  place: string,
  result: NdArray | Float64Array,
  like?: NdArray,
): NdArray {
  const bare = result instanceof Float64Array;
  const array = bare
    ? { shape: like?.shape ?? [result.length], data: result, dtype: dtypeOf(like ?? {}) }
    : result;
  checkArray(place, array);
  if (like) checkSameShape(place, array, like.shape);
  checkValues(place, array);
  return array;
}

/** With A[order, :] = LU, Aᴴx = b is UᴴLᴴ x[order] = b. */
function denseInverse(factored: Lu<'float64' | 'complex128'>): Inverse {
  let mirrored: NdArray | undefined;
  const position = factored.order.slice();
  factored.order.forEach((i, k) => (position[i] = k));
  return {
    solve: (b) => solveDense(factored, b),
    solveAdjoint(b) {
      mirrored ??= adjoint(factored.factors);
      const y = solveTriangular(mirrored, b, { lower: true });
      return take(solveTriangular(mirrored, y, { lower: false, unit: true }), 0, position);
    },
  };
}

function inverseOf(solver: AnySolver): Inverse {
  if (typeof solver === 'function') return { solve: solver };
  if ('factors' in solver) return denseInverse(solver);
  if (!('kind' in solver)) return solver;
  return {
    solve: (b) => sparse.solve(solver, b),
    solveAdjoint: (b) => sparse.solve(solver, b, 'adjoint'),
  };
}

/** One factorisation of A, to serve all samples. */
export function directSolver(a: Matrix): AnySolver {
  return isSparse(a) ? sparse.factorize(a) : lu(a);
}
