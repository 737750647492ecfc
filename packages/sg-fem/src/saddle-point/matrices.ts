import type { RealArray } from '@ranktrain/core';
import {
  checkArray,
  checkFinite,
  checkOptions,
  checkPositive,
  checkValues,
  describe,
  invalid,
} from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { checkHermitian, checkSparseSquare, locate } from '@ranktrain/linalg/internal';
import { concatenate } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { checkUnknowns } from '../chaos/index-sets.js';
import { kroneckerFactor } from '../galerkin/kronecker-factor.js';
import { checkMatrices, galerkinOperator } from '../galerkin/operator.js';
import {
  type SaddleOptions,
  saddleOptions,
  type SaddleSolution,
  type SaddleSystem,
  solveSystem,
  startRun,
} from './iteration.js';
import { congruence } from './preconditioners.js';

/** Σ AₖQGₖ + BᵀU = F and BQ = H, where Σ Gₖ ⊗ Aₖ is positive definite and B has full row rank. */
export interface SaddlePointProblem {
  /** The symmetric Aₖ. */
  readonly spatial: readonly sparse.RealSparseMatrix[];
  /** The symmetric Gₖ, in an orthonormal chaos whose first polynomial is 1. */
  readonly stochastic: readonly sparse.RealSparseMatrix[];
  /** B. */
  readonly constraint: sparse.RealSparseMatrix;
  /** F, as chaos coefficients or as one deterministic vector. @defaultValue 0 */
  readonly fluxLoad?: RealArray | ArrayLike<number>;
  /** H, likewise. @defaultValue 0 */
  readonly pressureLoad?: RealArray | ArrayLike<number>;
  /** The diagonal of the pressure's mass matrix, or its lumped form. @defaultValue that of B D₀⁻¹ Bᵀ */
  readonly pressureMass?: ArrayLike<number>;
}

/** A load as chaos coefficients. */
export function loadCoefficients(
  place: string,
  load: RealArray | ArrayLike<number> | undefined,
  shape: [number, number],
): RealArray {
  const result = allocate(shape);
  if (load === undefined) return result;
  if (typeof load === 'object' && 'shape' in load) {
    checkArray(place, load, 2);
    checkValues(place, load);
    if (load.shape[0] === shape[0] && load.data.length === result.data.length) return load;
    throw invalid(`${place}.shape`, describe(shape), load.shape, 'shape-mismatch');
  }
  if (load.length !== shape[0]) throw invalid(place, `${shape[0]} numbers`, load, 'shape-mismatch');
  for (let i = 0; i < load.length; i++)
    result.data[i * shape[1]] = checkFinite(`${place}[${i}]`, load[i]);
  return result;
}

/** Â as a sum of Kronecker products. */
export function sumOfTerms(
  spatial: readonly sparse.RealSparseMatrix[],
  stochastic: readonly sparse.RealSparseMatrix[],
): Pick<SaddleSystem, 'apply' | 'mean' | 'nearestFactor'> {
  const apply = galerkinOperator(spatial, stochastic);
  const mean = spatial.reduce(
    (sum, A, k) =>
      locate(stochastic[k], 0, 0) < 0 ? sum : sparse.add(sum, A, stochastic[k].values[0]),
    sparse.scale(spatial[0], 0),
  );
  return { apply, mean, nearestFactor: (R) => kroneckerFactor(spatial, stochastic, R) };
}

/**
 * Solves a stochastic Galerkin saddle-point system that is given by its matrices, such as Stokes
 * flow with a random viscosity. Without a mesh, only the Schur family has multigrid inner solves.
 *
 * @returns The status `'indefinite'` if the first block is not positive definite.
 * @see Powell and Ullmann (2009), Preconditioning stochastic Galerkin saddle point systems.
 * @example
 * const one = fromBands(1, { 0: 1 });
 * const { flux, pressure } = solveSaddlePoint({
 *   spatial: [fromBands(2, { 0: 2 })],
 *   stochastic: [one],
 *   constraint: fromTriplets([1, 2], { rows: [0, 0], columns: [0, 1], values: [1, 1] }),
 *   pressureLoad: [1],
 * });
 */
export function solveSaddlePoint(
  problem: SaddlePointProblem,
  options: SaddleOptions = {},
): SaddleSolution {
  checkOptions(
    problem,
    ['spatial', 'stochastic', 'constraint', 'fluxLoad', 'pressureLoad', 'pressureMass'],
    'field',
  );
  checkOptions(options, saddleOptions);
  const [{ spatial, stochastic, constraint: B, pressureMass }, run] = [problem, startRun(options)];
  for (const [name, list] of Object.entries({ spatial, stochastic })) {
    checkMatrices(name, list);
    list.forEach((A, k) => {
      checkSparseSquare(`${name}[${k}]`, A);
      checkHermitian(`${name}[${k}]`, A);
    });
  }
  checkMatrices('constraint', [B]);
  const [[n], [size], [m]] = [spatial[0].shape, stochastic[0].shape, B.shape];
  if (B.shape[1] !== n || m === 0)
    throw invalid('constraint.shape', `some rows and ${n} columns`, B.shape, 'shape-mismatch');
  if (pressureMass && pressureMass.length !== m)
    throw invalid('pressureMass', `${m} numbers`, pressureMass, 'shape-mismatch');
  checkUnknowns(n + m, size);

  const block = sumOfTerms(spatial, stochastic);
  const inverseD = sparse
    .diagonal(block.mean)
    .data.map((d, i) => 1 / checkPositive(`the mean matrix at (${i}, ${i})`, d));
  const weights = Float64Array.from(
    pressureMass ?? sparse.diagonal(congruence(B, inverseD)).data,
    (w, i) =>
      checkPositive(
        pressureMass ? `pressureMass[${i}]` : `the length of row ${i} of constraint`,
        w,
      ),
  );
  const b = concatenate(
    [
      loadCoefficients('fluxLoad', problem.fluxLoad, [n, size]),
      loadCoefficients('pressureLoad', problem.pressureLoad, [m, size]),
    ],
    0,
  );
  const cycleFor = (): never => {
    throw invalid(
      'inner',
      "'exact', since the augmented family's multigrid needs the meshes of solveDarcy",
      'multigrid',
    );
  };
  return solveSystem(
    {
      ...block,
      size,
      constraint: B,
      weights,
      gamma: options.gamma ?? 1e-3,
      b,
      definite: false,
      cycleFor,
    },
    options,
    run,
  );
}
