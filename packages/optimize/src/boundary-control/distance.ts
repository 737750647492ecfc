import { createLaw, type LawLike } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { invalid, isRecord } from '@ranktrain/core/authoring';
import { massMatrix, transferMatrix } from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { membersOf, tableOf } from '@ranktrain/sg-fem/internal';
import { sameLaw } from '../random-data/variables.js';
import { inner, plus } from '../common/vectors.js';
import { controlledPart, namedSpace } from './boundary.js';
import type { BoundaryControlSolution } from './solution.js';

const lawsIn = ({ boxes }: BoundaryControlSolution): LawLike[] =>
  boxes.flatMap(({ chaos }) => chaos.law as LawLike[]);

/** The difference of two chaos expansions on one mesh, with a column for each polynomial of either. */
function difference(
  a: BoundaryControlSolution,
  A: RealArray,
  b: BoundaryControlSolution,
  B: RealArray,
): RealArray {
  const [first, second] = [a, b].map(({ boxes }) => boxes[0].chaos.indices);
  let width = first.size;
  const places = membersOf(second).map((α) => {
    const j = tableOf(first).find(α);
    return j < 0 ? width++ : j;
  });
  const rows = A.shape[0] * a.boxes.length;
  const data = new Float64Array(rows * width);
  for (let row = 0; row < rows; row++) {
    data.set(A.data.subarray(row * first.size, (row + 1) * first.size), row * width);
    places.forEach((j, k) => (data[row * width + j] -= B.data[row * second.size + k]));
  }
  return { shape: [A.shape[0], a.boxes.length * width], data };
}

/**
 * The distances between two results, for a convergence study: of the controls in L² of their boundary,
 * and of the states in mean square over the domain. They are exact if one mesh is nested in the other.
 * The degrees may differ, but not the variables or their boxes.
 */
export function solutionDistance(
  a: BoundaryControlSolution,
  b: BoundaryControlSolution,
): { control: number; state: number } {
  for (const [place, result] of Object.entries({ a, b })) {
    if (!isRecord(result) || !Array.isArray(result.boxes))
      throw invalid(place, 'a result of solveBoundaryControl', result);
  }
  const [p, q] = [lawsIn(a), lawsIn(b)];
  if (
    a.boxes.length !== b.boxes.length ||
    p.length !== q.length ||
    p.some((law, k) => !sameLaw(createLaw(law), createLaw(q[k])))
  )
    throw invalid('b', 'the variables and boxes of a', b, 'shape-mismatch');
  const [coarse, fine] = [a, b].sort((x, y) => x.control.space.size - y.control.space.size);
  const { space } = fine.control;
  const T = transferMatrix(coarse.control.space, space);
  const boundaryMass = fine.controlled
    ? massMatrix(namedSpace(space.mesh, fine.controlled), { boundary: controlledPart })
    : massMatrix(space, { boundary: true });
  const du = plus(fine.control.values, -1, sparse.multiply(T, coarse.control.values));
  const dY = difference(
    fine,
    fine.state.coefficients,
    coarse,
    sparse.multiply(T, coarse.state.coefficients),
  );
  return {
    control: Math.sqrt(inner(du, sparse.multiply(boundaryMass, du))),
    state: Math.sqrt(inner(dY.data, sparse.multiply(massMatrix(space), dY).data) / a.boxes.length),
  };
}
