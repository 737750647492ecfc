import type { RealArray } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { assembleMatrix, freeUnknowns, type Mesh, stiffnessMatrices } from '@ranktrain/fem';
import {
  boundingBox,
  centroid,
  checkAnchored,
  type Sampler,
  samplerOf,
  showPoint,
} from '@ranktrain/fem/internal';
import { substituteHalf } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { gathered } from '../../random-data/nodal.js';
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
import { columnsOf, columnSums, embeddingConstant, facetMoments, rowSums } from './sides.js';

/** An equation on one mesh, before any degrees are chosen. */
export interface Elements extends Geometry {
  /** Each term of κ on the cells, and its stiffness matrix. */
  readonly terms: Integrals[];
  readonly stiffness: sparse.RealSparseMatrix[];
  /** For each term, from interior values to ∫ transfer · y over each row of `jumps`, if it is a transfer. */
  readonly transfers: (sparse.RealSparseMatrix | undefined)[];
  /** The stiffness matrices of the terms' absolute values. */
  readonly absolute: sparse.RealSparseMatrix[];
  /** κ_ref, the mean of κ on each cell, and its matrix with the transfers, A_ref = RᵀR. */
  readonly reference: Float64Array;
  readonly referenceMatrix: sparse.RealSparseMatrix;
  /** R⁻ᵀ, after which a load has its dual norm, and R⁻¹. */
  readonly left: (X: RealArray) => RealArray;
  readonly right: (X: RealArray) => RealArray;
  /** A C with ‖v‖ ≤ C‖v‖_ref. */
  readonly poincare: number;
  /** Solves with A_ref. */
  readonly solve: (load: Float64Array) => Float64Array;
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

/** A term as a function on a mesh, times its transfer if it has one. */
function samplerOfTerm(
  { place, space, transfer }: Pick<Term, 'place' | 'space' | 'transfer'>,
  mesh: Mesh,
): Sampler {
  const [own, factor] = [samplerOf(place, space, mesh), transfer && samplerOfTerm(transfer, mesh)];
  return factor ? (x, cell) => own(x, cell) * factor(x, cell) : own;
}

/** The boundary mass of a transfer, and its integrals over facets. */
function transferOf(
  geometry: Geometry,
  term: Term,
  boundary: string,
): { mass: sparse.RealSparseMatrix; facets: sparse.RealSparseMatrix } {
  const given = samplerOfTerm(term, geometry.mesh);
  const h: Sampler = (x, cell) => {
    const value = given(x, cell);
    if (value >= 0) return value;
    throw invalid(`${term.place} at ${showPoint(x)}`, 'a number of at least 0', value);
  };
  const mass = assembleMatrix(geometry.space, (u, v, at) => at.coefficient(h) * u.value * v.value, {
    boundary,
  });
  return {
    mass: sparse.submatrix(mass, geometry.interior),
    facets: columnsOf(facetMoments(geometry, boundary, h), geometry.interior),
  };
}

/** The load map of the source's terms, with those that are inflows. */
function sourceOf(
  geometry: Geometry,
  terms: readonly Term[],
  integrals: readonly Integrals[],
): LoadMap {
  const inDomain = loadMapOf(geometry, integrals);
  if (terms.every(({ boundary }) => boundary === undefined)) return inDomain;
  const [load, facets] = [geometry.interior.length, geometry.jumps.shape[0]].map((rows) =>
    allocate([rows, terms.length]),
  );
  terms.forEach((term, t) => {
    if (term.boundary === undefined) return;
    const moments = facetMoments(geometry, term.boundary, samplerOfTerm(term, geometry.mesh));
    gathered(columnSums(moments), geometry.interior).forEach(
      (value, i) => (load.data[i * terms.length + t] = value),
    );
    rowSums(moments).forEach((value, i) => (facets.data[i * terms.length + t] = value));
  });
  return {
    ...inDomain,
    load: sparse.add(inDomain.load, sparse.fromDense(load)),
    facets: sparse.fromDense(facets),
  };
}

/** Refuses a piece of the mesh that neither y = 0 nor a transfer holds, on which A_ref would be singular. */
function checkHeld(
  { mesh, space, interior }: Geometry,
  masses: readonly sparse.RealSparseMatrix[],
): void {
  const damped = masses.flatMap((M) => {
    const { data } = sparse.diagonal(M);
    return [...interior.filter((_, i) => data[i] > 0)];
  });
  checkAnchored('inflow', [], mesh, [...freeUnknowns(space, interior), ...damped]);
}

export function elementsOf(model: Model, mesh: Mesh): Elements {
  const geometry = geometryOf(mesh, model.natural);
  if (geometry.interior.length === 0)
    throw invalid('mesh', 'a vertex off the boundary; refine it', mesh);
  const integrals = integralsOf(
    geometry,
    [...model.coefficient, ...model.source].map((term) =>
      term.boundary === undefined ? samplerOfTerm(term, mesh) : () => 0,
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
  const [ofReference, ...matrices] = cellwiseStiffness(geometry, [
    reference,
    ...onCells,
    ...onCells.map((κ) => κ.map(Math.abs)),
  ]);
  const transfers = model.coefficient.map((term) =>
    term.boundary === undefined ? undefined : transferOf(geometry, term, term.boundary),
  );
  const masses = transfers.flatMap((transfer) => transfer?.mass ?? []);
  checkHeld(geometry, masses);
  const referenceMatrix = masses.reduce((sum, M) => sparse.add(sum, M), ofReference);
  const factor = sparse.cholesky(referenceMatrix);
  const solve = (load: Float64Array): Float64Array => sparse.solve(factor, load);
  return {
    ...geometry,
    terms,
    stiffness: transfers.map((transfer, t) => transfer?.mass ?? matrices[t]),
    transfers: transfers.map((transfer) => transfer?.facets),
    absolute: matrices.slice(terms.length),
    reference,
    referenceMatrix,
    left: (X) => substituteHalf(factor, X, 'transpose'),
    right: (X) => substituteHalf(factor, X, 'plain'),
    solve,
    poincare:
      geometry.natural.length > 0
        ? embeddingConstant(solve, geometry.lumped)
        : (leastEigenvalue(geometry) * reference.reduce((a, b) => Math.min(a, b))) ** -0.5,
    source: sourceOf(geometry, model.source, integrals.slice(terms.length)),
    nodal: { load: sparse.fromDiagonal(geometry.lumped), corners: geometry.corners },
  };
}
