import {
  type OptimalControlOptions,
  type OptimalControlSolution,
  solveOptimalControl,
  solveSemilinear,
} from '@ranktrain/optimize/adaptive-control';
import { absolute, atMost, type Figure, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { sideProblems } from './sides.js';
import { benchmarkFigures, sectorFigures } from './benchmark.js';
import { controlDistance, converged, energyDistance, lumpedNorm } from './measures.js';
import { amplitudes, equation, modelProblem, type Noise } from './model.js';
import { estimatorRows, fixedRows } from './reference.js';

const collocation = 'independent: one solve for each Gauss point';
const degreesOf = (points: readonly number[]): number[] => points.map((d) => d - 1);

const onFixedMesh = (noise: Noise, options: OptimalControlOptions): OptimalControlSolution =>
  converged(solveOptimalControl(modelProblem(amplitudes[noise], 3), { adapt: false, ...options }));

function fixedMesh(row: (typeof fixedRows)[0]): Figure[] {
  // At degree 0 no solver could give a variance, so the certain problem gets degree 1 in one variable.
  const degree = degreesOf(row.points).map((p, k) => (k === 0 ? Math.max(p, 1) : p));
  const result = onFixedMesh(row.noise, { degree, tolerance: 3e-5 });
  const certain = onFixedMesh('zero', { degree: 0, tolerance: 1e-6 });
  const gap = result.control.values.map((u, v) => u - certain.control.values[v]);
  const steps = result.history.findIndex(({ criticality }) => criticality < 1e-3) + 1;
  return [
    relative('cost', result.cost, row.cost, 1e-6),
    relative('‖u‖', lumpedNorm(result.control), row.norm, 1e-3),
    absolute('std', result.state.deviation, row.deviation, 1e-3 * (row.deviation || 1e-3)),
    // The deterministic control is 17 long, and solved to 3e-5 of that.
    absolute(
      '‖u − u₀‖',
      lumpedNorm({ ...result.control, values: gap }),
      row.distance,
      1e-3 * (row.distance || 1),
    ),
    relative('active area', result.active.measure, row.area, 0.03),
    atMost('steps from u = 0 to χ < 1e-3', steps || Infinity, 8),
  ];
}

const stateAt = (points: readonly number[], level = 3): ReturnType<typeof solveSemilinear> =>
  converged(
    solveSemilinear(
      { ...equation(amplitudes.increasing, level), source: 10 },
      { adapt: false, degree: degreesOf(points), tolerance: 1e-6 },
    ),
  );

function indicators(row: (typeof estimatorRows)[0]): Figure[] {
  const { cells, facets, variables } = stateAt(row.points).estimates;
  return [
    relative('triangles', cells, row.cells, 1e-4),
    relative('edges', facets, row.facets, 1e-4),
    relative('ζ', Math.hypot(...variables), row.total, 1e-4),
    ...row.variables.map((ζ, k) => relative(`ζ of variable ${k + 1}`, variables[k], ζ, 1e-4)),
  ];
}

/** The estimate of the mesh's error, whose true size is 0.795, by our weight and by the paper's. */
function meshWeights(): Figure[] {
  const problem = { ...equation(amplitudes.increasing, 3), source: 10 };
  const [ours, published] = [undefined, 1e-3].map(
    (meshWeight) =>
      solveSemilinear(problem, { adapt: false, degree: 0, meshWeight }).estimates.mesh,
  );
  const { cells, facets } = estimatorRows[0];
  return [
    relative('by default, against the true error', ours, 0.79474203, 0.05),
    relative("by the paper's weight", published, 1e-3 * Math.hypot(cells, facets), 1e-3),
  ];
}

function trueErrors(): Figure[] {
  const [finest, certain] = [[3, 3, 4, 4, 5, 5], estimatorRows[0].points];
  const truth = stateAt(finest);
  return [
    ...estimatorRows.map(({ points, error }) =>
      relative(
        `stochastic H¹ error, d = ${points.join()}`,
        energyDistance(stateAt(points), truth),
        error,
        0.05,
      ),
    ),
    relative(
      'spatial H¹ error, against h = 1/128',
      energyDistance(stateAt(certain), stateAt(certain, 7)),
      0.79474203,
      0.05,
    ),
  ];
}

const adaptiveRuns = new Map<Noise, OptimalControlSolution>();

/** The benchmark from six triangles and degree 0, with no option set. */
function adaptive(noise: Noise): OptimalControlSolution {
  const result =
    adaptiveRuns.get(noise) ?? converged(solveOptimalControl(modelProblem(amplitudes[noise], 0)));
  adaptiveRuns.set(noise, result);
  return result;
}

export const problems: Problem[] = [
  ...fixedRows.map((row): Problem => ({
    name: `1. Fixed mesh, ${row.noise} σ`,
    source: collocation,
    tier: row.noise === 'zero' ? 'quick' : undefined,
    run: () => fixedMesh(row),
  })),
  ...estimatorRows.map((row): Problem => ({
    name: `2. Estimator, d = ${row.points.join()}`,
    source: 'independent: the formulas on the full tensor',
    tier: 'quick',
    run: () => indicators(row),
  })),
  {
    name: '2. Estimator: weights of the mesh',
    source: collocation,
    tier: 'quick',
    run: meshWeights,
  },
  { name: '2. Estimator: true errors', source: collocation, run: trueErrors },
  ...(['zero', 'equal', 'increasing'] as const).map((noise): Problem => ({
    name: `3. Adaptive benchmark, ${noise} σ`,
    source: 'independent: graded meshes, extrapolated in h²',
    tier: 'benchmark',
    run: () => benchmarkFigures(noise, adaptive(noise)),
  })),
  {
    name: '3. Adaptive benchmark: what the noise does to the control',
    source: 'paper: Figure 2, by its description',
    tier: 'benchmark',
    run() {
      const gapOf = (noise: Noise): number[] => controlDistance(adaptive(noise), adaptive('zero'));
      return sectorFigures(gapOf('equal'), gapOf('increasing'));
    },
  },
  ...sideProblems,
];
