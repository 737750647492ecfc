import { RanktrainError, type RealArray, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { unravel } from '@ranktrain/core/internal';
import { allocate, sizeOf, view } from '@ranktrain/core/ndarray';
import { hermitianEigen } from '@ranktrain/linalg';
import { arraySpace, refine, solverOf, times } from '@ranktrain/linalg/internal';
import { range, take, transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { type IndexSet, membersOf, setOf, tableOf } from '../chaos/index-sets.js';
import { variableMatrix } from '../chaos/variable.js';
import { productOf } from '../diffusion/estimator.js';
import type { SpatialInverse } from '../galerkin/inverse.js';
import { combination, type System } from '../diffusion/system.js';

/** The polynomials whose degree in each variable k is among `degrees[k]`. */
export type DegreeBox = readonly (readonly number[])[];

/** A set of polynomials, with its box if it is one. */
export interface Subspace {
  readonly indices: IndexSet;
  readonly box?: DegreeBox;
}

function boxSpace(box: DegreeBox): Subspace {
  const shape = box.map(({ length }) => length);
  const list = range(0, sizeOf(shape)).map((i) => unravel(i, shape).map((j, k) => box[k][j]));
  return { indices: setOf(box.length, list), box };
}

/** V_p: degree at most pₖ in each variable. */
export const tensorSpace = (p: readonly number[]): Subspace =>
  boxSpace(p.map((pk) => range(0, pk + 1)));

/** Wₖ: degree exactly pₖ + 1 in variable k, and at most pⱼ in the others. */
export const detailSpace = (p: readonly number[], k: number): Subspace =>
  boxSpace(p.map((pj, j) => (j === k ? [pj + 1] : range(0, pj + 1))));

/** Coefficients on one set as coefficients on a larger one. */
export function embed(X: RealArray, from: IndexSet, to: IndexSet): RealArray {
  const [Y, places] = [
    allocate([X.shape[0], to.size]),
    membersOf(from).map((α) => tableOf(to).find(α)),
  ];
  X.data.forEach(
    (x, at) => (Y.data[Math.floor(at / from.size) * to.size + places[at % from.size]] = x),
  );
  return Y;
}

/** The solution of the Galerkin system on a subspace, unless it names a failure. */
export interface SubspaceSolution {
  readonly X: RealArray;
  readonly failure?: Status;
}

/** Prepares to solve the Galerkin system on a subspace. */
export type SubspaceSolver = (
  subspace: Subspace,
) => (F: RealArray, start?: RealArray) => SubspaceSolution;

/** Indicators are small differences of solutions, so the solves go almost to rounding. */
const cgTolerance = 1e-12;
/** A guard, far above what a definite system needs. */
const maxCgSteps = 5000;
/**
 * On a fine mesh rounding keeps the residual above the tolerance; up to this, that is no failure.
 */
const acceptableStall = 1e-7;

/** Conjugate gradients, preconditioned by the mean matrix.  */
export function byConjugateGradients(
  system: System,
  inverse: SpatialInverse,
  outer: Run,
): SubspaceSolver {
  return ({ indices }) => {
    const map = {
      space: arraySpace<'float64'>(),
      apply: productOf(system, indices, indices),
      precondition: inverse.precondition,
    };
    return (b, start) => {
      const run = outer.nested({ tolerance: cgTolerance, maxIterations: maxCgSteps });
      const { solution, status, error } = refine({ ...map, b, start }, solverOf('cg'), run);
      return {
        X: solution,
        failure:
          status === 'converged' || (status === 'stalled' && error < acceptableStall)
            ? undefined
            : status,
      };
    };
  };
}

/** X times Q₁ ⊗ … ⊗ Q_N, one variable at a time. */
function modeProducts(X: RealArray, factors: readonly RealArray[]): RealArray {
  // Each product takes the last axis and moves it to the front, so N of them restore the order.
  const turned = factors.reduceRight(
    (Y, Q) => times(Q, view(Y, [-1, Q.shape[0]]), 'transpose', 'transpose'),
    X,
  );
  return transpose(view(turned, [-1, X.shape[0]]));
}

/**
 * The double-orthogonal basis: the eigenvectors of each variable's tridiagonal matrix split the
 * system into deterministic problems, one at each point of a Gauss grid.
 */
export function byDoubleOrthogonalBasis(
  { laws, matrices, free }: System,
  outer: Run,
): SubspaceSolver {
  // Zeros on the union of the patterns let all points share one analysis.
  const padding = sparse.scale(
    matrices.reduce((sum, A) => sparse.add(sum, A)),
    0,
  );
  const analysis = sparse.analyze(padding);
  return ({ box = [] }) => {
    const spectra = box.map((degrees, k) => {
      const G = variableMatrix(laws[k], degrees[degrees.length - 1]);
      return hermitianEigen(take(take(G, 0, degrees), 1, degrees));
    });
    const [Q, shape, n] = [
      spectra.map(({ vectors }) => vectors),
      box.map(({ length }) => length),
      free.length,
    ];
    return (F) => {
      const Z = transpose(modeProducts(F, Q));
      for (let j = 0; j < Z.shape[0]; j++) {
        outer.pulse();
        const failure = outer.interruption();
        if (failure) return { X: allocate(F.shape), failure };
        const y = unravel(j, shape).map((i, k) => spectra[k].values[i]);
        const column = Z.data.subarray(j * n, (j + 1) * n);
        try {
          column.set(
            sparse.solve(
              sparse.cholesky(sparse.add(padding, combination(matrices, [1, ...y])), { analysis }),
              column,
            ),
          );
        } catch (error) {
          if (
            !(error instanceof RanktrainError) ||
            (error.code !== 'indefinite' && error.code !== 'singular')
          )
            throw error;
          return { X: allocate(F.shape), failure: error.code };
        }
      }
      return { X: modeProducts(transpose(Z), Q.map(transpose)) };
    };
  };
}
