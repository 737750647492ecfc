// Levenberg–Marquardt, damped in the prior's metric, with second-order corrections that follow a curved valley.
import type { Component } from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import { allocate, maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { cholesky, hermitianEigen, solveDense, solveTriangular } from '@ranktrain/linalg';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, identity, scaleAxis, scaled, take } from '@ranktrain/linalg/ndarray';
import {
  probesAt,
  differenceStep,
  leastStep,
  type LocalModel,
  localModel,
  type Probe,
  stepped,
} from './local-model.js';
import type { Potential, Search } from './potential.js';

/** Where a descent ended, with the Gaussian approximation there. */
export interface Minimum extends Probe {
  /** d × s, for the s smooth variables: the approximation is z + basis · normals. Its rows of those variables are triangular. */
  readonly basis: RealArray;
  /** The step of differences that suits it. */
  readonly h: number;
}

export interface DescentLimits {
  readonly iterations: number;
  /** It ends once a full step promises less than this, in nats. */
  readonly leastGain: number;
  /** Ends it early, as when it has entered a known basin. */
  readonly abandon?: (at: Minimum, iteration: number, gain: number) => boolean;
}

/** The longest step in any normal score, so that no run is made far outside the priors by a wild guess. */
const trustRadius = 1.5;
/** Past this score a prior has no mass that a double can hold. */
const farthestScore = 37;
/** The condition number to which one iteration's Hessian is cut. The next iteration sees the rest. */
const mostCondition = 1e12;
/** Newton's Hessian may be flat, so this share of the prior's precision is added. */
const leastPrecision = 0.05;
/** A step that gains this share of its promise needs no correction, and lowers the damping. */
const goodGain = 0.6;
/** Corrections of one step. Each costs one run, where a new Jacobian costs d. */
const mostCorrections = 4;
/** Damped attempts at one step; the damping has then grown a millionfold. */
const mostAttempts = 10;
const dampingFactor = 4;
/** The model's noise is measured again after this many iterations, as the scale of the residuals may have changed. */
const noiseInterval = 6;

/** A local model in coordinates in which its Hessian is the identity. */
interface Whitened extends Omit<LocalModel, 'hessian'> {
  readonly basis: RealArray;
  /** The prior's precision. */
  readonly metric: RealArray;
}

function whitened(
  { gradient, hessian, jacobian }: LocalModel,
  basis: RealArray,
): Whitened | undefined {
  if (!Number.isFinite(norm2(hessian.data) + norm2(gradient.data))) return undefined;
  const spectral = (a: RealArray, f: (value: number, top: number) => number): RealArray => {
    const { values, vectors } = hermitianEigen(a);
    const top = maxAbs(values);
    const mapped = values.map((value) => f(Math.abs(value), top));
    return times(scaleAxis(vectors, 1, mapped), vectors, 'plain', 'transpose');
  };
  const positive = jacobian
    ? hessian
    : addScaled(spectral(hessian, Number), leastPrecision, times(basis, basis, 'transpose'));
  if (!(maxAbs(positive.data) > 1e-200)) return undefined;
  const factor = cholesky(
    spectral(positive, (value, top) => 1 / Math.max(value, top / mostCondition)),
  );
  const next = times(basis, factor);
  return {
    basis: next,
    metric: times(next, next, 'transpose'),
    gradient: times(factor, gradient, 'transpose'),
    jacobian: jacobian && times(factor, jacobian, 'transpose'),
  };
}

const inner = (a: RealArray, b: RealArray): number => times(a, b, 'transpose').data[0];

