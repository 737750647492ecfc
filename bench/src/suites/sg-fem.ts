import { createRandom } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import * as fem from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import {
  type AffineField,
  type DiffusionProblem,
  karhunenLoeve,
  maternCovariance,
} from '@ranktrain/sg-fem';
import { type DiffusionOptions, solveDiffusion } from '@ranktrain/sg-fem/balanced-minres';
import { solveDarcy } from '@ranktrain/sg-fem/saddle-point';
import { solveDiffusionTrain } from '@ranktrain/sg-fem/tensor-train';
import { modelProblem } from '../../../validation/src/methods/balanced-minres/model.js';
import { modelProblem as darcyProblem } from '../../../validation/src/methods/saddle-point-preconditioning/model.js';
import { brief, type Finding } from '../finding.js';
import { isolated, timed } from '../measure.js';

const processorSeconds = (): number => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

/** All of the Darcy problem at σ = 1, from its covariance on, to a true residual of 1e-8. */
export function darcy(
  level: number,
  degree: number,
  inner: 'exact' | 'multigrid',
): { summary: string; stepSeconds: number } {
  const expansion = karhunenLoeve(fem.boxMesh([8, 8]), maternCovariance({ length: 1 }), {
    terms: 5,
  });
  const [problem, stamps] = [darcyProblem(1, level, expansion), [] as number[]];
  const onProgress = (): unknown => stamps.push(processorSeconds());
  const { status, iterations, pressure } = solveDarcy(problem, { degree, inner, onProgress });
  const variance = fem.integrate(problem.mesh, (at) => at.field(pressure.variance).value);
  const steps = stamps
    .slice(1)
    .map((stamp, i) => stamp - stamps[i])
    .sort((a, b) => a - b);
  return {
    summary: `${status} in ${iterations} steps, ∫Var u = ${variance.toExponential(4)}`,
    stepSeconds: steps[steps.length >> 1],
  };
}

function* darcyFindings(): Iterable<Finding> {
  for (const inner of ['multigrid', 'exact'] as const) {
    const { value, seconds, megabytes } = isolated(import.meta.url, darcy, 5, 4, inner);
    const name = `Darcy flow, 653,184 unknowns, ${inner}`;
    yield { name, value: seconds, unit: 's', detail: value.summary };
    yield {
      name: `${name}: peak memory`,
      value: megabytes,
      unit: 'MB',
    };
  }
  const times = [5, 6, 7].map((level) => darcy(level, 2, 'multigrid').stepSeconds);
  yield {
    name: 'Darcy flow: the power of the cells with which a step grows',
    value: Math.log(times[2] / times[0]) / Math.log(16),
    unit: '',
    detail: `degree 2 on 32², 64² and 128² squares: ${times.map(brief).join(', ')} s`,
  };
}

function* balanceFindings(): Iterable<Finding> {
  for (const sigma of [0.3, 0.5]) {
    const problem = modelProblem(sigma, 5, 6);
    const rules: DiffusionOptions[] = [
      { tolerance: 1e-8, estimateEvery: Infinity },
      { balance: 'solution' },
      {},
    ];
    // Taking turns keeps a change in the machine's load from favouring one rule.
    const rounds = Array.from({ length: 7 }, () =>
      rules.map((rule) => timed(() => solveDiffusion(problem, rule).iterations, 1)),
    );
    const [fixed, ...balanced] = rules.map(
      (_, i) => rounds.map((round) => round[i]).sort((a, b) => a.seconds - b.seconds)[0],
    );
    yield* balanced.map(({ value, seconds }, i) => ({
      name: `Balanced stop for the ${i === 0 ? 'solution' : 'variance'}, σ = ${sigma}: speed over a solve to 1e-8`,
      value: fixed.seconds / seconds,
      unit: '×',
      detail: `${value} steps and the estimates in ${brief(seconds)} s; ${fixed.value} steps and none in ${brief(fixed.seconds)} s`,
    }));
  }
}

