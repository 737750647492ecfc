import type { RealArray } from '@ranktrain/core';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, identity, range, scaled, section } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { orthogonalize, type RealTrain } from '@ranktrain/tt';
import type { Term } from '../../random-data/separable.js';
import { plus } from '../../common/vectors.js';
import { resampling } from '../discretization/axis.js';
import { type Elements, meanOfTerms } from '../discretization/elements.js';
import { cellSquares } from '../discretization/geometry.js';
import { TensorSpace } from '../discretization/space.js';
import {
  type Chain,
  chainOf,
  commonCoordinates,
  mapChain,
  normFromGram,
  spatialOf,
} from '../discretization/trains.js';
import { residualOf } from './equation.js';
import type { Solved } from './newton.js';

/** A residual by source, in the energy norm of the mean coefficient, in mean square. */
export interface ErrorSources {
  /** The norm of the solution, to compare them with. */
  readonly norm: number;
  /** The norm of the solution less its mean. */
  readonly fluctuation: number;
  /** The dual norm of the discrete residual, which the solver and the ranks leave. */
  readonly algebraic: number;
  /** The root of the sum of the squared residuals h‖·‖ within cells, before any weight. */
  readonly cells: number;
  /** The same for the jumps of the flux across facets. */
  readonly facets: number;
  /** The part of the mesh: a fifth of those two, and what κ varies within cells. */
  readonly mesh: number;
  /** For each variable, what its degree misses of the coefficient's and the data's terms. */
  readonly variables: Float64Array;
  /** For each variable, what interpolation at its Gauss points misses of the nonlinearity. */
  readonly interpolation: Float64Array;
  /** All of them together. */
  readonly total: number;
}

/** The same, with each cell's share of the squared mesh error. */
export interface Estimate {
  readonly sources: ErrorSources;
  readonly shares: Float64Array;
  /** For each cell, the factor from a residual to the error that it causes. */
  readonly gains: Float64Array;
}

/** Residual indicators overstate the error about fivefold. */
const meshWeight = 0.2;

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

/** The indicators of cells and facets, from the cores alone. */
function meshIndicators({
  equation: { space },
  x,
  densities,
}: Solved): Pick<ErrorSources, 'cells' | 'facets' | 'mesh'> & Pick<Estimate, 'shares'> {
  const { elements, model } = space;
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

/** Adds to each ζₖ the norm of a term's product with a train, beyond the degree of variable k. */
function addTails(
  ζ: Float64Array,
  space: TensorSpace,
  term: Term,
  gram: () => RealArray,
  chain: Chain,
): void {
  const multipliers = space.multipliers(term);
  const S = multipliers.size > 0 ? gram() : identity(1);
  for (const k of multipliers.keys())
    ζ[k] += normFromGram(
      S,
      mapChain(chain, (j) => multipliers.get(j)?.[j === k ? 'tail' : 'full']),
    );
}

function degreeIndicators({ equation: { space }, x, densities }: Solved): Float64Array {
  const { terms, reference, absolute, left } = space.elements;
  const [ζ, U] = [new Float64Array(space.points.length), spatialOf(x)];
  space.model.coefficient.forEach((term, t) => {
    const largest = maxAbs(terms[t].means.map((κ, cell) => κ / reference[cell]));
    const gram = (): RealArray =>
      scaled(times(U, sparse.multiply(absolute[t], U), 'transpose'), largest);
    addTails(ζ, space, term, gram, chainOf(x));
  });
  for (const { loadMap, terms: data } of densities) {
    const duals = data && squaresAlong(left(sparse.toDense(loadMap.load)), 1);
    data?.forEach((term, t) =>
      addTails(ζ, space, term, () => scaled(identity(1), duals?.[t] ?? 0), space.one),
    );
  }
  return ζ;
}

/** The comparison with interpolants keeps at least two digits. */
const loosestComparison = 0.01;
/** An interpolation error matters only from this share of the degrees' error on. */
const interpolationResolution = 0.05;

/** Compares N(x) on two more points, since one more misses an odd function, with its interpolants. */
function interpolationErrors(
  { equation: { space, pointwise }, x, densities, nonlinearTolerance }: Solved,
  resolution: number,
): Float64Array {
  const { model, elements, points } = space;
  if (!pointwise || pointwise.plain || points.every((d) => d === 1))
    return new Float64Array(points.length);
  const finer = new TensorSpace(
    model,
    elements,
    points.map((d) => (d > 1 ? d + 2 : d)),
  );
  const size =
    elements.poincare *
    space.norms(densities[densities.length - 1].train, elements.nodal.load).norm;
  const N: RealTrain = pointwise.value(
    finer,
    finer.from(space)(x),
    Math.min(loosestComparison, Math.max(nonlinearTolerance, resolution / size || 0)),
  ).train;
  const W = elements.left(sparse.multiply(elements.nodal.load, spatialOf(N)));
  const gram = times(W, W, 'transpose');
  return Float64Array.from(model.laws, (law, k) => {
    const [d, more] = [points[k], finer.points[k]];
    const missed = addScaled(
      identity(more),
      -1,
      times(resampling(law, d, more), resampling(law, more, d)),
    );
    return d === more
      ? 0
      : normFromGram(
          gram,
          mapChain(chainOf(N), (j) => (j === k ? missed : undefined)),
        );
  });
}

/** The residual estimator, for a state or an adjoint. Nothing is formed on the whole grid. */
export function estimate(solved: Solved): Estimate {
  const [{ algebraic, equation, x }, { shares, ...ofMesh }, variables] = [
    solved,
    meshIndicators(solved),
    degreeIndicators(solved),
  ];
  const interpolation = interpolationErrors(solved, interpolationResolution * norm2(variables));
  const total = Math.hypot(ofMesh.mesh + norm2(variables) + norm2(interpolation), algebraic);
  return {
    sources: { ...equation.space.norms(x), algebraic, ...ofMesh, variables, interpolation, total },
    shares,
    gains: equation.space.positivity.gains,
  };
}
