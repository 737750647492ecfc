// Models of five inputs at ten conditions. With a budget, a formula is treated as if each run were dear.
import type { WrittenStudy } from '@ranktrain/study';

const uniform = (min: number, max: number) => ({ distribution: 'uniform', min, max }) as const;
const lognormal = (median: number, sigma: number) =>
  ({ distribution: 'lognormal', mu: Math.log(median), sigma }) as const;

export const costly: Record<string, WrittenStudy> = {
  'a drug in the blood, with unknown noise': {
    inputs: {
      dose: uniform(5, 15),
      ka: lognormal(1.5, 0.4),
      ke: lognormal(0.2, 0.4),
      lag: uniform(0, 0.3),
      base: uniform(0, 1),
    },
    model: { formula: 'base + dose*(1 - exp(-ka*(t - lag)))*exp(-ke*t)' },
    data: {
      values: {
        t: [0.5, 0.75, 1, 1.5, 2, 3, 5, 8, 12, 24],
        level: [4.43, 5.98, 6.63, 7.52, 7.41, 6.49, 4.63, 2.84, 1.69, 0.52],
      },
      conditions: ['t'],
      sd: 'unknown',
    },
  },
  'the flow stress of a metal, at strains and temperatures': {
    inputs: {
      A: uniform(200, 500),
      B: uniform(200, 800),
      n: uniform(0.1, 0.6),
      m: uniform(0.6, 1.5),
      melt: uniform(1400, 1900),
    },
    model: { formula: '(A + B*strain^n)*(1 - ((T - 290)/(melt - 290))^m)' },
    data: {
      values: {
        strain: [0.01, 0.05, 0.2, 0.5, 0.05, 0.3, 0.02, 0.2, 0.1, 0.4],
        T: [300, 300, 300, 300, 600, 600, 900, 900, 1200, 1200],
        stress: [471, 556, 652, 761, 447, 566, 299, 395, 231, 279],
      },
      conditions: ['strain', 'T'],
      sd: 5,
    },
  },
  'a resonance, with lognormal noise': {
    inputs: {
      gain: lognormal(2, 0.5),
      f0: uniform(4, 6),
      zeta: uniform(0.1, 0.4),
      corner: uniform(5, 20),
      floor: uniform(0, 0.2),
    },
    model: { formula: 'floor + gain/hypot(1 - (f/f0)^2, 2*zeta*f/f0)/hypot(1, f/corner)' },
    data: {
      values: {
        f: [1, 2, 3, 4, 4.5, 5, 6, 8, 11, 16],
        response: [2.61, 2.89, 3.47, 4.59, 5.21, 5.3, 3.41, 1.27, 0.53, 0.216],
      },
      conditions: ['f'],
      sd: 0.02,
      noise: 'lognormal',
    },
  },
};
