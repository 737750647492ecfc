// The Markov chains that transport maps are compared with.
import { createRandom, type Random, type RealArray } from '@ranktrain/core';
import { cholesky } from '@ranktrain/linalg';
import { autocorrelationTime } from '@ranktrain/sampling';
import { average, type BoxTarget } from '../methods/tt-sampling/models.js';

/** A chain after its first quarter, which is burn-in. Evaluations count all of it. */
export interface Walk {
  readonly points: Float64Array;
  readonly rejectionRate: number;
  /** The mean over the variables. */
  readonly autocorrelationTime: number;
  readonly effectiveSampleSize: number;
  readonly evaluations: number;
}

/** The running covariance of a chain, whose factor shapes the proposals. */
class Adaptation {
  L: RealArray;
  private count = 1;
  private readonly mean: Float64Array;
  private readonly squares: Float64Array;

  constructor({ variables }: BoxTarget, start: Float64Array) {
    const d = start.length;
    this.mean = start.slice();
    this.squares = new Float64Array(d * d);
    variables.forEach(([min, max], k) => (this.squares[k * (d + 1)] = ((max - min) / 50) ** 2));
    this.L = cholesky({ shape: [d, d], data: this.squares });
  }

  add(x: Float64Array): void {
    const { mean, squares } = this;
    const [d, n] = [x.length, ++this.count];
    for (let i = 0; i < d; i++) {
      const gap = ((x[i] - mean[i]) * (n - 1)) / n;
      for (let j = 0; j <= i; j++) squares[i * d + j] += gap * (x[j] - mean[j]);
    }
    for (let i = 0; i < d; i++) mean[i] += (x[i] - mean[i]) / n;
    if (n % (10 * d) === 0) this.L = cholesky({ shape: [d, d], data: squares.map((s) => s / n) });
  }

  /** x + step · L z. */
  moved(x: Float64Array, step: number, z: Float64Array): Float64Array {
    const [d, { data }, y] = [x.length, this.L, x.slice()];
    for (let i = 0; i < d; i++) for (let j = 0; j <= i; j++) y[i] += step * data[i * d + j] * z[j];
    return y;
  }
}

type Density = (x: Float64Array) => number;
type Kernel = (
  log: Density,
  adaptation: Adaptation,
  random: Random,
  start: Float64Array,
) => () => Float64Array;

function walk(
  target: BoxTarget,
  start: ArrayLike<number>,
  steps: number,
  seed: number,
  kernel: Kernel,
): Walk {
  const d = start.length;
  let [x, evaluations, rejected] = [Float64Array.from(start) as Float64Array, 0, 0];
  const log: Density = (y) => {
    if (target.variables.some(([min, max], k) => !(y[k] > min && y[k] < max))) return -Infinity;
    evaluations++;
    return target.logDensity(y) + (target.logPrior?.(y) ?? 0);
  };
  const adaptation = new Adaptation(target, x);
  const step = kernel(log, adaptation, createRandom(seed, 'chain'), x);
  const [burnt, kept] = [steps >> 2, steps - (steps >> 2)];
  const points = new Float64Array(kept * d);
  for (let i = 0; i < steps; i++) {
    const next = step();
    if (i >= burnt) points.set(next, (i - burnt) * d);
    if (i >= burnt && next === x) rejected++;
    adaptation.add((x = next));
  }
  const time = average(
    Array.from(start, (_, k) =>
      autocorrelationTime(new Float64Array(kept).map((_, p) => points[p * d + k])),
    ),
  );
  return {
    points,
    rejectionRate: rejected / kept,
    autocorrelationTime: time,
    effectiveSampleSize: kept / time,
    evaluations,
  };
}

const normals = (d: number, random: Random): Float64Array =>
  new Float64Array(d).map(() => random.normal());
const squared = (z: Float64Array): number => z.reduce((sum, value) => sum + value * value, 0);

/** Adaptive Metropolis with one delayed rejection, whose second proposal is half as wide. */
export function dram(target: BoxTarget, start: ArrayLike<number>, steps: number, seed = 1): Walk {
  return walk(target, start, steps, seed, (log, adaptation, random, first) => {
    const d = first.length;
    let [x, here] = [first, log(first)];
    return () => {
      const z1 = normals(d, random);
      const y1 = adaptation.moved(x, 2.4 / Math.sqrt(d), z1);
      const log1 = log(y1);
      if (Math.log(random.uniform()) < log1 - here) return ([x, here] = [y1, log1])[0];
      const z2 = normals(d, random);
      const y2 = adaptation.moved(x, 1.2 / Math.sqrt(d), z2);
      const log2 = log(y2);
      const back = squared(z1.map((z, k) => z - z2[k] / 2));
      const refusals = Math.max(0, -Math.expm1(log1 - log2)) / -Math.expm1(log1 - here);
      if (random.uniform() < Math.exp(log2 - here + (squared(z1) - back) / 2) * refusals)
        [x, here] = [y2, log2];
      return x;
    };
  });
}

/** The Langevin algorithm with an adapted covariance and step, a bounded drift, and gradients by differences. */
export function mala(target: BoxTarget, start: ArrayLike<number>, steps: number, seed = 1): Walk {
  return walk(target, start, steps, seed, (log, adaptation, random, first) => {
    const d = first.length;
    const gradientAt = (y: Float64Array, value: number): Float64Array =>
      y.map((coordinate, k) => {
        const h = 1e-7 * (target.variables[k][1] - target.variables[k][0]);
        const slope = (log(y.with(k, coordinate + h)) - value) / h;
        return Number.isFinite(slope) ? slope : 0;
      });
    const drift = (gradient: Float64Array): Float64Array => {
      const whitened = gradient.map((_, j) =>
        gradient.reduce((sum, g, i) => sum + adaptation.L.data[i * d + j] * g, 0),
      );
      const bound = Math.min(1, (10 * Math.sqrt(d)) / Math.sqrt(squared(whitened)));
      return whitened.map((g) => bound * g);
    };
    let [x, here, h, count] = [first, log(first), d ** (-1 / 6), 0];
    let gradient = gradientAt(x, here);
    return () => {
      const z = normals(d, random);
      const jump = drift(gradient).map((g, k) => z[k] + (h * g) / 2);
      const y = adaptation.moved(x, h, jump);
      const there = log(y);
      const next = there > -Infinity ? gradientAt(y, there) : gradient;
      const back = squared(drift(next).map((g, k) => jump[k] + (h * g) / 2));
      const chance = Math.min(1, Math.exp(there - here + (squared(z) - back) / 2));
      if (random.uniform() < chance) [x, here, gradient] = [y, there, next];
      h *= Math.exp((chance - 0.574) / (++count) ** 0.6);
      return x;
    };
  });
}
