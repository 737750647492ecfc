import { createBasis } from '@ranktrain/bases';
import { boxMesh, loadVector, scalarSpace } from '@ranktrain/fem';
import {
  type DiffusionForward,
  exponential,
  hellingerDistance,
  invert,
  monteCarloEvidence,
  type Posterior,
  posteriorMeans,
} from '@ranktrain/sampling/sampling-free';
import { adaptDiffusionTrain } from '@ranktrain/sg-fem/tensor-train';
import { fromDense, kronecker, ones, rankOne, roundSum, toDense } from '@ranktrain/tt';
import { evaluate, marginal } from '@ranktrain/tt/functional';
import { absolute, atLeast, atMost, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { forwardProblems } from './forwards.js';
import { planarCosine } from '../tt-sampling/diffusion.js';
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

function ridgeFigures(): Figure[] {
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
    { tolerance: 1e-6 },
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

/** The paper's model, with the coefficient taken at centroids. */
export function cosineModel(cells: number, count: number): DiffusionForward {
  const modes = Array.from({ length: count }, (_, k) => {
    const [amplitude, cosine] = [5.4 / (Math.PI * (k + 1)) ** 2, planarCosine(k + 1)];
    return (x: ArrayLike<number>) => amplitude * cosine(x);
  });
  const sensors = [0.25, 0.5, 0.75].flatMap((x, _, all) => all.map((y) => [x, y]));
  return {
    mesh: boxMesh([cells, cells]),
    coefficient: { mean: 2, modes },
    source: 1,
    quadrature: 1,
    sensors,
  };
}

function fourFigures({
  noise,
  data,
  Z,
  means,
  deviations,
  tolerance,
  ...rest
}: FullCase): Figure[] {
  const forward = cosineModel(16, 4);
  const posterior = invert({ forward, data, noise }, { tolerance: tolerance / 2 });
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
      10 * tolerance,
    ),
    withinErrors('log Z by Monte Carlo', monteCarloEvidence(posterior, 2 ** 16), Math.log(Z), 1e-6),
  ];
}

function manyFigures({ noise, data, Z, means }: Case): Figure[] {
  const posterior = invert({ forward: cosineModel(32, 43), data, noise }, { tolerance: 2e-3 });
  return [
    holds('converged', posterior.status === 'converged'),
    relative('Z', Math.exp(posterior.logEvidence), Z, 2e-3),
    ...means.map((value, k) => absolute(`mean of y${k + 1}`, posterior.means[k], value, 2e-3)),
  ];
}

/** With one budget of unknowns, quadratic elements leave more of it to the variables. */
function adaptiveFigures(): Figure[] {
  const { mesh, coefficient, source } = cosineModel(4, 43);
  const [linear, quadratic] = (['P1', 'P2'] as const).map((element) =>
    adaptDiffusionTrain(
      { mesh, coefficient, source, element },
      { tolerance: 1e-6, maxSize: 15_000 },
    ),
  );
  const [middle, last] = [
    linear.steps[linear.steps.length >> 1],
    linear.steps[linear.steps.length - 1],
  ];
  const active = ({ degrees }: typeof linear): number => degrees.filter(Boolean).length;
  return [
    holds(
      'both stop on their size',
      linear.status === 'max-size' && quadratic.status === 'max-size',
    ),
    absolute(
      "order of P1's spatial error in its unknowns",
      Math.log(middle.space / last.space) / Math.log(last.unknowns / middle.unknowns),
      0.5,
      0.1,
    ),
    atLeast('variables with P2, less those with P1', active(quadratic) - active(linear), 1),
    atMost('error with P2 over that with P1', quadratic.error / linear.error, 0.5),
  ];
}

export const problems: Problem[] = [
  {
    name: 'exponential',
    source: "independent: each scheme's stability function",
    tier: 'quick',
    run: exponentialFigures,
  },
  {
    name: 'forty variables',
    source: 'independent: a Fourier integral',
    tier: 'quick',
    run: ridgeFigures,
  },
  ...fourVariables.map((row): Problem => ({
    name: `four variables, noise ${row.noise}`,
    source: 'independent: full Gauss grids',
    run: () => fourFigures(row),
  })),
  ...manyVariables.map((row): Problem => ({
    name: `43 variables, noise ${row.noise}`,
    source: 'independent: scrambled Sobol points',
    tier: 'benchmark',
    run: () => manyFigures(row),
  })),
  {
    name: 'adaptive forward solve',
    source: "the paper's trends, at a tenth of its budget",
    tier: 'benchmark',
    run: adaptiveFigures,
  },
  ...forwardProblems,
];
