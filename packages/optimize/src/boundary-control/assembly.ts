import type { Law } from '@ranktrain/bases';
import { invalid } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import * as fem from '@ranktrain/fem';
import { addWithin, familyMass, familyStiffness, restrictAll } from '@ranktrain/fem/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { type FieldRange, totalDegreeSet } from '@ranktrain/sg-fem';
import { bindField, combination, momentsOf, termsOf } from '@ranktrain/sg-fem/internal';
import { controlledPart, namedSpace } from './boundary.js';

import type { Run } from '@ranktrain/core/authoring';
import { admit } from '../common/interruption.js';
import { cellWork, type Loads, loadsOf } from './loads.js';
import type { Checked } from './problem.js';
import type { Unknowns } from './unknowns.js';

/** The blocks of a matrix, by the vertices at which y is free (I) and those at which it is controlled or given (B). */
export type Blocks<T> = Readonly<Record<'II' | 'IB' | 'BI' | 'BB', T>>;

/** All of a problem that does not depend on the polynomials. */
export interface Spatial extends Unknowns {
  readonly laws: Law[];
  readonly K: Blocks<sparse.RealSparseMatrix[]>;
  readonly M: Blocks<sparse.RealSparseMatrix>;
  /** M∂, and its factors. */
  readonly boundaryMass: sparse.RealSparseMatrix;
  readonly boundaryFactor: sparse.SparseCholesky<'float64'>;
  /** The mean of K_II, and its factors. */
  readonly mean: sparse.RealSparseMatrix;
  readonly meanFactor: sparse.SparseCholesky<'float64'>;
  readonly α: number;
  readonly range?: FieldRange;
  readonly loads: Loads;
}

/** Assembles a checked problem with linear elements. */
export function assemble(checked: Checked, unknowns: Unknowns, run?: Run): Spatial {
  const { problem, laws, fields, controlled, sides } = checked;
  const { mesh, quadrature } = problem;
  const { space, interior, boundary } = unknowns;
  const admitPasses = (count: number): void => admit(run, count * cellWork * mesh.cellCount);

  admitPasses(laws.length + 1);
  const constant = totalDegreeSet(laws.length, 0);
  const affine = (
    place: string,
    [mean, ...modes]: fem.Coefficient[],
    sign: 'positive' | 'nonnegative',
  ): ReturnType<typeof termsOf> =>
    termsOf(
      place,
      bindField(place, { mean, modes, law: laws }, mesh),
      () => constant,
      constant,
      sign,
    );
  const terms = affine('coefficient', fields.coefficient, 'positive');
  const stiffness = familyStiffness(space, terms, { quadrature });
  for (const { name, place, value } of sides.transfer) {
    const transfer = affine(place, value, 'nonnegative');
    familyMass(space, transfer, { quadrature, boundary: name }).forEach((M, k) =>
      addWithin(stiffness[k], M),
    );
    const least = transfer.range()?.least ?? 0;
    if (least < 0) throw invalid(place, 'at least 0 for all values of the variables', least);
  }
  const split = (matrices: sparse.RealSparseMatrix[]): Blocks<sparse.RealSparseMatrix[]> => ({
    II: restrictAll(matrices, interior, interior),
    IB: restrictAll(matrices, interior, boundary),
    BI: restrictAll(matrices, boundary, interior),
    BB: restrictAll(matrices, boundary, boundary),
  });
  admitPasses(laws.length + 1);
  const K = split(stiffness);
  admitPasses(1);
  const { II, IB, BI, BB } = split([fem.massMatrix(space)]);
  const mass = sparse.submatrix(
    fem.massMatrix(namedSpace(mesh, controlled), { boundary: controlledPart }),
    boundary,
  );
  // Vertices of Dirichlet sides alone have no mass. Any will do to keep the matrix definite, as their u is 0.
  const [onFacets, typical] = [new Set(controlled), maxAbs(mass.values)];
  const boundaryMass = sparse.add(
    mass,
    sparse.fromDiagonal(Float64Array.from(boundary, (v) => (onFacets.has(v) ? 0 : typical))),
  );
  const meanMatrix = combination(K.II, [1, ...laws.map((law) => momentsOf(law).mean)]);
  const parts = { ...unknowns, boundaryFactor: sparse.cholesky(boundaryMass) };
  const loads = loadsOf(checked, parts, run);
  admitPasses(1);
  const meanFactor = sparse.cholesky(meanMatrix);
  admitPasses(laws.length + 1);
  return {
    ...parts,
    laws,
    K,
    M: { II: II[0], IB: IB[0], BI: BI[0], BB: BB[0] },
    boundaryMass,
    mean: meanMatrix,
    loads,
    meanFactor,
    α: problem.weight,
    range: terms.range(),
  };
}
