import type { LawSpec } from '@ranktrain/bases';
import type { LayeredOptions, Target } from '@ranktrain/sampling';
import type { BoxTarget } from '../tt-sampling/models.js';
import { lorenzData, populations } from './data.js';

type Drift = (y: Float64Array, out: Float64Array) => void;

/** The classical Runge–Kutta method, in place, with work arrays made once. */
function rungeKutta(
  size: number,
  drift: Drift,
): (y: Float64Array, h: number, steps: number) => void {
  const [slope, stage, sum] = [0, 1, 2].map(() => new Float64Array(size));
  return (y, h, steps) => {
    for (let step = 0; step < steps; step++) {
      drift(y, sum);
      for (let i = 0; i < size; i++) stage[i] = y[i] + (h / 2) * sum[i];
      for (let half = 1; half <= 2; half++) {
        drift(stage, slope);
        for (let i = 0; i < size; i++) {
          sum[i] += 2 * slope[i];
          stage[i] = y[i] + ((half * h) / 2) * slope[i];
        }
      }
      drift(stage, slope);
      for (let i = 0; i < size; i++) y[i] += (h / 6) * (sum[i] + slope[i]);
    }
  };
}

/** Half decades from 1e-4 to 1. */
export const halfDecades: number[] = Array.from({ length: 9 }, (_, k) => 10 ** (k / 2 - 4));

export const curvedRidge: BoxTarget = {
  variables: new Array<[number, number]>(6).fill([-5, 5]),
  logDensity(x) {
    let sum = x[0] * x[0];
    for (let k = 0; k < 5; k++) sum += ((x[k + 1] - x[k] / 2 - Math.cos(x[k])) / 0.05) ** 2;
    return -sum / 2;
  },
};

/** v, u, a, s, K, r, Q₀, P₀: the order of the authors' code, which is the reverse of the paper's. */
export const predatorPreyTruth: number[] = [0.3, 0.5, 25, 1.2, 100, 0.6, 5, 50];

/** The 26 misfits of the predator–prey model, over the deviation of the noise. */
export function predatorPreyResiduals(x: ArrayLike<number>, steps = 8): Float64Array {
  const [v, u, a, s, K, r] = [x[0], x[1], x[2], x[3], x[4], x[5]];
  const h = 25 / 6 / steps;
  const residuals = new Float64Array(26);
  let [Q, P] = [x[6], x[7]];
  for (let i = 0; i <= 12; i++) {
    residuals[2 * i] = (P - populations[2 * i]) / Math.SQRT2;
    residuals[2 * i + 1] = (Q - populations[2 * i + 1]) / Math.SQRT2;
    for (let step = 0; step < steps && i < 12; step++) {
      let [p, q, dP, dQ] = [P, Q, 0, 0];
      for (let stage = 0; stage < 4; stage++) {
        const eaten = (p * q) / (a + p);
        const slopeP = r * p * (1 - p / K) - s * eaten;
        const slopeQ = u * eaten - v * q;
        const weight = stage === 0 || stage === 3 ? h / 6 : h / 3;
        dP += weight * slopeP;
        dQ += weight * slopeQ;
        p = P + (stage === 2 ? h : h / 2) * slopeP;
        q = Q + (stage === 2 ? h : h / 2) * slopeQ;
      }
      P += dP;
      Q += dQ;
    }
  }
  return residuals;
}

export const predatorPrey: BoxTarget = {
  variables: predatorPreyTruth.map((value) => [0.6 * value, 1.6 * value]),
  logDensity(x) {
    const squares = predatorPreyResiduals(x).reduce((sum, r) => sum + r * r, 0);
    return squares < Infinity ? -squares / 2 : -Infinity;
  },
};

const advanceLorenz = rungeKutta(40, (P, out) => {
  for (let i = 0, before = P[39], second = P[38]; i < 40; i++) {
    out[i] = (P[i === 39 ? 0 : i + 1] - second) * before - P[i] + 8;
    second = before;
    before = P[i];
  }
});

export const lorenz96: BoxTarget & { logPrior: (x: Float64Array) => number } = {
  variables: new Array<[number, number]>(40).fill([-10, 10]),
  logPrior(x) {
    let sum = 0;
    for (let i = 0; i < 40; i++) sum += (x[i] - 1) ** 2;
    return -sum / 2;
  },
  logDensity(x) {
    const state = x.slice();
    advanceLorenz(state, 0.05, 2);
    let sum = 0;
    for (let i = 0; i < 20; i++) sum += (state[2 * i + 1] - lorenzData[i]) ** 2;
    return -sum / 0.02;
  },
};

/** The same density, with its prior given as laws, so that a map can start from there. */
export const lorenzWithPriors: Target = {
  variables: new Array<LawSpec>(40).fill({
    distribution: 'normal',
    mean: 1,
    sd: 1,
    min: -10,
    max: 10,
  }),
  logDensity: (x) => lorenz96.logDensity(x) + 20 * Math.log(2 * Math.PI),
};

export const truncatedNormal = (reach: number): LawSpec => ({
  distribution: 'normal',
  mean: 0,
  sd: 1,
  min: -reach,
  max: reach,
});

/** The paper's settings. */
export const predatorPreySettings: LayeredOptions = {
  bridge: halfDecades,
  nodes: 18,
  rank: 13,
  reference: truncatedNormal(4),
};
