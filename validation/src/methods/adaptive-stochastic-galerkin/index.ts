import { boxMesh, evaluate, type Point } from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { chaosMatrices, type DiffusionProblem, tensorSet } from '@ranktrain/sg-fem';
import { adaptDegrees, cbsConstant, type DegreeOptions } from '@ranktrain/sg-fem/adaptive';
import { absolute, between, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { path, type Reference, references } from './reference.js';

/** −(au′)′ = 1, with a = 1 + cₖyₖ on the k-th third of the interval and F interior nodes. */
function modelProblem(F: number): DiffusionProblem {
  const modes = [0.95, 0.1, 0.5].map(
    (c, k) =>
      ([x]: Point) =>
        Math.floor(3 * x) === k ? c : 0,
  );
  return { mesh: boxMesh([F + 1]), coefficient: { mean: 1, modes }, source: 1 };
}

const endless = { start: 1, energyTolerance: 1e-9 };

function alongPath({ F, limit, steps }: Reference, method: DegreeOptions['method']): Figure[] {
  const { history } = adaptDegrees(modelProblem(F), {
    ...endless,
    method,
    maxIterations: steps.length + 1,
  });
  return steps.flatMap(([energy, η1, η2, η3, gain, error], i) => {
    const [step, next, p] = [history[i], history[i + 1], `(${path[i].join(', ')})`];
    const k = next.degrees.findIndex((degree, j) => degree > step.degrees[j]);
    const gained = Math.sqrt(next.energy - step.energy);
    return [
      holds(`step ${i + 1} has the degrees ${p}`, step.degrees.join() === path[i].join()),
      absolute(
        `M at ${p}`,
        step.size,
        path[i].reduce((size, degree) => size * (degree + 1), 1),
        0,
      ),
      relative(`Bᵀu at ${p}`, step.energy, energy, 1e-8),
      ...[η1, η2, η3].map((η, j) => relative(`η${j + 1} at ${p}`, step.indicators[j], η, 1e-6)),
      relative(`stochastic error at ${p}`, Math.sqrt(limit - step.energy), error, 1e-3),
      relative(`gain at ${p}`, gained, gain, 1e-3),
      between(
        `gain at ${p}, within its bracket`,
        gained,
        step.indicators[k],
        step.greatestGains[k],
      ),
    ];
  });
}

export const problems: Problem[] = [
  ...references.flatMap((reference) =>
    (['cg', 'double-orthogonal'] as const).map((method): Problem => ({
      name: `1–2. The path for F = ${reference.F}, by ${method}`,
      source: 'path: Pultarová (2015), Section 4; values: independent direct solves',
      tier: reference.F === 20 ? 'quick' : undefined,
      run: () => alongPath(reference, method),
    })),
  ),
  {
    name: '2. Moments at (8, 1, 3), and the limits',
    source: 'independent: direct solves; closed form in x with 90³ Gauss points',
    run() {
      const { mean, variance } = adaptDegrees(modelProblem(20), { ...endless, maxIterations: 10 });
      const limitOf = (problem: DiffusionProblem): number =>
        adaptDegrees(problem, { start: [40, 5, 10], maxIterations: 1, method: 'double-orthogonal' })
          .history[0].energy;
      // The solution is quadratic on each third, so three P2 cells hold it.
      const continuous = limitOf({ ...modelProblem(2), element: 'P2' });
      return [
        relative('mean of u(1/3)', evaluate(mean, [[1 / 3]])[0], 0.13476364964, 1e-8),
        relative('variance of u(1/3)', evaluate(variance, [[1 / 3]])[0], 4.33180656515e-3, 1e-8),
        relative('limit of Bᵀu for the continuous problem', continuous, 0.0996530466, 1e-8),
        ...references.flatMap(({ F, limit, spatialError }) => {
          const found = limitOf(modelProblem(F));
          return [
            relative(`limit of Bᵀu for F = ${F}`, found, limit, 1e-8),
            relative(
              `spatial error for F = ${F}`,
              Math.sqrt(continuous - found),
              spatialError,
              3e-3,
            ),
          ];
        }),
      ];
    },
  },
  ...references.map(({ F, limit, totalDegree }): Problem => ({
    name: `3. Total degree for F = ${F}`,
    source: 'independent: sparse direct solves',
    tier: F === 20 ? 'quick' : undefined,
    run: () =>
      adaptDegrees(modelProblem(F), {
        ...endless,
        scheme: 'total-degree',
        maxIterations: 8,
      }).history.flatMap((step, i) => [
        absolute(`M at q = ${i + 1}`, step.size, totalDegree[i][0], 0),
        relative(`indicator at q = ${i + 1}`, step.indicators[0], totalDegree[i][1], 1e-6),
        relative(`error at q = ${i + 1}`, Math.sqrt(limit - step.energy), totalDegree[i][2], 1e-3),
      ]),
  })),
  {
    name: '4. CBS constants',
    source: 'independent: dense SVD',
    run() {
      const known = [
        { p: [1, 1, 1], squares: [0.344219308701, 0.00267558528428, 0.0727272727273] },
        { p: [4, 1, 2], squares: [0.353200419887, 0.00267558528428, 0.0693277310924] },
      ];
      const sharp = { matrices: [sparse.identity(1), sparse.identity(1)], load: [1] };
      return [
        ...known.flatMap(({ p, squares }) =>
          squares.map((square, k) =>
            absolute(
              `γ² at (${p.join(', ')}) for y${k + 1}`,
              cbsConstant(modelProblem(20), p, k) ** 2,
              square,
              1e-6,
            ),
          ),
        ),
        ...[1 / 3, 2 / 5, 3 / 7, 4 / 9, 5 / 11].map((square, p) =>
          absolute(`γ² for K₀ = K₁ at p = ${p}`, cbsConstant(sharp, [p], 0) ** 2, square, 1e-6),
        ),
      ];
    },
  },
  {
    name: '5. Sparsity',
    source: 'Pultarová (2015), Section 2',
    tier: 'quick',
    run() {
      const blocks = chaosMatrices({ indices: tensorSet([2, 2, 4]) }).reduce((sum, G) =>
        sparse.add(sum, G),
      );
      return [
        absolute('nonzero blocks at (2, 2, 4)', blocks.values.filter(Boolean).length, 237, 0),
      ];
    },
  },
];
