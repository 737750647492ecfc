// The problems of TNO's black-box reliability challenge, as otbenchmark lists them, and the
// four-branch system. The probabilities were computed apart from ranktrain, by repeated subset simulation.
import type { LawSpec } from '@ranktrain/bases';
import { alike, joined, type LimitStateCase } from './case.js';

const normal = (mean = 0, sd = 1): LawSpec => ({ distribution: 'normal', mean, sd });
const lognormal = (mean: number, sd: number): LawSpec => ({ distribution: 'lognormal', mean, sd });

export const challenge: Record<string, LimitStateCase> = {
  RP8: {
    inputs: {
      x1: lognormal(120, 12),
      x2: lognormal(120, 12),
      x3: lognormal(120, 12),
      x4: lognormal(120, 12),
      x5: lognormal(50, 10),
      x6: lognormal(40, 8),
    },
    formula: 'x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6',
    probability: 0.0007852,
    standardError: 0.0000054,
  },
  RP14: {
    inputs: {
      x1: { distribution: 'uniform', min: 70, max: 80 },
      x2: normal(39, 0.1),
      x3: { distribution: 'gumbel', mean: 1500, sd: 350 },
      x4: normal(400, 0.1),
      x5: normal(250000, 35000),
    },
    formula: 'x1 - 32/(pi*x2^3)*sqrt(x3^2*x4^2/16 + x5^2)',
    probability: 0.0007777,
    standardError: 0.0000066,
  },
  RP22: {
    inputs: alike(2, () => normal()),
    formula: '2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)^2',
    probability: 0.004192,
    standardError: 0.00003,
  },
  RP24: {
    inputs: alike(2, () => normal(10, 3)),
    formula: '2.5 - 0.2357*(x1 - x2) + 0.00463*(x1 + x2 - 20)^4',
    probability: 0.002847,
    standardError: 0.000021,
  },
  RP25: {
    inputs: alike(2, () => normal()),
    formula: 'max(x1^2 - 8*x2 + 16, -16*x1 + x2 + 32)',
    probability: 0.00004115,
    standardError: 4.6e-7,
  },
  RP28: {
    inputs: { x1: normal(78064, 11710), x2: normal(0.0104, 0.00156) },
    formula: 'x1*x2 - 146.14',
    probability: 1.44e-7,
    standardError: 2.2e-9,
  },
  RP31: {
    inputs: alike(2, () => normal()),
    formula: '2 - x2 + 256*x1^4',
    probability: 0.003235,
    standardError: 0.000033,
  },
  RP33: {
    inputs: alike(3, () => normal()),
    formula: 'min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)',
    probability: 0.002577,
    standardError: 0.000017,
  },
  RP35: {
    inputs: alike(2, () => normal()),
    formula: 'min(2 - x2 + exp(-0.1*x1^2) + (0.2*x1)^4, 4.5 - x1*x2)',
    probability: 0.003458,
    standardError: 0.000023,
  },
  RP38: {
    inputs: {
      x1: normal(350, 35),
      x2: normal(50.8, 5.08),
      x3: normal(3.81, 0.381),
      x4: normal(173, 17.3),
      x5: normal(9.38, 0.938),
      x6: normal(33.1, 3.31),
      x7: normal(0.036, 0.0036),
    },
    formula:
      '155900 - x1*x2^3/(2*x3^3)*(x4^2 - 4*x5*x6*x7^2 + x4*(x6 + 4*x5 + 2*x6*x7))/(x4*x5*(x4 + x6 + 2*x6*x7))',
    probability: 0.008066,
    standardError: 0.000051,
  },
  RP53: {
    inputs: { x1: normal(1.5, 1), x2: normal(2.5, 1) },
    formula: 'sin(2.5*x1) + 2 - (x1^2 + 4)*(x2 - 1)/20',
    probability: 0.03129,
    standardError: 0.00012,
  },
  RP54: {
    inputs: alike(20, () => ({ distribution: 'exponential', rate: 1 })),
    formula: `${joined(1, 20)} - 8.951`,
    probability: 0.0009953,
    standardError: 0.000017,
  },
  RP57: {
    inputs: alike(2, () => normal()),
    formula: 'min(max(3 - x1^2 + x2^3, 2 - x1 - 8*x2), (x1 + 3)^2 + (x2 + 3)^2 - 4)',
    probability: 0.02816,
    standardError: 0.00013,
  },
  RP63: {
    inputs: alike(100, () => normal()),
    formula: `0.1*(${joined(2, 100, (k) => `x${k}^2`)}) - 4.5 - x1`,
    probability: 0.0003844,
    standardError: 0.0000053,
  },
  RP75: {
    inputs: alike(2, () => normal()),
    formula: '3 - x1*x2',
    probability: 0.009852,
    standardError: 0.000056,
  },
  RP77: {
    inputs: { x1: normal(10, 0.5), x2: normal(), x3: normal(4, 1) },
    formula: 'if(x3 <= 5, x1 - x2 - x3, x3 - x2)',
    probability: 2.705e-7,
    standardError: 3.9e-9,
  },
  RP89: {
    inputs: alike(2, () => normal()),
    formula: 'min(8 - x1^2 - x2, 6 - x1/5 - x2)',
    probability: 0.005442,
    standardError: 0.00004,
  },
  RP91: {
    inputs: {
      x1: normal(0.07433, 0.005),
      x2: normal(0.1, 0.01),
      x3: normal(13, 60),
      x4: normal(4751, 48),
      x5: normal(-684, 11),
    },
    formula:
      'min(0.847 + 0.96*x2 + 0.986*x3 - 0.216*x4 + 0.077*x2^2 + 0.11*x3^2 + 7/378*x4^2 - x3*x2 - 0.106*x2*x4 - 0.11*x3*x4, 84000*x1/sqrt(x3^2 + x4^2 - x3*x4 + 3*x5^2) - 1, 84000*x1/abs(x4) - 1)',
    probability: 0.0007033,
    standardError: 0.0000055,
  },
  RP107: {
    inputs: alike(10, () => normal()),
    formula: '5*sqrt(10) - (x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 + x9 + x10)',
    probability: 2.841e-7,
    standardError: 4.2e-9,
  },
  RP110: {
    inputs: alike(2, () => normal()),
    formula: 'min(if(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), if(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))',
    probability: 0.00003255,
    standardError: 0.0000012,
  },
  RP111: {
    inputs: alike(2, () => normal()),
    formula: '12.5 - abs(x1*x2)',
    probability: 8.164e-7,
    standardError: 1.1e-8,
  },
  'four-branch': {
    inputs: alike(2, () => normal()),
    formula: 'min(3 + 0.1*(x1 - x2)^2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))',
    probability: 0.00221,
    standardError: 0.000016,
  },
};