/** The best point of a damped step and its corrections, with the share of the promised gain that it won. */
function* attempt(
  at: Probe,
  { basis, gradient, jacobian }: Whitened,
  matrix: RealArray,
): Search<{ probe: Probe; ratio: number }> {
  const step = scaled(solveDense(matrix, gradient), -1);
  const promise = -inner(gradient, step) - inner(step, step) / 2;
  const allowed = (z: Float64Array, radius: number): boolean =>
    z.every((score, k) => Math.abs(score - at.z[k]) <= radius && Math.abs(score) < farthestScore);
  const z = stepped(at.z, basis, step.data);
  if (!allowed(z, trustRadius)) return { probe: at, ratio: -Infinity };
  let [probe] = yield* probesAt([z]);
  const ratio = (): number => (at.row[0] - probe.row[0]) / promise;
  for (
    let i = 0;
    jacobian && i < mostCorrections && ratio() < goodGain && probe.row[0] < Infinity;
    i++
  ) {
    // Back toward the residuals that the linear model foresaw, with the Jacobian at hand.
    const foreseen = times(jacobian, step, 'transpose');
    const { row } = probe;
    const surprise = foreseen.data.map((change, j) => at.row[1 + j] + change - row[1 + j]);
    const correction = solveDense(matrix, times(jacobian, { ...foreseen, data: surprise }));
    const corrected = stepped(probe.z, basis, correction.data);
    if (!allowed(corrected, 2 * trustRadius)) break;
    const [next] = yield* probesAt([corrected]);
    if (!(next.row[0] < probe.row[0])) break;
    probe = next;
  }
  return { probe, ratio: ratio() };
}

/** The factor of the smooth variables. */
const squareOf = ({ smooth }: Potential, basis: RealArray): RealArray => take(basis, 0, smooth);

/** The diagonal of the precision matrix. */
function precisionsOf(potential: Potential, basis: RealArray): Float64Array {
  const { smooth, dimension } = potential;
  const inverse = solveTriangular(squareOf(potential, basis), identity(smooth.length), {
    lower: true,
  });
  const precisions = new Float64Array(dimension);
  squaresAlong(inverse, 1).forEach((value, j) => (precisions[smooth[j]] = value));
  return precisions;
}

/** A point of which nothing is known but its potential. */
export const unscaled = ({ dimension, smooth }: Potential, probe: Probe): Minimum => ({
  ...probe,
  basis: take(identity(dimension), 1, smooth),
  h: NaN,
});

/** Descends from `start`. There is no result if it was abandoned. */
export function* descend(
  potential: Potential,
  start: Minimum,
  { iterations, leastGain, abandon }: DescentLimits,
): Search<Minimum | undefined> {
  const n = start.basis.shape[1];
  const cold = Number.isNaN(start.h);
  // In the prior's units, a step of this size outruns the rounding of most models.
  let at = cold ? { ...start, h: 10 * leastStep } : start;
  let damping = 0;
  for (let iteration = 0; n > 0; iteration++) {
    const local = yield* localModel(potential, at, at.basis, at.h);
    const model = local && whitened(local, at.basis);
    if (!model) break;
    at = { ...at, basis: model.basis };
    if (cold && iteration % noiseInterval === 0)
      at = { ...at, h: yield* differenceStep(potential, at, precisionsOf(potential, at.basis)) };
    const gain = inner(model.gradient, model.gradient) / 2;
    if (abandon?.(at, iteration, gain)) return undefined;
    if (gain < leastGain || iteration >= iterations) break;

    let found = { probe: at as Probe, ratio: -Infinity };
    const least = 1 / maxAbs(model.metric.data);
    for (let tries = 0; !(found.ratio > 0) && tries < mostAttempts && damping < 1e300;) {
      found = yield* attempt(at, model, addScaled(identity(n), damping, model.metric));
      // A step past the trust radius has cost no run.
      if (found.probe !== at) tries++;
      if (found.ratio > goodGain) damping /= dampingFactor;
      else if (!(found.ratio > 0.1)) damping = Math.max(least, dampingFactor * damping);
    }
    if (!(found.ratio > 0)) break;
    at = { ...at, ...found.probe };
  }
  return at;
}

/** The Gaussian approximation at a minimum. A discrete variable gets the spread of its value's scores. */
export function componentAt(potential: Potential, { z, basis }: Minimum, weight = 1): Component {
  const { dimension: d, smooth } = potential;
  const { data: factor } = allocate([d, d]);
  for (let k = 0; k < d; k++) {
    if (!smooth.includes(k)) factor[k * (d + 1)] = potential.cellOf(k, z[k]).spread;
    smooth.forEach((column, j) => (factor[k * d + column] = basis.data[k * smooth.length + j]));
  }
  return { weight, mean: z, factor };
}

/** The logarithm of a minimum's mass, by Laplace's method. */
export function logMassOf(potential: Potential, minimum: Minimum): number {
  const { mean, factor } = componentAt(potential, minimum);
  return mean.reduce(
    (sum, _, k) => sum + Math.log(Math.sqrt(2 * Math.PI) * factor[k * (mean.length + 1)]),
    -minimum.row[0],
  );
}
