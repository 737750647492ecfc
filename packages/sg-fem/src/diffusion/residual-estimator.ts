// The explicit residual estimator of the mesh's error, summed over the polynomials μ of a set:
// η² = Σ_T h² ‖f_μ + ∇·σ_μ‖²/ā + Σ_S h ‖⟦σ_μ·n⟧‖²/ā, where σ_μ = E[ψ_μ a∇u].
import type { RealArray } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { type Mesh, type Point, scalarSpace } from '@ranktrain/fem';
import {
  centroid,
  facetsOf,
  QuadratureIterator,
  referenceCells,
  selectFacets,
} from '@ranktrain/fem/internal';
import { solveDense } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { range, scaleAxis, transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { IndexSet } from '../chaos/index-sets.js';
import type { Datum, ProblemData } from './data.js';
import type { SpatialEstimate } from './estimator.js';
import { type Origin, rootOfSum, type System, withBoundary } from './system.js';

/** Refuses a problem whose residual has other terms than those above. */
export function checkResidualForm({ coefficient, reaction, robin }: ProblemData, mesh: Mesh): void {
  const { tensors, anisotropy } = coefficient.bind(mesh);
  const [obstacle] = [
    ...(referenceCells[mesh.cellType].simplex ? [] : [`${mesh.cellType} cells`]),
    ...((tensors ?? anisotropy) ? ['a tensor coefficient'] : []),
    ...(reaction ? ['a reaction'] : []),
    ...(robin.length > 0 ? ['a Robin condition'] : []),
  ];
  if (obstacle)
    throw invalid('estimator', `'two-level' for a problem with ${obstacle}`, 'residual');
}

/** y += c x, for `count` entries from i in y and from j in x. */
function addMultiple(
  count: number,
  y: Float64Array,
  i: number,
  c: number,
  x: Float64Array,
  j: number,
): void {
  for (let t = 0; t < count; t++) y[i + t] += c * x[j + t];
}

const squaresOf = (values: Float64Array): number => values.reduce((sum, v) => sum + v * v, 0);

/** Adds to `out` the Galerkin product of a field at x with each of the `vectors` of chaos coefficients. */
type FieldProduct = (x: Point, cell: number, vectors: Float64Array, out: Float64Array) => void;

function productWith(datum: Datum, mesh: Mesh, couplings: sparse.RealSparseMatrix[]): FieldProduct {
  const [P] = couplings[0].shape;
  const terms = datum
    .bind(mesh)
    .samplers.map((sample, j) => ({
      sample,
      ...sparse.toTriplets(couplings[j === 0 ? 0 : datum.variables[j - 1] + 1]),
    }))
    .filter(({ rows }) => rows.length > 0);
  return (x, cell, vectors, out) => {
    for (const { sample, rows, columns, values } of terms) {
      const value = sample(x, cell);
      for (let at = 0; at < vectors.length; at += P)
        for (let e = 0; e < rows.length; e++)
          out[at + rows[e]] += value * values[e] * vectors[at + columns[e]];
    }
  };
}

/**
 * The flux of each cell is fitted by quadratics λᵢλⱼ in the barycentric coordinates. That gives its
 * divergence and its traces with no derivative of the coefficient, and no value of it on a facet.
 */
function quadraticFit({ mesh, nodes }: QuadratureIterator): { pairs: number[][]; fit: RealArray } {
  const pairs = range(0, mesh.dimension + 1).flatMap((i) => range(0, i + 1).map((j) => [i, j]));
  const data = Float64Array.from(
    nodes.flatMap(({ ξ }) => {
      const λ = [1 - ξ.reduce((a, b) => a + b), ...ξ];
      return pairs.map(([i, j]) => λ[i] * λ[j]);
    }),
  );
  const V: RealArray = { shape: [nodes.length, pairs.length], data };
  const weighted = transpose(
    scaleAxis(
      V,
      0,
      nodes.map(({ weight }) => weight),
    ),
  );
  return { pairs, fit: solveDense(times(weighted, V), weighted) };
}

/** The estimate for coefficients X of the free unknowns. It bounds the error only up to an unknown constant. */
export function residualEstimate(
  system: System,
  { data, space }: Origin,
  indices: IndexSet,
  X: RealArray,
): SpatialEstimate {
  const { mesh, cellUnknowns } = space;
  const [d, P, U] = [mesh.dimension, indices.size, withBoundary(system, indices, X).data];
  const couplings = system.couplings(indices, indices);
  const timesCoefficient = productWith(data.coefficient, mesh, couplings);
  const timesSource = data.source && productWith(data.source, mesh, couplings);
  const one = new Float64Array(P).fill(1, 0, 1);

  const at = new QuadratureIterator(mesh, {});
  const [shapes, λ] = [space, scalarSpace(mesh)].map((own) => at.track(own).functions);
  const { pairs, fit } = quadraticFit(at);
  const { ofCell, sides, sets } = facetsOf(mesh);
  // The rule on the facet opposite vertex 0 is in that facet's own barycentric coordinates.
  const boundary = new QuadratureIterator(mesh, { boundary: true });
  const facetRule = boundary.nodes.slice(0, boundary.pointsPerPatch);
  const perFacet = facetRule.length * P;

  const [jumps, facetWeights] = [sets.count * perFacet, ofCell.length].map(
    (length) => new Float64Array(length),
  );
  const squares = new Float64Array(mesh.cellCount);
  const [gradient, flux, fitted, residual] = [d * P, d * P, pairs.length * d * P, P].map(
    (length) => new Float64Array(length),
  );
  for (let cell = 0; cell < mesh.cellCount; cell++) {
    // 1. The flux, and the mean coefficient.
    fitted.fill(0);
    for (let q = 0; q < at.pointsPerPatch; q++) {
      at.moveTo(cell, q);
      gradient.fill(0);
      shapes.forEach(({ grad }, i) => {
        const row = cellUnknowns[cell * shapes.length + i] * P;
        for (let a = 0; a < d; a++) addMultiple(P, gradient, a * P, grad[a], U, row);
      });
      timesCoefficient(at.x, cell, gradient, flux.fill(0));
      for (let b = 0; b < pairs.length; b++)
        addMultiple(d * P, fitted, b * d * P, fit.data[b * at.pointsPerPatch + q], flux, 0);
    }
    const vertices = mesh.cells.subarray(cell * (d + 1), (cell + 1) * (d + 1));
    timesCoefficient(centroid(mesh, vertices, 0, d + 1), cell, one, residual.fill(0));
    const [mean, { determinant }] = [residual[0], at.mapping];
    const h = determinant ** (1 / d);

    // 2. The residual within the cell.
    for (let q = 0; q < at.pointsPerPatch; q++) {
      at.moveTo(cell, q);
      residual.fill(0);
      timesSource?.(at.x, cell, one, residual);
      pairs.forEach(([i, j], b) => {
        for (let a = 0; a < d; a++) {
          const slope = λ[i].value * λ[j].grad[a] + λ[j].value * λ[i].grad[a];
          addMultiple(P, residual, 0, slope, fitted, (b * d + a) * P);
        }
      });
      squares[cell] += (h * h * at.weight * squaresOf(residual)) / mean;
    }

    // 3. What leaves through each facet. Vertices in rising order give both sides the same points.
    const rising = range(0, d + 1).sort((i, j) => vertices[i] - vertices[j]);
    λ.forEach(({ grad }, opposite) => {
      const [side, steepness] = [cell * (d + 1) + opposite, Math.hypot(...grad)];
      const area = d * steepness * determinant * referenceCells[mesh.cellType].volume;
      facetWeights[side] = (h * area) / mean;
      const corners = rising.filter((i) => i !== opposite);
      facetRule.forEach(({ ξ }, q) => {
        const to = ofCell[side] * perFacet + q * P;
        pairs.forEach(([i, j], b) => {
          if (i === opposite || j === opposite) return;
          const value = ξ[corners.indexOf(i)] * ξ[corners.indexOf(j)];
          for (let a = 0; a < d; a++)
            addMultiple(P, jumps, to, (-value * grad[a]) / steepness, fitted, (b * d + a) * P);
        });
      });
    });
  }

  // 4. An inflow should balance it, and Dirichlet facets take any.
  const minusOne = one.map((value) => -value);
  for (const datum of data.inflow) {
    const timesInflow = productWith(datum, mesh, couplings);
    for (const facet of selectFacets(mesh, datum.name)) {
      const corners = sets.vertices.slice(facet * d, (facet + 1) * d).sort((u, v) => u - v);
      facetRule.forEach(({ ξ }, q) => {
        const x = range(0, d).map((a) =>
          ξ.reduce((sum, share, i) => sum + share * mesh.points[corners[i] * d + a], 0),
        );
        const cell = Math.floor(sides[2 * facet] / (d + 1));
        timesInflow(x, cell, minusOne, jumps.subarray(facet * perFacet + q * P));
      });
    }
  }
  for (const facet of data.dirichlet.flatMap(({ name }) => [...selectFacets(mesh, name)]))
    jumps.fill(0, facet * perFacet, (facet + 1) * perFacet);
  ofCell.forEach((facet, side) => {
    const share = sides[2 * facet + 1] < 0 ? 1 : 0.5;
    facetRule.forEach(({ weight }, q) => {
      const jump = jumps.subarray(facet * perFacet + q * P, facet * perFacet + (q + 1) * P);
      squares[Math.floor(side / (d + 1))] += share * weight * facetWeights[side] * squaresOf(jump);
    });
  });
  return { η: rootOfSum(squares), cells: () => squares.map(Math.sqrt) };
}