/** Solves for given variables as cheaply as we know how: matrices assembled once, and one analysis. */
function samplerOf({ mesh, coefficient, source = 0 }: DiffusionProblem): {
  free: Int32Array;
  solve: (y: readonly number[]) => Float64Array;
} {
  const [{ mean, modes }, V] = [coefficient as AffineField, fem.scalarSpace(mesh)];
  const free = fem.freeUnknowns(V, fem.boundaryUnknowns(V));
  const [A, ...parts] = fem
    .stiffnessMatrices(V, [mean, ...modes])
    .map((K) => sparse.submatrix(K, free));
  const [analysis, load] = [sparse.analyze(A), fem.loadVector(V, source)];
  const b = Float64Array.from(free, (i) => load[i]);
  return {
    free,
    solve(y) {
      const values = A.values.slice();
      parts.forEach(({ values: part }, k) => {
        for (let p = 0, yk = y[k]; p < values.length; p++) values[p] += yk * part[p];
      });
      return sparse.solve(sparse.cholesky({ ...A, values }, { analysis }), b);
    },
  };
}

function* trainFindings(): Iterable<Finding> {
  const [problem, goal, m] = [modelProblem(0.14, 40, 5), 1e-4, 40];
  const reference = timed(
    () => solveDiffusion(problem, { degree: 2, tolerance: 1e-6, estimateEvery: Infinity }),
    1,
  );
  const { free, solve } = samplerOf(problem);
  const inside = ({ values }: fem.Field): Float64Array => Float64Array.from(free, (i) => values[i]);
  const exact = inside(reference.value.mean);
  const errorOf = (mean: Float64Array): number =>
    norm2(mean.map((u, i) => u - exact[i])) / norm2(exact);
  const train = timed(() => solveDiffusionTrain(problem), 2);
  const { status, coefficients, mean, variance } = train.value;
  const detail = `${status} at rank ${Math.max(...coefficients.ranks)} in ${brief(train.seconds)} s`;
  yield {
    name: 'Tensor train, 40 variables: error of the mean',
    value: errorOf(inside(mean)),
    unit: '',
    detail,
  };

  const random = createRandom();
  const batch = timed(() =>
    Array.from({ length: 100 }, () =>
      solve(Array.from({ length: m }, () => 2 * random.uniform() - 1)),
    ),
  );
  const perSample = batch.seconds / 100;
  const samples = inside(variance).reduce((sum, v) => sum + v) / (goal * norm2(exact)) ** 2;
  yield {
    name: 'Tensor train: speed over Monte Carlo, extrapolated',
    value: (samples * perSample) / train.seconds,
    unit: '×',
    detail: `${brief(samples)} samples of ${brief(1000 * perSample)} ms`,
  };

  // The root mean square over four scrambles, as the points double.
  const runs = [1, 2, 3, 4].map((seed) => ({
    axes: scrambledSobol(m, createRandom(seed)),
    sum: new Float64Array(free.length),
  }));
  let [count, error] = [0, Infinity];
  while (error > goal) {
    const more = Math.max(count, 128);
    for (const { axes, sum } of runs) {
      const columns = axes.map(() => new Float64Array(more));
      axes.forEach((axis, k) => axis(count, columns[k]));
      for (let j = 0; j < more; j++)
        solve(columns.map((t) => 2 * t[j] - 1)).forEach((u, i) => (sum[i] += u));
    }
    count += more;
    error = Math.hypot(...runs.map(({ sum }) => errorOf(sum.map((u) => u / count)))) / 2;
  }
  yield {
    name: 'Tensor train: speed over scrambled Sobol points',
    value: (count * perSample) / train.seconds,
    unit: '×',
    detail: `${count} points reach ${brief(error)}`,
  };
  yield {
    name: 'Tensor train: speed over total degree 2',
    value: reference.seconds / train.seconds,
    unit: '×',
    detail: `861 polynomials in ${brief(reference.seconds)} s`,
  };
}

/** Stochastic Galerkin solves, beside fixed tolerances and sampling. */
export function* run(): Iterable<Finding> {
  yield* balanceFindings();
  yield* darcyFindings();
  yield* trainFindings();
}
