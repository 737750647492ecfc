import { type Basis, basisMatrix, type BasisSpec, createBasis } from '@ranktrain/bases';
import { interpolationMatrix } from '@ranktrain/bases/internal';
import type { DType, Outcome } from '@ranktrain/core';
import { checkList, checkOptions, within } from '@ranktrain/core/authoring';
import { promote } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { type Design, type FitOptions, fitSamples, type Observed } from '../fitting/alternating.js';
import { blendedMode } from '../fitting/samples.js';
import type { FunctionalTrain } from './functional-train.js';
import { checkPoints } from './values.js';

/** Values of a function at scattered points. */
export interface RegressionProblem<D extends DType> extends Observed<D> {
  /** One for each variable. */
  readonly bases: readonly (Basis | BasisSpec)[];
  /** The rows of an m × d array. */
  readonly points: ArrayLike<number>;
}

/**
 * The function in the given bases that fits scattered values, by alternating least squares with
 * growing ranks. The result is itself a functional train, and `error` is from held-out points.
 *
 * @example
 * const random = createRandom();
 * const points = new Float64Array(2 * 100).map(() => random.uniform());
 * const values = Array.from({ length: 100 }, (_, p) => points[2 * p] * points[2 * p + 1]);
 * const basis = { basis: 'legendre', degree: 2, min: 0, max: 1 };
 * evaluate(regress({ bases: [basis, basis], points, values }), [0.5, 0.2])[0]; // 0.1000…
 */
export function regress<D extends DType = 'float64'>(
  problem: RegressionProblem<D>,
  options: FitOptions = {},
): FunctionalTrain<D> & Outcome {
  checkOptions(problem, ['bases', 'points', 'values', 'weights'], 'field');
  checkList('bases', problem.bases, 1);
  const bases = problem.bases.map((basis, k) => within(`bases[${k}]`, () => createBasis(basis)));
  const { points } = problem;
  const design: Design = {
    count: checkPoints(points, bases.length),
    modes: (rows, dtype) =>
      bases.map((basis, k) =>
        blendedMode(
          promote(
            basisMatrix(
              basis,
              rows.map((p) => points[p * bases.length + k]),
            ),
            dtype,
          ),
        ),
      ),
    constants: bases.map(
      (basis) =>
        times(interpolationMatrix(basis), {
          shape: [basis.size, 1],
          data: basis.nodes.map(() => 1),
        }).data,
    ),
  };
  const { train, status, error, iterations, history, warnings } = fitSamples(
    design,
    problem,
    options,
  );
  return { bases, coefficients: train, status, error, iterations, history, warnings };
}
