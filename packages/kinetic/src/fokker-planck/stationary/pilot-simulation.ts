// What a few paths of the system tell about its density, before any grid is used.
import { createRandom, type Random } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import type { Axis } from '../../box/axis.js';
import { amplitudeOf } from '../noise.js';
import type { Dynamics } from '../system.js';

/** Paths of the simulation. It gives only a first guess, so a rough mean and variance will do. */
const paths = 24;
/** The steps of each. */
const steps = 1200;
/** The steps that are left out, while a path forgets its start. */
const burnIn = steps / 3;

/** A point whose coordinates lie within `reach` half-widths of the centre. */
const pointIn = (axes: readonly Axis[], reach: number, random: Random): Float64Array =>
  Float64Array.from(
    axes,
    ({ min, max }) => (min + max) / 2 + reach * (max - min) * (random.uniform() - 0.5),
  );

/** Refuses a drift or a noise that changes with time. */
export function checkAutonomous(dynamics: Dynamics, axes: readonly Axis[]): void {
  const random = createRandom(1, 'autonomy');
  for (let t = 1e-3 / Math.PI; t < 1e4; t *= 7) {
    const why = 'a stationary density needs a steady drift and noise';
    const change = dynamics.changeBetween(pointIn(axes, 1, random), 0, t, why);
    if (change) throw change;
  }
}

/** Points at which the drift's speed is sampled. Their upper quartile sets the step. */
const speedSamples = 32;
/** The drift takes at least this many steps to carry a typical point across the box. */
const stepsToDrift = 25;
/** The time width²/D in which noise crosses it takes at least this many. */
const stepsToDiffuse = 400;
/** Enough for a path that heads outward to escape, with room for detours. */
const maxEscapeSteps = 400;
/** Within this many widths of the centre, a path has come back. */
const returned = 0.1;
/** Past this many, it is taken to leave for good. */
const escaped = 1000;
/** A step of the midpoint rule, over the distance from the centre. */
const escapeStep = 0.04;

/** The mean and variance on each axis, roughly, from a short simulation by Heun's method within the box. */
export function simulate(
  dynamics: Dynamics,
  axes: readonly Axis[],
  seed: number,
  shouldStop: () => boolean,
): { mean: number; variance: number }[] {
  const [{ d, D }, random] = [dynamics, createRandom(seed, 'simulation')];
  const widths = axes.map(({ min, max }) => max - min);
  const typical = amplitudeOf(D);
  const [f, g, y, increment, sums, squares] = [0, 1, 2, 3, 4, 5].map(() => new Float64Array(d));
  const clamp = (x: Float64Array): void => {
    dynamics.confine(x);
    for (let k = 0; k < d; k++) x[k] = Math.min(axes[k].max, Math.max(axes[k].min, x[k]));
  };

  const rates = Array.from({ length: speedSamples }, () => {
    dynamics.drift(pointIn(axes, 0.6, random), 0, f);
    return maxAbs(f.map((value, k) => value / widths[k]));
  }).sort((a, b) => a - b);
  const h =
    1 /
    Math.max(
      stepsToDrift * rates[(3 * speedSamples) / 4],
      ...D.map((row, k) => (stepsToDiffuse * row[k]) / widths[k] ** 2),
    );

  let count = 0;
  for (let path = 0; path < paths && !(path > 0 && shouldStop()); path++) {
    const x = pointIn(axes, 0.5, random);
    for (let step = 0; step < steps; step++) {
      const sigma = dynamics.uniformNoise ? typical : amplitudeOf(dynamics.diffusion(x, 0));
      increment.fill(0);
      for (let j = 0; j < d; j++) {
        const z = sigma.some((row) => row[j] !== 0)
          ? Math.sqrt(12 * h) * (random.uniform() - 0.5)
          : 0;
        for (let k = 0; k < d; k++) increment[k] += sigma[k][j] * z;
      }
      dynamics.itoDrift(x, 0, f);
      for (let k = 0; k < d; k++) y[k] = x[k] + h * f[k] + increment[k];
      clamp(y);
      dynamics.itoDrift(y, 0, g);
      for (let k = 0; k < d; k++) x[k] = x[k] + (h * (f[k] + g[k])) / 2 + increment[k];
      clamp(x);
      if (step < burnIn) continue;
      count++;
      for (let k = 0; k < d; k++) {
        sums[k] += x[k] - axes[k].min;
        squares[k] += (x[k] - axes[k].min) ** 2;
      }
    }
  }
  return axes.map(({ min }, k) => ({
    mean: min + sums[k] / count,
    variance: Math.max(0, squares[k] / count - (sums[k] / count) ** 2),
  }));
}

/**
 * A point near the walls from which the drift alone carries a path a thousand widths away, if one
 * is found. A density in the box is then only metastable. Noise that depends on the state can hold
 * what the drift would lose, so there the search would show nothing.
 */
export function escapingPoint(dynamics: Dynamics, axes: readonly Axis[]): Float64Array | undefined {
  if (!dynamics.uniformNoise) return undefined;
  const [{ d }, random] = [dynamics, createRandom(1, 'runaway')];
  const distance = (x: Float64Array): number =>
    Math.hypot(...axes.map(({ min, max }, k) => (x[k] - (min + max) / 2) / (max - min)));
  const [f, y] = [0, 1].map(() => new Float64Array(d));
  /** Moves from x by `length` widths, in the direction that the drift has at `at`. */
  const move = (x: Float64Array, at: Float64Array, length: number, out: Float64Array): void => {
    dynamics.drift(at, 0, f);
    const speed = Math.hypot(...axes.map(({ min, max }, k) => f[k] / (max - min)));
    for (let k = 0; k < d; k++) out[k] = x[k] + (length * f[k]) / speed;
    dynamics.confine(out);
  };
  for (let wall = 0; wall < 2 * d; wall++) {
    const start = pointIn(axes, 0.5, random).with(
      wall >> 1,
      wall % 2 ? axes[wall >> 1].max : axes[wall >> 1].min,
    );
    const x = start.slice();
    for (
      let step = 0, far = distance(x);
      step < maxEscapeSteps && far > returned;
      step++, far = distance(x)
    ) {
      if (far > escaped) return start;
      move(x, x, (escapeStep / 2) * far, y);
      move(x, y, escapeStep * far, x);
    }
  }
  return undefined;
}
