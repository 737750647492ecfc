// Integrals over the facets on which a flux is given, for the loads and for the estimator's rows.
import { scalarSpace } from '@ranktrain/fem';
import { QuadratureIterator, type Sampler, selectFacets } from '@ranktrain/fem/internal';
import { range } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { Geometry } from './geometry.js';

/** ∫ f λ over each facet of some boundaries: a row for each of the estimator's facets, and a column for each vertex. */
export function facetMoments(
  { mesh, jumps, natural }: Geometry,
  boundary: string | readonly string[],
  f: Sampler,
): sparse.RealSparseMatrix {
  const first = jumps.shape[0] - natural.length;
  const rowOf = new Map(Array.from(natural, (facet, i) => [facet, first + i]));
  const [rows, columns, values]: number[][] = [[], [], []];
  const [iterator, n] = [new QuadratureIterator(mesh, { boundary }), mesh.dimension + 1];
  const { functions } = iterator.track(scalarSpace(mesh));
  selectFacets(mesh, boundary).forEach((facet, patch) => {
    for (let q = 0; q < iterator.pointsPerPatch; q++) {
      iterator.moveTo(patch, q);
      const weighted = iterator.weight * f(iterator.x, iterator.cell);
      functions.forEach(({ value }, i) => {
        if (Math.abs(value) < offFacet) return;
        rows.push(rowOf.get(facet) as number);
        columns.push(mesh.cells[iterator.cell * n + i]);
        values.push(weighted * value);
      });
    }
  });
  return sparse.fromTriplets([jumps.shape[0], mesh.vertexCount], { rows, columns, values });
}

/** The function of the opposite vertex is 0 on a facet, but for rounding. */
const offFacet = 1e-12;

/** Some columns of a matrix. */
export const columnsOf = (
  A: sparse.RealSparseMatrix,
  columns: Int32Array,
): sparse.RealSparseMatrix => sparse.submatrix(A, range(0, A.shape[0]), columns);

/** The sums of a matrix's rows. */
export const rowSums = (A: sparse.RealSparseMatrix): Float64Array =>
  sparse.multiply(A, new Float64Array(A.shape[1]).fill(1));

/** Those of its columns. */
export const columnSums = (A: sparse.RealSparseMatrix): Float64Array =>
  rowSums(sparse.transpose(A));

/** Steps of the power method. It starts from a positive function, which is near the lowest mode. */
const powerSteps = 12;
/** The mesh and those few steps both leave the constant a little low. */
const constantMargin = 1.1;

/** A C with Σ mass·v² ≤ C² vᵀAv, to within the mesh's error. */
export function embeddingConstant(
  solve: (load: Float64Array) => Float64Array,
  mass: Float64Array,
): number {
  let [v, size]: [Float64Array, number] = [
    mass.map(() => 1),
    Math.sqrt(mass.reduce((sum, m) => sum + m)),
  ];
  for (let step = 0; step < powerSteps; step++) {
    const scale = size;
    v = solve(v.map((value, i) => (mass[i] * value) / scale));
    size = Math.sqrt(v.reduce((sum, value, i) => sum + mass[i] * value * value, 0));
  }
  return constantMargin * Math.sqrt(size);
}
