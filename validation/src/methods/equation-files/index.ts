// Equations as `ranktrain solve` reads them. Each result must lie within the error that it reports.
import { gaussRule } from '@ranktrain/bases';
import {
  type DensityResult,
  type FieldResult,
  parseEquation,
  solveEquation,
} from '@ranktrain/study/equations';
import { absolute, between, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';

const onMesh = (text: string): FieldResult => solveEquation(parseEquation(text)) as FieldResult;
const density = (text: string): DensityResult =>
  solveEquation(parseEquation(text)) as DensityResult;

function integral(f: (x: number) => number, min: number, max: number): number {
  const { points, weights } = gaussRule({ distribution: 'uniform', min, max }, 80);
  return (max - min) * weights.reduce((sum, w, q) => sum + w * f(points[q]), 0);
}

const normalTail = (z: number): number =>
  integral((x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI), z, 12);

/** Under a unit flux, the end of a rod is at ∫ 1/a. Its moments follow from the covariance, with no expansion. */
function rod(
  equation: string,
  σ: number,
  covariance: string,
  correlation: (r: number) => number,
  solver: string,
): Figure[] {
  const [material, fixed] =
    equation === 'darcy' ? ['permeability', 'pressure'] : ['coefficient', 'value'];
  const { outputs, error, ...result } = onMesh(`
    equation: ${equation}
    mesh: { box: [[0, 1]] }
    ${material}: { mu: 0, sigma: ${σ}, covariance: ${covariance}, length: 0.4 }
    boundaries: { left: { ${fixed}: 300 }, right: { inflow: 1 } }
    probes: { end: 1 }
    tolerance: 0.03`);
  const mean = Math.exp(σ ** 2 / 2);
  const sd =
    mean *
    Math.sqrt(integral((r) => 2 * (1 - r) * Math.expm1(σ ** 2 * correlation(r / 0.4)), 0, 1));
  return [
    holds(`converged, by ${solver}`, result.status === 'converged' && result.solver === solver),
    absolute(
      'mean at the end',
      outputs[0].mean,
      300 + mean,
      error * Math.hypot(mean / Math.sqrt(12), sd),
    ),
    relative('sd at the end', outputs[0].sd, sd, error),
  ];
}

/** u = eˣ cos y under a full tensor, with a reaction and all three kinds of side. */
function manufactured(): Figure[] {
  const errors = [16, 32].map((cells) => {
    const { outputs } = onMesh(`
      equation: diffusion
      mesh: { box: [[0, 1], [0, 1]], cells: ${cells} }
      coefficient: [[2, 0.5], [0.5, 1]]
      reaction: 3
      source: exp(x) * (2 * cos(y) + sin(y))
      boundaries:
        right: { inflow: e * (2 * cos(y) - 0.5 * sin(y)) }
        top: { transfer: 4, ambient: exp(x) * (cos(1) + (0.5 * cos(1) - sin(1)) / 4) }
        elsewhere: { value: exp(x) * cos(y) }
      maxRefinements: 0`);
    return Math.abs(outputs[0].mean - (Math.E - 1) * Math.sin(1));
  });
  return [
    absolute('error of the average, on 32 × 32', errors[1], 0, 1e-8),
    between('its order', Math.log2(errors[0] / errors[1]), 3.4, 4.6),
  ];
}

/** p = sin x · e^(2y) solves the equation under diag(4, 1). */
function recovered(): Figure[] {
  const results = [16, 64].map((cells) =>
    onMesh(`
      equation: darcy
      mesh: { box: [[0, 1], [0, 1]], cells: ${cells} }
      permeability: [4, 1]
      boundaries:
        top: { inflow: 2 * sin(x) * e^2 }
        left: { pressure: 0 }
        elsewhere: { pressure: sin(x) * exp(2 * y) }
      probes: { p: [0.55, 0.3] }
      maxRefinements: 0`),
  );
  const [probe, flow] = [Math.sin(0.55) * Math.exp(0.6), 2 * (Math.E ** 2 - 1)];
  const order = (k: number, exact: number): number =>
    Math.log2(
      Math.abs((results[0].outputs[k].mean - exact) / (results[1].outputs[k].mean - exact)),
    ) / 2;
  return [
    relative('pressure at the probe', results[1].outputs[0].mean, probe, 2e-3),
    between('its order', order(0, probe), 1.6, 2.6),
    relative('flow out through the left', results[1].outputs[1].mean, flow, 2e-3),
    between('its order', order(1, flow), 1.6, 2.6),
  ];
}

function price(): Figure[] {
  const { status, error, states, regions, exits } = density(`
    equation: fokker-planck
    parameters: { rate: 0.1, volatility: 0.3 }
    states:
      S: { min: 0, max: 6, drift: rate * S, noise: volatility * S, initial: 1 }
    time: 1
    regions: { high: { S: { min: 1.5 } } }
    exits: { barrier: { S: { max: 1.5 } } }`);
  const [ν, b] = [0.1 - 0.3 ** 2 / 2, Math.log(1.5)];
  const [sd, above] = [Math.exp(0.1) * Math.sqrt(Math.expm1(0.09)), normalTail((b - ν) / 0.3)];
  return [
    holds('converged', status === 'converged'),
    absolute('mean', states[0].mean, Math.exp(0.1), error * sd),
    relative('sd', states[0].sd, sd, error),
    absolute('median', states[0].quantiles['0.5'], Math.exp(ν), error * sd),
    absolute('above the barrier', regions[0].probability, above, error),
    absolute(
      'has touched it',
      exits[0].probability,
      above + Math.exp((2 * ν * b) / 0.09) * normalTail((b + ν) / 0.3),
      error,
    ),
  ];
}

function pendulum(): Figure[] {
  const { status, error, states, regions } = density(`
    equation: fokker-planck
    states:
      angle: { min: -pi, max: pi, boundary: periodic, drift: speed }
      speed: { min: -6, max: 6, drift: -sin(angle) - speed, diffusion: 0.8 }
    regions: { right: { angle: { min: 1 } } }`);
  const gibbs = (angle: number): number => Math.exp(Math.cos(angle) / 0.8);
  return [
    holds('converged', status === 'converged'),
    relative('sd of the speed', states[1].sd, Math.sqrt(0.8), error),
    absolute(
      'angle above 1',
      regions[0].probability,
      integral(gibbs, 1, Math.PI) / integral(gibbs, -Math.PI, Math.PI),
      error,
    ),
  ];
}

const [gaussian, exponential] = [
  (r: number): number => Math.exp(-r * r),
  (r: number): number => Math.exp(-r),
];
const source = 'closed form';

export const problems: Problem[] = [
  {
    name: '1. A smooth lognormal rod',
    source,
    tier: 'quick',
    run: () => rod('darcy', 0.5, 'gaussian', gaussian, 'galerkin'),
  },
  {
    name: '2. A rough lognormal rod',
    source,
    run: () => rod('diffusion', 0.7, 'exponential', exponential, 'sampling'),
  },
  {
    name: '3. A tensor, a reaction and three kinds of side',
    source,
    run: manufactured,
  },
  { name: '4. Probes and flows in Darcy flow', source, run: recovered },
  { name: '5. Geometric Brownian motion with a barrier', source, run: price },
  { name: '6. A pendulum in the long run', source, run: pendulum },
];
