import {
  boundaryUnknowns,
  boxMesh,
  freeUnknowns,
  interpolate,
  scalarSpace,
  stiffnessMatrices,
} from '@ranktrain/fem';
import { multiply, solve, submatrix } from '@ranktrain/linalg/sparse';
import { expectation, importanceSample, linearTransport, metropolis } from '@ranktrain/sampling';
import { absolute, atMost, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { Diffusion, finestDiffusion, nineWindows, planarCosine } from './diffusion.js';
import { diffusionStudies } from './diffusion-studies.js';
import { fluxFigures, inefficiency, mappedFigures, withinErrors } from './figures.js';
import { dot } from './grid.js';
import { average, failureQuantiles, meansBy, rosenbrock, shockAbsorber } from './models.js';
import { shockStudies } from './shock-studies.js';

function exactMap(): Figure[] {
  const logDensity = ([a, b, c, d]: Float64Array): number =>
    Math.log(8 * a * b + 3 * a * d + a + 5 * b * c * d + 1);
  const { map, logEvidence } = linearTransport(
    { variables: new Array<[number, number]>(4).fill([0, 2]), logDensity },
    { bases: { basis: 'lagrange', breaks: [0, 0.3, 1.1, 2] }, tolerance: 1e-12, defence: 0 },
  );
  const cases = [
    {
      u: [0.5, 0.5, 0.5, 0.5],
      x: [1.302775637732, 1.3199558568217, 1.1223474355776, 1.1985296984883],
      density: 0.10285304070009,
    },
    {
      u: [0.1, 0.9, 0.3, 0.7],
      x: [0.42195444572929, 1.8832359515439, 0.84923021161238, 1.5802585043073],
      density: 0.07783336102748,
    },
    {
      u: [0.999, 0.001, 0.6, 0.02],
      x: [1.9987997118617, 0.0066159526361687, 1.2017370945612, 0.10670250207329],
      density: 0.01301619437657,
    },
  ];
  return [absolute('Z', Math.exp(logEvidence), 288, 1e-11), ...mappedFigures(map, cases, 1e-11)];
}

/** The dimension, log Z, and the last variable's mean, deviation and chance of lying below −40. */
const rosenbrockCases = [
  [2, 1.83787707, -10, 7.141427, 0.008203198],
  [8, -71.9472048, -42.863, 19.83214, 0.5024303],
  [32, -391.845027, -42.863, 19.83214, 0.5024303],
];

function rosenbrockFigures([d, logZ, mean, deviation, chance]: number[]): Figure[] {
  const { target, nodes } = rosenbrock(d);
  const { map, status } = linearTransport(target, { nodes, tolerance: 3e-3 });
  const samples = importanceSample(map, target, 2 ** 17);
  const chain = metropolis(samples);
  return [
    holds('the cross converged', status === 'converged'),
    absolute('log Z', samples.logEvidence.value, logZ, 5e-3),
    withinErrors('mean of the first variable', expectation(chain, 0), 0),
    withinErrors('mean of the last variable', expectation(chain, d - 1), mean),
    relative('deviation of the last variable', samples.deviations[d - 1], deviation, 0.02),
    withinErrors(
      'P(last < −40)',
      expectation(chain, (x) => Number(x[d - 1] < -40)),
      chance,
    ),
    atMost('autocorrelation time', average(chain.autocorrelationTimes), 1.2),
  ];
}

/** The covariates, log Z, both quantiles, and the shape's mean and deviation. */
const shockCases = [
  [0, -125.0114, 43205, 44628, 3.006, 0.59178],
  [2, -124.0871, 46315, 48017, 2.9131, 0.58517],
  [6, -121.737, 49574, 51614, 2.72616, 0.56854],
];

function shockFigures([
  count,
  logZ,
  meanQuantile,
  quantileOfMean,
  shape,
  deviation,
]: number[]): Figure[] {
  const target = shockAbsorber(count);
  const { map } = linearTransport(target, { nodes: 32, tolerance: count < 6 ? 0.01 : 0.05 });
  const samples = importanceSample(map, target, 2 ** 18, { points: 'lattice' });
  const [first, second] = failureQuantiles(meansBy(samples));
  return [
    absolute('log Z', samples.logEvidence.value, logZ, 0.01),
    relative('mean quantile', first, meanQuantile, 0.003),
    relative('quantile of the mean', second, quantileOfMean, 0.003),
    absolute('mean shape', samples.means[count + 1], shape, 0.02 * deviation),
  ];
}

/** The flux by the library's elements, and then the quick solver that the posteriors use. */
function forwardFigures(): Figure[] {
  return [
    [16, 1.51905459, 0.7943785864],
    [32, 1.510567523, 0.794663148],
    [64, 1.508410067, 0.794731696],
  ].flatMap(([cells, flux, mean]) => {
    const model = new Diffusion(cells);
    const space = scalarSpace(boxMesh([cells, cells], { cellType: 'quadrilateral' }));
    const modes = model.amplitudes.map((_, k) => planarCosine(k + 1));
    const κ = interpolate(space, (x) =>
      Math.exp(modes.reduce((sum, mode, k) => sum + 1.5 * model.amplitudes[k] * mode(x), 0)),
    );
    const [K] = stiffnessMatrices(space, [κ]);
    const free = freeUnknowns(space, boundaryUnknowns(space, ['left', 'right']));
    const u = interpolate(space, ([x]) => 1 - x).values;
    const excess = multiply(K, u);
    solve(
      submatrix(K, free, free),
      Float64Array.from(free, (i) => excess[i]),
    ).forEach((value, row) => (u[free[row]] -= value));
    const [quick, { matrix, offsets }] = [
      model.solve(new Array<number>(11).fill(1.5)),
      model.windows(3),
    ];
    const energy = dot(u, multiply(K, u));
    return [
      relative(`flux, ${cells} cells`, energy, flux, 1e-8),
      relative("the quick solver's, against that", quick.flux, energy, 1e-10),
      relative('its second window', multiply(matrix, quick.v)[1] + offsets[1], mean, 1e-8),
    ];
  });
}

const diffusionReferences = {
  1: [
    [-9.58909, 0.0014],
    [1.19269, 0.0007],
    [0.117532, 0.0018],
  ],
  16: [
    [-12.2584, 0.0017],
    [1.13527, 0.00064],
    [0.0686524, 0.0014],
  ],
} as const;

function diffusionFigures(gain: 1 | 16): Figure[] {
  const { model, surrogate } = finestDiffusion();
  const { map } = linearTransport(model.cheapPosterior(nineWindows[gain], surrogate), {
    nodes: 32,
    tolerance: 0.1,
  });
  const fluxes: number[] = [];
  const samples = importanceSample(map, model.posterior(nineWindows[gain], fluxes), 2 ** 11, {
    points: 'lattice',
    shifts: 16,
  });
  return [
    holds('ALS-cross converged', surrogate.status === 'converged'),
    // The paper: about 100.
    atMost('solves of ALS-cross', surrogate.evaluations, 130),
    ...fluxFigures(samples, fluxes, diffusionReferences[gain]),
    inefficiency(samples, 1.2),
  ];
}

const sampled = 'independent: importance sampling with a Student proposal';

export const problems: Problem[] = [
  { name: 'exact map', source: 'independent: symbolic integration', tier: 'quick', run: exactMap },
  ...rosenbrockCases.map((row): Problem => ({
    name: `Rosenbrock, d = ${row[0]}`,
    source: 'independent: transfer-matrix Gauss quadrature',
    tier: row[0] > 8 ? 'benchmark' : undefined,
    run: () => rosenbrockFigures(row),
  })),
  ...shockCases.map((row): Problem => ({
    name: `shock absorber, ${row[0]} covariates`,
    source: row[0] > 2 ? sampled : 'independent: product Gauss quadrature',
    tier: row[0] > 2 ? 'benchmark' : undefined,
    run: () => shockFigures(row),
  })),
  {
    name: 'diffusion, forward',
    source: 'independent: banded Cholesky',
    tier: 'quick',
    run: forwardFigures,
  },
  ...([1, 16] as const).map((gain): Problem => ({
    name: `inverse diffusion, gain ${gain}`,
    source: sampled,
    tier: 'benchmark',
    run: () => diffusionFigures(gain),
  })),
  ...shockStudies,
  ...diffusionStudies,
];
