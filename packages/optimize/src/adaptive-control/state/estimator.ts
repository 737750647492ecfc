import { Interruption } from '@ranktrain/blackbox';
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, identity, scaled } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { RealTrain } from '@ranktrain/tt';
import type { Term } from '../../random-data/separable.js';
import { admit } from '../../common/interruption.js';
import { resampling } from '../discretization/axis.js';
import { TensorSpace } from '../discretization/space.js';
import {
  type Chain,
  chainOf,
  mapChain,
  normFromGram,
  spatialOf,
  workOn,
} from '../discretization/trains.js';
import { meshIndicators, roughened } from './mesh-indicators.js';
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
  /** The part of the mesh: `meshWeight` times those two, and what κ varies within cells. */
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

/** All indicators, or NaN for each if the run has no time left for them. */
function indicators(
  solved: Solved,
  run: Run,
): ReturnType<typeof meshIndicators> & Pick<ErrorSources, 'variables' | 'interpolation'> {
  try {
    admit(run, workOn(solved.x));
    const variables = degreeIndicators(solved);
    const interpolation = interpolationErrors(solved, interpolationResolution * norm2(variables));
    admit(run, workOn(solved.x));
    return { ...meshIndicators(roughened(solved)), variables, interpolation };
  } catch (thrown) {
    if (!(thrown instanceof Interruption)) throw thrown;
    run.warn('No time was left to estimate the errors of the discretisation, so those are NaN.');
    const { points, elements } = solved.equation.space;
    const [variables, shares] = [points.length, elements.mesh.cellCount].map((n) =>
      new Float64Array(n).fill(NaN),
    );
    return { cells: NaN, facets: NaN, mesh: NaN, shares, variables, interpolation: variables };
  }
}

/** The residual estimator, for a state or an adjoint. Nothing is formed on the whole grid. */
export function estimate(solved: Solved, run: Run): Estimate {
  const { algebraic, equation, x } = solved;
  const { shares, variables, interpolation, ...ofMesh } = indicators(solved, run);
  const total = Math.hypot(ofMesh.mesh + norm2(variables) + norm2(interpolation), algebraic);
  return {
    sources: { ...equation.space.norms(x), algebraic, ...ofMesh, variables, interpolation, total },
    shares,
    gains: equation.space.positivity.gains,
  };
}
