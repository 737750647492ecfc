// One axis as a spectral element: polynomials by their values at Legendre–Lobatto nodes, whose
// quadrature integrates by parts exactly. So mass is conserved, and no flux is the natural condition.
import { chebyshevAt, lobattoCoefficients } from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { solveDense } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { identity, range, scaleAxis, transpose } from '@ranktrain/linalg/ndarray';
import { type Axis, derivativesOf, maxNodes, nodesOf, samplingMatrix } from '../../box/axis.js';

/** Newton's method reaches rounding error in this many steps from the Chebyshev nodes. */
const newtonSteps = 8;

/**
 * A point mass rings across the axis, and where there is no noise the ringing never decays. An
 * exponential filter of this order confines it, and changes the lowest third of the degrees by 1e-4 at most.
 */
const filterOrder = 12;

/** The Legendre–Lobatto rule with as many nodes as `axis`: the roots of xP_N − P_{N−1}. */
function lobattoRule(axis: Axis): { nodes: Float64Array; weights: Float64Array } {
  const [{ min, max }, N] = [axis, axis.size - 1];
  const weights = new Float64Array(N + 1);
  const nodes = nodesOf({ ...axis, min: -1, max: 1 }).map((guess, j) => {
    let x = guess;
    for (let step = 0; step < newtonSteps; step++) {
      let [below, P] = [1, x];
      for (let k = 1; k < N; k++) [below, P] = [P, ((2 * k + 1) * x * P - k * below) / (k + 1)];
      x -= (x * P - below) / ((N + 1) * P);
      weights[j] = (max - min) / (N * (N + 1) * P * P);
    }
    return j === 0 ? min : j === N ? max : (min + max) / 2 + ((max - min) / 2) * x;
  });
  return { nodes, weights };
}

/** The functions on one axis. Their unknowns are orthonormal, so a 2-norm is the norm in L². */
export interface Element {
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
  /** From the unknowns to the values at the nodes, their slopes, and their second derivatives. */
  readonly derivatives: RealArray[];
  /** From values at the nodes to their slopes. */
  readonly slope: RealArray;
  /** From the unknowns to the values at the nodes of the axis. */
  readonly toAxis: RealArray;
  /** The projection of values at the nodes of the axis. */
  readonly fromAxis: RealArray;
  /** The projection of a unit mass at x, as a column. */
  readonly pointMass: (x: number) => RealArray;
}

/** The element of a Chebyshev axis whose ends are joined, or else held at zero where `fixed` says so. */
export function elementOf(axis: Axis, periodic: boolean, fixed: readonly boolean[]): Element {
  // On a circle, the derivative of an even degree has a second null vector.
  const change = periodic && axis.size % 2 === 1 ? (axis.size < maxNodes ? 1 : -1) : 0;
  const own = { ...axis, size: axis.size + change };
  const { nodes, weights } = lobattoRule(own);
  const [first, n] = [Number(fixed[0]), own.size];
  const count = n - first - Number(fixed[1] || periodic);
  const values = allocate([n, count]);
  for (let j = 0; j < count; j++) values.data[(j + first) * count + j] = weights[j + first] ** -0.5;
  if (periodic) values.data[0] = values.data[(n - 1) * count] = (2 * weights[0]) ** -0.5;

  const toNodes = samplingMatrix(own, nodes);
  const toOwn = solveDense(toNodes, identity(n));
  const onOwn = times(toOwn, values);
  const [slope, curvature] = derivativesOf(own).map((D) => times(toNodes, times(D, toOwn)));
  return {
    nodes,
    weights,
    derivatives: [values, times(slope, values), times(curvature, values)],
    slope,
    toAxis: times(samplingMatrix(own, nodesOf(axis)), onOwn),
    fromAxis: times(scaleAxis(values, 0, weights), samplingMatrix(axis, nodes), 'transpose'),
    pointMass(x) {
      const s = 2 * ((x - axis.min) / (axis.max - axis.min)) - 1;
      const filter = range(0, n).map((k) => Number.EPSILON ** ((k / n) ** filterOrder));
      return times(
        lobattoCoefficients(onOwn, 0),
        scaleAxis(transpose(chebyshevAt([s], n)), 0, filter),
        'transpose',
      );
    },
  };
}
