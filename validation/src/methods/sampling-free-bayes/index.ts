import { createBasis } from '@ranktrain/bases';
import { loadVector, scalarSpace } from '@ranktrain/fem';
import {
  exponential,
  hellingerDistance,
  type InversionOptions,
  invert,
  monteCarloEvidence,
  type Posterior,
  posteriorMeans,
} from '@ranktrain/sampling/sampling-free';
import { fromDense, kronecker, ones, rankOne, roundSum, toDense } from '@ranktrain/tt';
import { evaluate, marginal } from '@ranktrain/tt/functional';
import { absolute, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { adaptiveProblems } from './adaptive.js';
import { forwardProblems } from './forwards.js';
import { cosineModel } from './model.js';
import { withinErrors } from '../tt-sampling/figures.js';
import {
  type Case,
  fourVariables,
  type FullCase,
  manyVariables,
  schemeErrors,
} from './reference.js';

function exponentialFigures(): Figure[] {
  const data = new Float64Array(8 ** 5).map((_, at) => {
    const terms = [1, 2, 3, 4, 5].map(
      (m) => Math.cos(((2 * ((at >> (15 - 3 * m)) & 7) + 1) * Math.PI) / 16) / m,
    );
    return -(terms.reduce((a, b) => a + b, -0.3) ** 2);
  });
  const V = fromDense({ shape: [8, 8, 8, 8, 8], data }, { tolerance: 1e-13 }).train;
  const exact = data.map(Math.exp);
  const size = (values: Float64Array): number =>
    Math.sqrt(values.reduce((sum, x) => sum + x * x, 0));
  return (Object.keys(schemeErrors) as (keyof typeof schemeErrors)[]).flatMap((scheme) =>
    [8, 32].map((steps, i) => {
      const W = toDense(exponential(V, { scheme, steps, rounding: 1e-12 }).train).data;
      return relative(
        `error of ${scheme}, ${steps} steps`,
        size(W.map((w, at) => w - exact[at])) / size(exact),
        schemeErrors[scheme][i],
        0.01,
      );
    }),
  );
}

const firstMarginal = ({ density }: Posterior): Float64Array =>
  evaluate(marginal(density, [0]), [-0.5, 0, 0.5]);

function ridgeFigures(options: InversionOptions): Figure[] {
  const bases = Array.from({ length: 40 }, () => createBasis({ basis: 'legendre', degree: 1 }));
  // The first orthonormal polynomial is √3 y.
  const terms = bases.map((_, k) =>
    rankOne(
      bases.map((_, j) => ({
        shape: [2],
        data: j === k ? Float64Array.of(0, (k + 1) ** -2 / Math.sqrt(3)) : Float64Array.of(1, 0),
      })),
    ),
  );
  const coefficients = kronecker(ones([1]), roundSum(terms).train);
  const posterior = invert(
    { forward: { bases, coefficients }, data: [1], noise: 0.01 },
    { tolerance: 1e-6, ...options },
  );
  return [
    holds('converged', posterior.status === 'converged'),
    relative('Z', Math.exp(posterior.logEvidence), 0.062665706866, 1e-6),
    ...[0.84219247369, 0.37838627379].map((mean, k) =>
      absolute(`mean of y${k + 1}`, posterior.means[k], mean, 1e-5),
    ),
    ...[0.11196513052, 0.43607013328].map((sd, k) =>
      absolute(`deviation of y${k + 1}`, posterior.deviations[k], sd, 1e-5),
    ),
    absolute('marginal of y1 at 0.5', firstMarginal(posterior)[2], 0.20573280436, 1e-5),
  ];
}

function fourFigures(
  { noise, data, Z, means, deviations, tolerance, ...rest }: FullCase,
  options: InversionOptions,
): Figure[] {
  const forward = cosineModel(16, 4);
  const posterior = invert({ forward, data, noise }, { tolerance: tolerance / 2, ...options });
  const mean = posteriorMeans(posterior, posterior.solution as NonNullable<Posterior['solution']>);
  const integral = loadVector(scalarSpace(forward.mesh), 1).reduce(
    (sum, weight, i) => sum + weight * mean[i],
    0,
  );
  return [
    holds('converged', posterior.status === 'converged'),
    relative('Z', Math.exp(posterior.logEvidence), Z, tolerance),
    ...means.flatMap((value, k) => [
      absolute(`mean of y${k + 1}`, posterior.means[k], value, tolerance),
      absolute(`deviation of y${k + 1}`, posterior.deviations[k], deviations[k], tolerance),
    ]),
    relative("mean of the solution's integral", integral, rest.integral, tolerance),
    ...Array.from(firstMarginal(posterior), (value, i) =>
      absolute(
        `marginal of y1 at ${i / 2 - 0.5}`,
        value,
        rest.marginal[i],
        1e-3 * (1 + rest.marginal[i]),
      ),
    ),
    absolute(
      'Hellinger distance from the prior',
      hellingerDistance(posterior, 'prior', { tolerance: noise > 1e-3 ? 1e-7 : 1e-4 }).distance,
      rest.hellinger,
      tolerance,
    ),
    withinErrors('log Z by Monte Carlo', monteCarloEvidence(posterior, 2 ** 16), Math.log(Z), 1e-6),
  ];
}

function manyFigures({ noise, data, Z, means }: Case, options: InversionOptions): Figure[] {
  const posterior = invert(
    { forward: cosineModel(32, 43), data, noise },
    { tolerance: 2e-3, ...options },
  );
  return [
    holds('converged', posterior.status === 'converged'),
    relative('Z', Math.exp(posterior.logEvidence), Z, 2e-3),
    ...means.map((value, k) => absolute(`mean of y${k + 1}`, posterior.means[k], value, 2e-3)),
  ];
}

/** The default, and the paper's steps with their embedded control. */
const both: [string, InversionOptions][] = [
  ['', {}],
  [', by Dormand–Prince steps', { scheme: 'dormand-prince' }],
];

/** For each noise, more of the paper's schemes. */
const otherSteps: [string, InversionOptions][][] = [
  [
    both[1],
    [', by adaptive Heun steps', { scheme: 'heun' }],
    [', by 512 implicit Euler steps', { scheme: 'implicit-euler', steps: 512 }],
    [', by 512 Euler steps', { scheme: 'euler', steps: 512 }],
  ],
  [
    both[1],
    [
      ', by Dormand–Prince steps under a moving rank',
      { scheme: 'dormand-prince', control: 'rank' },
    ],
    [', by 32 RK4 steps', { scheme: 'rk4', steps: 32 }],
  ],
  // Φ reaches 2,840, so stability sets the step, and the scheme of fewest stages that is accurate there is the cheapest.
  [[', by 1500 Heun steps', { scheme: 'heun', steps: 1500, rounding: 1e-6, tolerance: 1e-3 }]],
];

/** In 43 variables the ranks of fine roundings are dear, so the sharper data take equal steps and a set rounding. */
const manySteps: [string, InversionOptions][] = [
  both[1],
  [', by 16 RK4 steps', { scheme: 'rk4', steps: 16, rounding: 3e-5 }],
];

export const problems: Problem[] = [
  {
    name: 'exponential',
    source: "independent: each scheme's stability function",
    tier: 'quick',
    run: exponentialFigures,
  },
  ...both.map(([suffix, options]): Problem => ({
    name: `forty variables${suffix}`,
    source: 'independent: a Fourier integral',
    tier: suffix ? 'benchmark' : 'quick',
    run: () => ridgeFigures(options),
  })),
  ...fourVariables.flatMap((row, i) =>
    [both[0], ...otherSteps[i]].map(([suffix, options]): Problem => ({
      name: `four variables, noise ${row.noise}${suffix}`,
      source: 'independent: full Gauss grids',
      tier: suffix && row.noise < 1e-6 ? 'benchmark' : undefined,
      run: () => fourFigures(row, options),
    })),
  ),
  ...manyVariables.flatMap((row, i) =>
    [both[0], manySteps[i]].map(([suffix, options]): Problem => ({
      name: `43 variables, noise ${row.noise}${suffix}`,
      source: 'independent: scrambled Sobol points',
      tier: 'benchmark',
      run: () => manyFigures(row, options),
    })),
  ),
  ...adaptiveProblems,
  ...forwardProblems,
];
