// How errors of state and adjoint reach the cost, the gradient and the projection.
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { QuadratureIterator, samplerOf } from '@ranktrain/fem/internal';
import { range } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { scattered } from '../../random-data/nodal.js';
import { weightedNorm } from '../../common/vectors.js';
import { probesOf } from '../discretization/axis.js';
import { cellSquares } from '../discretization/geometry.js';
import { type Parts, partsOf } from '../state/parts.js';
import { boundSamplers } from './bounds.js';
import type { ControlPoint } from './point.js';

/** The most that a state error of the given energy norm can change the cost. */
export function costBound({ operators, misfit }: ControlPoint, energy: number): number {
  const observed = operators.gains.sensor * operators.elements.poincare * energy;
  return observed * (misfit + observed / 2);
}

/** An a priori bound on the state's energy norm, for all values of the variables. */
function stateBound({ space, operators, u }: ControlPoint, Λ: number): number {
  const { elements, model } = space;
  const sizes = model.source.map(({ factors, boundary }, t) => {
    const unit = {
      shape: [model.source.length, 1],
      data: new Float64Array(model.source.length).fill(1, t, t + 1),
    };
    const square = cellSquares(elements, sparse.multiply(elements.source.corners, unit)).reduce(
      (a, b) => a + b,
    );
    return [...factors].reduce(
      (size, [k, g]) => size * maxAbs(probesOf(model.laws[k]).map(g)),
      // An inflow counts by its dual norm, as the source of the same effect.
      boundary === undefined
        ? Math.sqrt(square)
        : norm2(elements.left(sparse.multiply(elements.source.load, unit)).data) /
            elements.poincare,
    );
  });
  return (
    Λ *
    elements.poincare *
    sizes.reduce((a, b) => a + b, operators.gains.actuator * weightedNorm(u, operators.mass))
  );
}

/** A side of zero is sampled only if the state reaches this share of its size there. */
const leastReach = 0.1;
/** The samples of φ″ on each such side. */
const samplesPerSide = 16;

/** An a and a c with |φ″(t)| ≤ a + c|t|, from samples over the range of the mean state. */
function curvatureOf({ space, state }: ControlPoint): [number, number] {
  const mean = space.mean(state.x);
  const secondDerivative = space.model.reaction?.derivative(2, maxAbs(mean));
  if (!secondDerivative) return [0, 0];
  const ends = [Math.min, Math.max].map((pick) => mean.reduce((end, t) => pick(end, t), 0));
  const samples = ends.flatMap((end) =>
    Math.abs(end) > leastReach * maxAbs(mean)
      ? range(1, samplesPerSide + 1).map((i) => (end * i) / samplesPerSide)
      : [],
  );
  const a = Math.abs(secondDerivative(0));
  return [a, Math.max(0, ...samples.map((t) => (Math.abs(secondDerivative(t)) - a) / Math.abs(t)))];
}

/** The most that errors of the given energy norms in state and adjoint can change the gradient, in L². */
function gradientBound(point: ControlPoint, Λ: number, ofState: number, ofAdjoint: number): number {
  const { space, operators, misfit } = point;
  const [{ poincare: C, reference, volumes, mesh }, { actuator: D, sensor: Q }] = [
    space.elements,
    operators.gains,
  ];
  // ‖v‖₄ ≤ c₄‖v‖_ref, by Ladyzhenskaya's inequality.
  const c4 =
    C ** (1 - mesh.dimension / 4) *
    reference.reduce((a, b) => Math.min(a, b)) ** (-mesh.dimension / 8);
  const [a, c] = curvatureOf(point);
  const ofSlope =
    c4 *
    ofState *
    (a * volumes.reduce((sum, v) => sum + v) ** 0.25 + c * c4 * stateBound(point, Λ));
  const observed = Q * C * ofState;
  return D * C * (ofAdjoint + Λ * Q * C * (observed + Λ * c4 ** 2 * ofSlope * (misfit + observed)));
}

/** On each cell, the squared distance of P(D E[z]/γ) from the linear function through its nodal form. */
function projectionErrors(point: ControlPoint): Float64Array {
  const { problem, elements, reached, vertices, γ } = point.operators;
  const { mesh, space, interior } = elements;
  const z = { space, values: scattered(space.size, interior, point.space.mean(point.adjoint().x)) };
  const nodal = { space, values: scattered(space.size, vertices, point.projected) };
  const [lower, upper] = boundSamplers(problem, mesh);
  const [iterator, D, squares] = [
    new QuadratureIterator(mesh, { boundary: problem.controlled }),
    samplerOf('actuator', problem.actuator ?? 1, mesh),
    new Float64Array(mesh.cellCount),
  ];
  iterator.forEach((cell) => {
    if (!reached[cell]) return;
    const w = (D(iterator.x, cell) * iterator.field(z).value) / γ;
    const exact = Math.min(upper(iterator.x, cell), Math.max(lower(iterator.x, cell), w));
    squares[cell] += iterator.weight * (exact - iterator.field(nodal).value) ** 2;
  });
  return squares;
}

/** The most that the estimated errors of state and adjoint could do. These are safe rather than sharp. */
export interface ErrorBounds {
  /** To the cost. */
  readonly cost: number;
  /** To the gradient, in L². */
  readonly gradient: number;
  /** The L² distance between the projection on the bounds and its form on the mesh. */
  readonly projection: number;
}

/** What the error estimates say of a point. */
export interface Assessment {
  /** For state, adjoint and projection. */
  readonly parts: Parts[];
  readonly bounds: ErrorBounds;
}

/** @param Λ - The factor from a residual to an error. */
export function assess(point: ControlPoint, Λ: number): Assessment {
  const [state, adjoint, squares] = [
    point.stateError(),
    point.adjointError(),
    projectionErrors(point),
  ];
  const [ofState, ofAdjoint] = [state, adjoint].map(({ sources }) => Λ * sources.total);
  const projection = Math.sqrt(squares.reduce((a, b) => a + b));
  const size = Math.max(point.size, projection) || 1;
  const ofProjection = {
    cells: squares.map((square) => square / size ** 2),
    variables: state.sources.variables.map(() => 0),
    algebraic: 0,
  };
  const [cost, gradient] =
    Λ < Infinity
      ? [costBound(point, ofState), gradientBound(point, Λ, ofState, ofAdjoint)]
      : [Λ, Λ];
  return {
    parts: [partsOf(state), partsOf(adjoint), ofProjection],
    bounds: { cost, gradient, projection },
  };
}
