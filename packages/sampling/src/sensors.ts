import { checkList, invalid, within } from '@ranktrain/core/authoring';
import { evaluationMatrix, type Point, type Space } from '@ranktrain/fem';
import { isSparse } from '@ranktrain/linalg/internal';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import type { EllipticProblem } from '@ranktrain/sg-fem';

/** Points anywhere in the domain, or the matrix of any linear functionals on a given space. */
export type Sensors = readonly Point[] | ((space: Space<'scalar'>) => RealSparseMatrix);

/** The problem of the Galerkin solvers, and what is measured of its solution. */
export interface ObservedProblem extends EllipticProblem {
  /** What is measured. */
  readonly sensors: Sensors;
}

/** The matrix from the unknowns of a space to the readings. */
export function sensorMatrix(sensors: Sensors, space: Space<'scalar'>): RealSparseMatrix {
  if (typeof sensors !== 'function') {
    checkList('sensors', sensors, 1);
    return within('sensors', () => evaluationMatrix(space, sensors));
  }
  const matrix = sensors(space);
  if (isSparse(matrix) && matrix.shape[1] === space.size) return matrix;
  throw invalid(
    'sensors(space)',
    `a sparse matrix of ${space.size} columns`,
    matrix,
    'shape-mismatch',
  );
}
