// The part of the residual estimator that is the mesh's.
import type { RealArray } from '@ranktrain/core';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, identity, range, scaled, section } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { orthogonalize, round } from '@ranktrain/tt';
import { plus } from '../../common/vectors.js';
import { type Elements, meanOfTerms } from '../discretization/elements.js';
import { cellSquares } from '../discretization/geometry.js';
import { chainOf, commonCoordinates, mapSpace, spatialOf } from '../discretization/trains.js';
import { residualOf } from './equation.js';
import type { Solved } from './newton.js';
import { compressed } from './product.js';

/** Residual indicators overstate the error about fivefold. */
const usualWeight = 0.2;

const sum = (values: Float64Array): number => values.reduce((a, b) => a + b, 0);

/** The columns of a residual that are held at once. */
const blockWidth = 32;

/** One summand S·U·C, where the sparse S leads from the vertices to corners or facets. */
type Summand = readonly [S: sparse.RealSparseMatrix, U: RealArray, C: RealArray];

/** Adds up `squaresOf` over blocks of columns of a sum, which whole would be the largest array of a run. */
function sumOfSquares(
  summands: readonly Summand[],
  squaresOf: (block: RealArray) => Float64Array,
): Float64Array {
  const [, width] = summands[0][2].shape;
  return range(0, Math.ceil(width / blockWidth))
    .map((b) => {
      const [from, to] = [b * blockWidth, Math.min(width, (b + 1) * blockWidth)];
      const blockOf = ([S, U, C]: Summand): RealArray =>
        sparse.multiply(S, times(U, section(C, 1, from, to)));
      return squaresOf(
        summands
          .slice(1)
          .reduce((block, next) => addScaled(block, 1, blockOf(next)), blockOf(summands[0])),
      );
    })
    .reduce((total, squares) => plus(total, 1, squares));
}

/** Σ over a cell's corners of the products of two matrices' rows. */
function cornerProducts(A: RealArray, B: RealArray, cells: number): Float64Array {
  const width = A.data.length / cells;
  return new Float64Array(cells).map((_, cell) => {
    let total = 0;
    for (let at = cell * width; at < (cell + 1) * width; at++) total += A.data[at] * B.data[at];
    return Math.max(0, total);
  });
}

/** What is cut off is orthogonal to the rest, so the mesh's indicators change by about its square. */
const indicatorTolerance = 0.01;
/** A solution with fewer entries in space is estimated as it is. */
const leastRoughened = 2 ** 14;

/** A large solution at the low ranks that its mesh indicators need, whose cost grows as the rank squared. */
export function roughened(solved: Solved): Solved {
  const { x, densities, equation } = solved;
  if (spatialOf(x).data.length < leastRoughened) return solved;
  const { space } = equation;
  const { left, right, referenceMatrix } = space.elements;
  const inEnergy = mapSpace(x, (U) => left(sparse.multiply(referenceMatrix, U)));
  return {
    ...solved,
    x: mapSpace(round(inEnergy, { tolerance: indicatorTolerance }).train, right),
    densities: densities.map((density) =>
      density.terms || density.train.shape[0] !== x.shape[0] || density.train.ranks[1] === 1
        ? density
        : { ...density, train: compressed(space, density.train, indicatorTolerance).train },
    ),
  };
}

/** The indicators of cells and facets, from the cores alone. */
export function meshIndicators({ equation: { space }, x, densities }: Solved): {
  cells: number;
  facets: number;
  mesh: number;
  shares: Float64Array;
} {
  const { elements, model } = space;
  const { meshWeight = usualWeight } = model;
  const { mesh, diameters, reference, fluxes, jumps, corners, terms } = elements;
  const [n, U] = [mesh.dimension + 1, spatialOf(x)];

  // 1. The residual within each cell, where linear functions have no second derivatives.
  const common = commonCoordinates(densities.map(({ train }) => chainOf(train)));
  const within = sumOfSquares(
    densities.map(({ loadMap, train }, t) => [loadMap.corners, spatialOf(train), common[t]]),
    (block) => cellSquares(elements, block),
  ).map((square, cell) => (diameters[cell] ** 2 * square) / reference[cell]);

  // 2. The jumps of κ∇x − κ_ref∇w, where w represents the discrete residual. Where a flux is given, its defect.
  const { dual, coordinates } = residualOf(space, x, densities);
  const jumpOf = (κ: Float64Array, transfers: Elements['transfers']): sparse.RealSparseMatrix => {
    const values = jumps.values.map((value, p) => value * κ[Math.floor(jumps.columns[p] / n)]);
    // Like the inward flux in `jumps`, what a transfer gives off counts negatively.
    return transfers.reduce<sparse.RealSparseMatrix>(
      (total, H) => (H ? sparse.add(total, H, -1) : total),
      sparse.multiply({ ...jumps, values }, fluxes),
    );
  };
  const ofX = terms.map(({ means }, t): Summand => [
    jumpOf(means, [elements.transfers[t]]),
    U,
    coordinates[t],
  ]);
  const ofW: Summand = [
    jumpOf(reference, elements.transfers),
    elements.right(dual),
    scaled(identity(dual.shape[1]), -1),
  ];
  const ofInflows = densities.flatMap(({ loadMap: { facets }, train }, t): Summand[] =>
    facets ? [[facets, spatialOf(train), scaled(coordinates[terms.length + t], -1)]] : [],
  );
  const across = new Float64Array(mesh.cellCount);
  sumOfSquares([...ofX, ofW, ...ofInflows], (block) => squaresAlong(block, 0)).forEach(
    (square, facet) => {
      // A facet on the boundary has one cell, which takes both halves.
      const [a, b] = [jumps.rowStarts[facet], jumps.rowStarts[facet + 1] - 1].map((at) =>
        Math.floor(jumps.columns[at] / n),
      );
      const half =
        (square * Math.max(diameters[a], diameters[b]) ** (3 - n)) /
        (2 * Math.max(reference[a], reference[b]));
      across[a] += half;
      across[b] += half;
    },
  );

  // 3. What the means on cells miss of κ.
  const V = spatialOf(orthogonalize(x, 0));
  const energies = cornerProducts(
    sparse.multiply(corners, V),
    sparse.multiply(fluxes, V),
    mesh.cellCount,
  );
  const squares = model.coefficient.map((term) => meanOfTerms(model, term, term));
  const shares = energies.map((energy, cell) => {
    const variance = terms.reduce(
      (total, { variances }, t) => total + squares[t] * variances[cell],
      0,
    );
    return meshWeight ** 2 * (within[cell] + across[cell]) + (variance * energy) / reference[cell];
  });
  return {
    cells: Math.sqrt(sum(within)),
    facets: Math.sqrt(sum(across)),
    mesh: Math.sqrt(sum(shares)),
    shares,
  };
}
