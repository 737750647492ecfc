// Problems with real measurements.
import { use } from '@ranktrain/core';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import type { Case } from './case.js';

/** Runge–Kutta steps in a year, whose error is far below the noise. */
const steps = 5;
/** Far in the priors the logarithms run away, and are held where their exponentials stay finite. */
const grown = (log: number): number => Math.exp(Math.min(log, 50));

/** The Lotka–Volterra equations in the logarithms of the populations, for 20 years. */
function pelts({
  alpha,
  beta,
  gamma,
  delta,
  hare0,
  lynx0,
}: Record<string, number>): Record<string, number[]> {
  const h = 1 / steps;
  const [F, G] = [
    (v: number): number => alpha - beta * grown(v),
    (u: number): number => delta * grown(u) - gamma,
  ];
  let [u, v] = [Math.log(hare0), Math.log(lynx0)];
  const [hare, lynx] = [[hare0], [lynx0]];
  for (let step = 1; step <= 20 * steps; step++) {
    const [a1, b1] = [F(v), G(u)];
    const [a2, b2] = [F(v + (h / 2) * b1), G(u + (h / 2) * a1)];
    const [a3, b3] = [F(v + (h / 2) * b2), G(u + (h / 2) * a2)];
    const [a4, b4] = [F(v + h * b3), G(u + h * a3)];
    u += (h / 6) * (a1 + 2 * a2 + 2 * a3 + a4);
    v += (h / 6) * (b1 + 2 * b2 + 2 * b3 + b4);
    if (step % steps > 0) continue;
    hare.push(grown(u));
    lynx.push(grown(v));
  }
  return { hare, lynx };
}

use({
  name: 'validation/calibration',
  models: { pelts: { open: () => ({ run: (x) => pelts(x) as unknown as ModelOutputs }) } },
});

export const measured: Case[] = [
  {
    name: 'hare and lynx',
    source:
      "Hudson's Bay Company pelts of 1900 to 1920 (Hewitt 1921); priors and posterior from posteriordb's hudson_lynx_hare-lotka_volterra",
    study: {
      inputs: {
        alpha: { distribution: 'normal', mean: 1, sd: 0.5, min: 0 },
        beta: { distribution: 'normal', mean: 0.05, sd: 0.05, min: 0 },
        gamma: { distribution: 'normal', mean: 1, sd: 0.5, min: 0 },
        delta: { distribution: 'normal', mean: 0.05, sd: 0.05, min: 0 },
        hare0: { distribution: 'lognormal', mu: 2.302585093, sigma: 1 },
        lynx0: { distribution: 'lognormal', mu: 2.302585093, sigma: 1 },
        sdHare: { distribution: 'lognormal', mu: -1, sigma: 1 },
        sdLynx: { distribution: 'lognormal', mu: -1, sigma: 1 },
      },
      model: { pelts: true },
      data: {
        values: {
          hare: [
            30, 47.2, 70.2, 77.4, 36.3, 20.6, 18.1, 21.4, 22, 25.4, 27.1, 40.3, 57, 76.6, 52.3,
            19.5, 11.2, 7.6, 14.6, 16.2, 24.7,
          ],
          lynx: [
            4, 6.1, 9.8, 35.2, 59.4, 41.7, 19, 13, 8.3, 9.1, 7.4, 8, 12.3, 19.5, 45.7, 51.1, 29.7,
            15.8, 9.7, 10.1, 8.6,
          ],
        },
        sd: { hare: 'sdHare', lynx: 'sdLynx' },
        noise: 'lognormal',
      },
      // This is the default for a module, which costs as little.
      calibration: { surrogate: false },
    },
    reference: () => ({
      posterior: {
        alpha: [0.54686, 0.06305],
        beta: [0.027747, 0.004155],
        gamma: [0.8001, 0.08937],
        delta: [0.024086, 0.003528],
        hare0: [34.035, 2.917],
        lynx0: [5.9359, 0.5305],
        sdHare: [0.24806, 0.04326],
        sdLynx: [0.25102, 0.04359],
      },
    }),
  },
  {
    name: 'MGH10',
    source: 'measurements from NIST StRD; posterior by independent importance sampling',
    study: {
      inputs: {
        b1: { distribution: 'uniform', min: 0.001, max: 0.1 },
        b2: { distribution: 'uniform', min: 3000, max: 10000 },
        b3: { distribution: 'uniform', min: 200, max: 500 },
      },
      model: { formula: 'b1*exp(b2/(x + b3))' },
      data: {
        values: {
          x: [50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100, 105, 110, 115, 120, 125],
          y: [
            34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427,
            3820, 3307, 2872,
          ],
        },
        conditions: ['x'],
        sd: 2.6009740065,
      },
    },
    reference: () => ({
      logEvidence: -62.126,
      posterior: { b1: [0.005615, 0.000157], b2: [6180.9, 23.3], b3: [345.208, 0.783] },
    }),
  },
  {
    name: 'Thurber',
    source: 'measurements from NIST StRD; posterior by independent importance sampling',
    study: {
      inputs: {
        b1: { distribution: 'uniform', min: 1000, max: 1500 },
        b2: { distribution: 'uniform', min: 1000, max: 2000 },
        b3: { distribution: 'uniform', min: 300, max: 800 },
        b4: { distribution: 'uniform', min: 30, max: 120 },
        b5: { distribution: 'uniform', min: 0.7, max: 1.2 },
        b6: { distribution: 'uniform', min: 0.25, max: 0.5 },
        b7: { distribution: 'uniform', min: 0.02, max: 0.07 },
      },
      model: { formula: '(b1 + b2*x + b3*x^2 + b4*x^3)/(1 + b5*x + b6*x^2 + b7*x^3)' },
      data: {
        values: {
          x: [
            -3.067, -2.981, -2.921, -2.912, -2.84, -2.797, -2.702, -2.699, -2.633, -2.481, -2.363,
            -2.322, -1.501, -1.46, -1.274, -1.212, -1.1, -1.046, -0.915, -0.714, -0.566, -0.545,
            -0.4, -0.309, -0.109, -0.103, 0.01, 0.119, 0.377, 0.79, 0.963, 1.006, 1.115, 1.572,
            1.841, 2.047, 2.2,
          ],
          y: [
            80.574, 84.248, 87.264, 87.195, 89.076, 89.608, 89.868, 90.101, 92.405, 95.854, 100.696,
            101.06, 401.672, 390.724, 567.534, 635.316, 733.054, 759.087, 894.206, 990.785,
            1090.109, 1080.914, 1122.643, 1178.351, 1260.531, 1273.514, 1288.339, 1327.543,
            1353.863, 1414.509, 1425.208, 1421.384, 1442.962, 1464.35, 1468.705, 1447.894, 1457.628,
          ],
        },
        conditions: ['x'],
        sd: 13.714600784,
      },
    },
    reference: () => ({
      logEvidence: -172.16,
      posterior: {
        b1: [1288.9, 4.7],
        b2: [1443, 54],
        b3: [549, 40],
        b4: [68.8, 7.7],
        b5: [0.931, 0.043],
        b6: [0.382, 0.021],
        b7: [0.0421, 0.0076],
      },
    }),
  },
];
