import { boxMesh } from '@ranktrain/fem';
import {
  affineField,
  type DiffusionProblem,
  type Expansion,
  exponentialExpansion,
} from '@ranktrain/sg-fem';

const square = { min: [-1, -1], max: [1, 1] };

/** The first m terms of the covariance σ² exp(−‖x − x′‖₁/2). */
export const expansionOf = (sd: number, terms: number): Expansion =>
  exponentialExpansion({ ...square, length: 2, sd }, { terms });

/** The paper's problem on 2^level × 2^level squares. */
export function modelProblem(sigma: number, m: number, level: number): DiffusionProblem {
  return {
    mesh: boxMesh([2 ** level, 2 ** level], { ...square, cellType: 'quadrilateral' }),
    coefficient: affineField(1, expansionOf(sigma, m)),
    source: (x) => (2 - x[0] ** 2 - x[1] ** 2) / 8,
  };
}
