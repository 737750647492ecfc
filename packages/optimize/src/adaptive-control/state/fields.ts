import { allocate } from '@ranktrain/core/ndarray';
import type { Field } from '@ranktrain/fem';
import { take, transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { RealTrain } from '@ranktrain/tt';
import { scattered } from '../../random-data/nodal.js';
import { toChaos } from '../discretization/axis.js';
import { cellSquares } from '../discretization/geometry.js';
import type { TensorSpace } from '../discretization/space.js';
import { mapSpace, mapVariables, spatialOf } from '../discretization/trains.js';
import type { ErrorSources, Estimate } from './estimator.js';
import { centred } from './product.js';

/** A random field as a tensor train. */
export interface TrainField {
  /** Mode 0 runs over the vertices, and mode k + 1 over the orthonormal polynomials of variable k. */
  readonly coefficients: RealTrain;
  /** Its mean. */
  readonly mean: Field<'scalar'>;
  /** Its variance at the vertices. */
  readonly variance: Field<'scalar'>;
  /** The root mean square of its L² distance from its mean. */
  readonly deviation: number;
  /** Its error by source. */
  readonly estimates: ErrorSources;
}

/** A solution as users see it. */
export function trainFieldOf(
  space: TensorSpace,
  x: RealTrain,
  { sources: estimates }: Estimate,
): TrainField {
  const [{ interior, space: nodes, corners }, { mean, rest, variance }] = [
    space.elements,
    centred(space, x),
  ];
  const field = (values: Float64Array): Field<'scalar'> => ({
    space: nodes,
    values: scattered(nodes.size, interior, values),
  });
  const whole = mapSpace(x, ({ shape: [, r], data }) => {
    const U = allocate([nodes.size, r]);
    interior.forEach((v, i) => U.data.set(data.subarray(i * r, (i + 1) * r), v * r));
    return U;
  });
  return {
    coefficients: mapVariables(whole, (k) => toChaos(space.model.laws[k], space.points[k])),
    mean: field(mean),
    variance: field(variance),
    deviation: Math.sqrt(
      cellSquares(space.elements, sparse.multiply(corners, spatialOf(rest))).reduce(
        (a, b) => a + b,
      ),
    ),
    estimates,
  };
}

/** The inverse of {@link trainFieldOf}, in the space of the field itself. */
export const trainIn = (space: TensorSpace, { coefficients }: TrainField): RealTrain =>
  mapVariables(
    mapSpace(coefficients, (U) => take(U, 0, space.elements.interior)),
    (k) => transpose(toChaos(space.model.laws[k], space.points[k])),
  );
