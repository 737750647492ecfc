// Problems of made-up data, small enough for quadrature. Their densities are written out here, apart from the library's.
import { byQuadrature, type Case } from './case.js';

const uniform = (min: number, max: number) => ({ distribution: 'uniform', min, max }) as const;
const logNormal = (x: number, mean: number, sd: number): number =>
  -(((x - mean) / sd) ** 2) / 2 - Math.log(sd * Math.sqrt(2 * Math.PI));
const sumOver = (list: readonly number[], term: (value: number, i: number) => number): number =>
  list.reduce((sum, value, i) => sum + term(value, i), 0);
const source = 'quadrature';

const S = [0.02, 0.02, 0.06, 0.06, 0.11, 0.11, 0.22, 0.22, 0.56, 0.56, 1.1, 1.1];
const rate = [58, 44, 99, 110, 127, 141, 163, 155, 188, 203, 209, 196];

/** Ranges to three beacons that lie nearly on a line, which leave a mirror image nearly as likely. */
const beacons = { bx: [0, 5, 10], by: [0, 0.03, 0], range: [5.02, 4.5, 8.05] };

const T = [300, 310, 320, 330, 340, 350];
const speed = [0.00201, 0.00425, 0.00897, 0.0173, 0.0334, 0.0601];

const load = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const sag = [0.72, 1.15, 1.78, 2.16, 4.9, 3.25, 3.62, 4.31, 4.66, 5.27];

const times = [0, 0.5, 1, 1.5, 2.5, 3, 4, 5.5, 6, 7.5, 9, 10];
const level = [5.13, 4.48, 3.86, 3.27, 2.31, 1.93, 1.39, 0.98, 0.9, 0.63, 0.35, 0.2];

/** The log-density of residuals with the covariance sd² exp(−|Δt|/ℓ), by a dense Cholesky factor. */
function correlated(residuals: readonly number[], sd: number, ℓ: number): number {
  const [L, white]: [number[][], number[]] = [[], []];
  return sumOver(times, (t, i) => {
    L.push([]);
    for (let j = 0; j <= i; j++) {
      const rest =
        sd * sd * Math.exp(-Math.abs(t - times[j]) / ℓ) - sumOver(L[i], (a, k) => a * L[j][k]);
      L[i].push(i === j ? Math.sqrt(rest) : rest / L[j][j]);
    }
    const rest = residuals[i] - sumOver(white, (w, k) => w * L[i][k]);
    white.push(rest / L[i][i]);
    return logNormal(rest, 0, L[i][i]);
  });
}

const dose = [0, 1, 2, 4, 6, 8, 12, 16, 20, 25, 30, 40];
const signal = [0.08, 1.93, 4.31, 7.6, 12.9, 15.2, 25.1, 30.3, 42.2, 47.9, 63.4, 77.1];

export const integrated: Case[] = [
  {
    name: 'enzyme rates with replicates and unknown noise',
    source,
    study: {
      inputs: {
        V: uniform(50, 1000),
        K: uniform(0.001, 2),
        sigma: { distribution: 'log-uniform', min: 0.1, max: 100 },
      },
      model: { formula: 'V*S/(K + S)' },
      data: { values: { S, rate }, conditions: ['S'], sd: 'sigma' },
    },
    reference: () =>
      byQuadrature(
        { V: [170, 260], K: [0.02, 0.12], sigma: [2, 32] },
        70,
        ([V, K, σ]) =>
          sumOver(S, (s, i) => logNormal(rate[i], (V * s) / (K + s), σ)) -
          Math.log(950 * 1.999 * σ * Math.log(1000)),
      ),
  },
  {
    name: 'a position with a mirror image',
    source,
    study: {
      inputs: { x: uniform(-20, 20), y: uniform(-20, 20) },
      model: { formula: 'hypot(x - bx, y - by)' },
      data: { values: beacons, conditions: ['bx', 'by'], sd: 0.05 },
    },
    reference: () =>
      byQuadrature(
        { x: [2.5, 3.7], y: [-4.6, 4.6] },
        700,
        ([x, y]) =>
          sumOver(beacons.range, (r, i) =>
            logNormal(r, Math.hypot(x - beacons.bx[i], y - beacons.by[i]), 0.05),
          ) - Math.log(1600),
      ),
  },
  {
    name: 'an Arrhenius law with lognormal noise',
    source,
    study: {
      inputs: { A: uniform(1e6, 1e9), E: uniform(20, 120) },
      model: { formula: 'A*exp(-E/(0.008314*T))' },
      data: { values: { T, speed }, conditions: ['T'], sd: 0.03, noise: 'lognormal' },
    },
    reference: () =>
      byQuadrature(
        { A: [8e6, 2e8], E: [55, 64] },
        900,
        ([A, E]) =>
          sumOver(
            T,
            (t, i) =>
              logNormal(Math.log(speed[i]), Math.log(A) - E / (0.008314 * t), 0.03) -
              Math.log(speed[i]),
          ) - Math.log(999e6 * 100),
      ),
  },
  {
    name: 'a line with an outlier and Student noise',
    source,
    study: {
      inputs: { a: uniform(-10, 10), b: uniform(-10, 10), sigma: uniform(0.01, 2) },
      model: { formula: 'a + b*load' },
      data: { values: { load, sag }, conditions: ['load'], sd: 'sigma', noise: 'student', dof: 3 },
    },
    reference: () =>
      byQuadrature(
        { a: [-1.3, 1.9], b: [0.25, 0.75], sigma: [0.01, 1.2] },
        100,
        ([a, b, σ]) =>
          sumOver(
            load,
            (w, i) =>
              Math.log(2 / (Math.PI * Math.sqrt(3) * σ)) -
              2 * Math.log1p(((sag[i] - a - b * w) / σ) ** 2 / 3),
          ) - Math.log(400 * 1.99),
      ),
  },
  {
    name: 'a decay with noise of unknown correlation length',
    source,
    study: {
      inputs: { c: uniform(0, 50), k: uniform(0, 5), length: uniform(0.1, 5) },
      model: { formula: 'c*exp(-k*t)' },
      data: {
        values: { t: times, level },
        conditions: ['t'],
        sd: 0.1,
        correlationLength: 'length',
      },
    },
    reference: () =>
      byQuadrature(
        { c: [4.55, 5.65], k: [0.22, 0.4], length: [0.1, 5] },
        40,
        ([c, k, ℓ]) =>
          correlated(
            times.map((t, i) => level[i] - c * Math.exp(-k * t)),
            0.1,
            ℓ,
          ) - Math.log(250 * 4.9),
      ),
  },
  {
    name: 'a sensor whose noise grows with its signal',
    source,
    study: {
      inputs: { gain: uniform(0, 100), a: uniform(0.01, 1), b: uniform(0, 0.3) },
      model: { formula: 'gain*dose' },
      data: { values: { dose, signal }, conditions: ['dose'], sd: 'a + b*y' },
    },
    reference: () =>
      byQuadrature(
        { gain: [1.6, 2.5], a: [0.01, 1], b: [0, 0.3] },
        80,
        ([gain, a, b]) =>
          sumOver(dose, (x, i) => logNormal(signal[i], gain * x, a + b * gain * x)) -
          Math.log(100 * 0.99 * 0.3),
      ),
  },
];
