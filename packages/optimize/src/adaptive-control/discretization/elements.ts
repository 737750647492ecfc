import type { RealArray } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { type Mesh, stiffnessMatrices } from '@ranktrain/fem';
import { boundingBox, centroid, samplerOf, showPoint } from '@ranktrain/fem/internal';
import { substituteHalf } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import type { Term } from '../../random-data/separable.js';
import type { Model } from '../problem.js';
import { meanOfProduct } from './axis.js';
import {
  type Geometry,
  geometryOf,
  type Integrals,
  integralsOf,
  type LoadMap,
  loadMapOf,
} from './geometry.js';

/** An equation on one mesh, before any degrees are chosen. */
export interface Elements extends Geometry {
  /** Each term of κ on the cells, and its stiffness matrix. */
  readonly terms: Integrals[];
  readonly stiffness: sparse.RealSparseMatrix[];
  /** The stiffness matrices of the terms' absolute values. */
  readonly absolute: sparse.RealSparseMatrix[];
  /** κ_ref, the mean of κ on each cell, and its matrix A_ref = RᵀR. */
  readonly reference: Float64Array;
  readonly referenceMatrix: sparse.RealSparseMatrix;
  /** R⁻ᵀ, after which a load has its dual norm, and R⁻¹. */
  readonly left: (X: RealArray) => RealArray;
  readonly right: (X: RealArray) => RealArray;
  /** A C with ‖v‖ ≤ C‖v‖_ref. */
  readonly poincare: number;
  readonly source: LoadMap;
  /** The load map of values at the interior vertices, with lumped mass. */
  readonly nodal: LoadMap;
}

/** E[g h] for the factors of two terms, or E[g] for one. */
export const meanOfTerms = ({ laws }: Model, s: Term, t?: Term): number =>
  laws.reduce(
    (product, law, k) =>
      s.factors.has(k) || t?.factors.has(k)
        ? product * meanOfProduct(law, s.factors.get(k), t?.factors.get(k))
        : product,
    1,
  );

/** Where a cell is, for messages. */
export const showCell = (mesh: Mesh, cell: number): string =>
  showPoint(centroid(mesh, mesh.cells, cell * (mesh.dimension + 1), mesh.dimension + 1));

/** The stiffness matrices of coefficients that are constant on each cell. */
const cellwiseStiffness = (
  { space, interior }: Geometry,
  coefficients: readonly Float64Array[],
): sparse.RealSparseMatrix[] =>
  stiffnessMatrices(
    space,
    coefficients.map((values) => (_, cell) => values[cell]),
    { quadrature: 1 },
  ).map((K) => sparse.submatrix(K, interior));

/** The first zero of J₀, rounded down so that the bound holds. */
const besselZero = 2.404;

/** The least eigenvalue of −Δ is at least that of the bounding box, and that of the ball of equal volume. */
function leastEigenvalue({ mesh, volumes }: Geometry): number {
  const [{ min, max }, volume] = [boundingBox(mesh), volumes.reduce((sum, v) => sum + v)];
  const ofBall = [
    Math.PI ** 2,
    Math.PI * besselZero ** 2,
    Math.PI ** 2 * ((4 * Math.PI) / 3) ** (2 / 3),
  ][mesh.dimension - 1];
  return Math.max(
    ofBall / volume ** (2 / mesh.dimension),
    min.reduce((sum, low, a) => sum + (Math.PI / (max[a] - low)) ** 2, 0),
  );
}

export function elementsOf(model: Model, mesh: Mesh): Elements {
  const geometry = geometryOf(mesh);
  if (geometry.interior.length === 0)
    throw invalid('mesh', 'a vertex off the boundary; refine it', mesh);
  const integrals = integralsOf(
    geometry,
    [...model.coefficient, ...model.source].map(({ place, space }) =>
      samplerOf(place, space, mesh),
    ),
  );
  const [terms, means] = [
    integrals.slice(0, model.coefficient.length),
    model.coefficient.map((term) => meanOfTerms(model, term)),
  ];
  const reference = geometry.volumes.map((_, cell) =>
    terms.reduce((sum, term, t) => sum + means[t] * term.means[cell], 0),
  );
  const bad = reference.findIndex((κ) => !(κ > 0));
  if (bad >= 0)
    throw invalid(`coefficient at ${showCell(mesh, bad)}`, 'a positive mean', reference[bad]);
  const onCells = terms.map((term) => term.means);
  const [referenceMatrix, ...matrices] = cellwiseStiffness(geometry, [
    reference,
    ...onCells,
    ...onCells.map((κ) => κ.map(Math.abs)),
  ]);
  const factor = sparse.cholesky(referenceMatrix);
  return {
    ...geometry,
    terms,
    stiffness: matrices.slice(0, terms.length),
    absolute: matrices.slice(terms.length),
    reference,
    referenceMatrix,
    left: (X) => substituteHalf(factor, X, 'transpose'),
    right: (X) => substituteHalf(factor, X, 'plain'),
    poincare: (leastEigenvalue(geometry) * reference.reduce((a, b) => Math.min(a, b))) ** -0.5,
    source: loadMapOf(geometry, integrals.slice(terms.length)),
    nodal: { load: sparse.fromDiagonal(geometry.lumped), corners: geometry.corners },
  };
}
