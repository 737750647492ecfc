// Tensor coefficients, reaction, Robin conditions and random data, by every solver that takes them.
import { gaussRule } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import * as fem from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import type { ChaosSolution, EllipticProblem } from '@ranktrain/sg-fem';
import { adaptDegrees, solveAdaptively } from '@ranktrain/sg-fem/adaptive';
import { solveDiffusion } from '@ranktrain/sg-fem/balanced-minres';
import { adaptDiffusionTrain, solveDiffusionTrain } from '@ranktrain/sg-fem/tensor-train';
import { absolute, atMost, between, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';

type Moments = Pick<ChaosSolution, 'mean' | 'variance'>;

const uniform = { distribution: 'uniform', min: -1, max: 1 };

/** The solvers that keep the mesh, each to a relative error of about `tolerance`. */
const onFixedMesh = (
  degree: number,
  tolerance: number,
): Record<string, (problem: EllipticProblem) => Moments> => ({
  solveDiffusion: (problem) =>
    solveDiffusion(problem, { degree, tolerance, estimateEvery: Infinity }),
  adaptDegrees: (problem) => adaptDegrees(problem, { energyTolerance: tolerance }),
  solveDiffusionTrain: (problem) => solveDiffusionTrain(problem, { degree, tolerance }),
  adaptDiffusionTrain: (problem) => adaptDiffusionTrain(problem, { tolerance, refineMesh: false }),
});

/** The mean and variance of f by a product of Gauss rules. */
function gaussMoments(
  laws: { distribution: string }[],
  f: (y: number[]) => number,
): [number, number] {
  const rules = laws.map((law) => gaussRule(law, 10));
  const mean = (g: (y: number[]) => number, y: number[] = []): number =>
    y.length === laws.length
      ? g(y)
      : rules[y.length].points.reduce(
          (sum, t, i) => sum + rules[y.length].weights[i] * mean(g, [...y, t]),
          0,
        );
  const first = mean(f);
  return [first, mean((y) => (f(y) - first) ** 2)];
}

/** u(1) for a u″ = c u, u(0) = base and a u′(1) = h (ambient − u(1)). */
function finTip(a: number, c: number, base: number, h: number, ambient: number): number {
  const m = Math.sqrt(c / a);
  return (a * m * base + h * ambient * Math.sinh(m)) / (a * m * Math.cosh(m) + h * Math.sinh(m));
}

function fin(): Figure[] {
  const skewed = { distribution: 'beta', alpha: 2, beta: 5 };
  const normal = { distribution: 'normal', mean: 0, sd: 1 };
  const common = {
    mesh: fem.boxMesh([24]),
    element: 'P2',
    dirichlet: { left: { mean: 3, modes: [0.5], law: skewed } },
  } as const;
  const rows = (name: string, solved: Moments, [mean, variance]: number[]): Figure[] => [
    relative(`${name}: mean at the tip`, fem.evaluate(solved.mean, [[1]])[0], mean, 1e-5),
    relative(
      `${name}: variance at the tip`,
      fem.evaluate(solved.variance, [[1]])[0],
      variance,
      1e-3,
    ),
  ];
  // The transfer and the ambient value share a variable, so the load is quadratic in it.
  const affine: EllipticProblem = {
    ...common,
    coefficient: { mean: 1, modes: [0.2] },
    reaction: { mean: 2, modes: [0.6] },
    robin: {
      right: {
        transfer: { mean: 2, modes: [0.8] },
        ambient: { mean: 1, modes: [0.7], variables: [3] },
      },
    },
  };
  const exact = gaussMoments([uniform, uniform, skewed, uniform], ([a, c, base, h]) =>
    finTip(1 + 0.2 * a, 2 + 0.6 * c, 3 + 0.5 * base, 2 + 0.8 * h, 1 + 0.7 * h),
  );
  const lognormal: EllipticProblem = {
    ...common,
    coefficient: 1,
    reaction: { logMean: 0.5, modes: [0.3] },
    robin: {
      right: { transfer: { logMean: 0, modes: [0.4] }, ambient: { mean: 1, modes: [0.7] } },
    },
  };
  return [
    ...Object.entries(onFixedMesh(4, 1e-5)).flatMap(([name, solve]) =>
      rows(name, solve(affine), exact),
    ),
    ...rows(
      'lognormal reaction and transfer',
      solveDiffusion(lognormal, { degree: 4, tolerance: 1e-8, estimateEvery: Infinity }),
      gaussMoments([normal, skewed, normal, uniform], ([c, base, h, ambient]) =>
        finTip(1, Math.exp(0.5 + 0.3 * c), 3 + 0.5 * base, Math.exp(0.4 * h), 1 + 0.7 * ambient),
      ),
    ),
  ];
}

/**
 * The problem whose solution is u₀ + y₁u₁, with u₀ = sin(2x₁ + 3x₂) and u₁ = cos 3x₁, for the tensor
 * A₀ + y₀A₁, a reaction c, Dirichlet data on three sides and a transfer h on the fourth.
 */
function manufactured(
  mesh: fem.Mesh,
  ratio: number,
  c: number,
  h: number,
): {
  problem: EllipticProblem;
  errorOf: (solution: ChaosSolution) => number;
} {
  const [xx, xy, yy] = [(1 + 3 * ratio) / 4, (Math.sqrt(3) * (ratio - 1)) / 4, (3 + ratio) / 4];
  const [A0, A1] = [
    [
      [xx, xy],
      [xy, yy],
    ],
    [
      [0, 0.2],
      [0.2, 0.4],
    ],
  ];
  const energy = (A: number[][], [p, q]: readonly number[]): number =>
    A[0][0] * p * p + 2 * A[0][1] * p * q + A[1][1] * q * q;
  const [u0, u1] = [
    ([x, y]: fem.Point): number => Math.sin(2 * x + 3 * y),
    ([x]: fem.Point): number => Math.cos(3 * x),
  ];
  const slope = ([x, y]: fem.Point): number => Math.cos(2 * x + 3 * y);
  const flux = (A: number[][], x: fem.Point): number => (2 * A[0][0] + 3 * A[0][1]) * slope(x);
  const fixed = { mean: u0, modes: [u1], variables: [1] };
  const problem: EllipticProblem = {
    mesh,
    coefficient: { mean: A0, modes: [A1] },
    reaction: c,
    source: {
      mean: (x) => (energy(A0, [2, 3]) + c) * u0(x),
      modes: [(x) => energy(A1, [2, 3]) * u0(x), (x) => (9 * xx + c) * u1(x)],
      variables: [0, 1],
    },
    dirichlet: { left: fixed, bottom: fixed, top: fixed },
    robin: {
      right: {
        transfer: h,
        ambient: {
          mean: (x) => u0(x) + flux(A0, x) / h,
          modes: [(x) => flux(A1, x) / h, (x) => u1(x) - (3 * xx * Math.sin(3 * x[0])) / h],
          variables: [0, 1],
        },
      },
    },
  };
  const errorOf = ({
    coefficients: { shape, data },
    chaos,
    mean: { space },
  }: ChaosSolution): number => {
    let squares = 0;
    for (let j = 0; j < shape[1]; j++) {
      const [p, q] = chaos.indices.degrees.subarray(2 * j);
      const [w0, w1] = [Number(p + q === 0), Number(p === 0 && q === 1) / Math.sqrt(3)];
      const field = {
        space,
        values: new Float64Array(shape[0]).map((_, i) => data[i * shape[1] + j]),
      };
      const gap = (at: fem.At): number => at.field(field).value - w0 * u0(at.x) - w1 * u1(at.x);
      squares += fem.integrate(space.mesh, (at) => h * gap(at) ** 2, {
        boundary: 'right',
        quadrature: 7,
      });
      squares += fem.integrate(
        space.mesh,
        (at) => {
          const [gx, gy] = at.field(field).grad;
          const e = [
            gx - 2 * w0 * slope(at.x) + 3 * w1 * Math.sin(3 * at.x[0]),
            gy - 3 * w0 * slope(at.x),
          ];
          return energy(A0, e) + c * gap(at) ** 2;
        },
        { quadrature: 7 },
      );
    }
    return Math.sqrt(squares);
  };
  return { problem, errorOf };
}

function rates(): Figure[] {
  return (['P1', 'P2', 'Q1'] as const).map((element) => {
    const [coarse, fine] = [6, 12].map((n) => {
      const mesh = fem.boxMesh([n, n], {
        cellType: element === 'Q1' ? 'quadrilateral' : 'triangle',
      });
      const { problem, errorOf } = manufactured(mesh, 4, 3, 2);
      return errorOf(
        solveDiffusion(
          { ...problem, element },
          { degree: 1, tolerance: 1e-10, estimateEvery: Infinity },
        ),
      );
    });
    return absolute(
      `${element}: order in the energy norm`,
      Math.log2(coarse / fine),
      Number(element[1]),
      0.1,
    );
  });
}

function estimators(): Figure[] {
  const regimes = {
    mild: [4, 3, 2],
    anisotropic: [1000, 0, 2],
    reactive: [1.5, 1e5, 2],
    'high transfer': [1.5, 0, 1e6],
  };
  return Object.entries(regimes).flatMap(([name, [ratio, c, h]]) => {
    const { problem, errorOf } = manufactured(fem.boxMesh([6, 6]), ratio, c, h);
    const effectivities = (['P1', 'P2'] as const).map((element) => {
      const solved = solveDiffusion({ ...problem, element }, { degree: 1 });
      return between(
        `${name}, ${element}: estimate over error`,
        (solved.error * solved.estimates.norm) / errorOf(solved),
        0.7,
        1.5,
      );
    });
    const energyTolerance = name === 'reactive' ? 0.01 : 0.1;
    const adapted = solveAdaptively(problem, { energyTolerance });
    return [
      ...effectivities,
      holds(`${name}: solveAdaptively converges`, adapted.status === 'converged'),
      atMost(`${name}: its true error`, errorOf(adapted) / adapted.estimates.norm, energyTolerance),
    ];
  });
}

/** A random source, inflow and anisotropic coefficient, against samples that plain forms assemble. */
function randomLoad(count: number): Figure[] {
  const mesh = fem.boxMesh([6, 6]);
  const K = [
    [2, 0.5],
    [0.5, 1],
  ];
  const waves = [1, 2].map(
    (k) =>
      ([x, y]: fem.Point): number =>
        (6 / k) * Math.sin(k * Math.PI * x) * Math.cos(k * y),
  );
  const bump = ([x, y]: fem.Point): number => 0.4 * x * y;
  const problem: EllipticProblem = {
    mesh,
    coefficient: { mean: 1, modes: [bump], anisotropy: K },
    source: { mean: 1, modes: waves, law: { distribution: 'normal', mean: 0, sd: 1 } },
    dirichlet: { left: 0 },
    inflow: { top: { mean: 0, modes: [1], law: { distribution: 'uniform', min: 0, max: 2 } } },
  };

  const [V, random, sensor] = [fem.scalarSpace(mesh), createRandom(1, 'load'), [[2 / 3, 0.5]]];
  const free = fem.freeUnknowns(V, fem.boundaryUnknowns(V, 'left'));
  const [A0, A1] = [(): number => 1, bump].map((a) =>
    sparse.submatrix(
      fem.assembleMatrix(
        V,
        (u, v, { x }) =>
          a(x) *
          fem.inner(
            K.map((row) => fem.inner(row, u.grad)),
            v.grad,
          ),
      ),
      free,
    ),
  );
  const loads = [
    ...[1, ...waves].map((f) => fem.loadVector(V, f)),
    fem.loadVector(V, 1, { boundary: 'top' }),
  ];
  const reading = sparse.submatrix(fem.evaluationMatrix(V, sensor), [0], free);
  const samples = Array.from({ length: count }, () => {
    const y = [1, random.normal(), random.normal(), 2 * random.uniform()];
    const b = Float64Array.from(free, (i) =>
      loads.reduce((sum, load, k) => sum + y[k] * load[i], 0),
    );
    return sparse.multiply(
      reading,
      sparse.solve(sparse.add(A0, A1, 2 * random.uniform() - 1), b),
    )[0];
  });
  const average = (f: (u: number) => number): number =>
    samples.reduce((sum, u) => sum + f(u), 0) / count;
  const mean = average((u) => u);
  const [variance, fourth] = [2, 4].map((power) => average((u) => (u - mean) ** power));
  return Object.entries(onFixedMesh(2, 1e-3)).flatMap(([name, solve]) => {
    const solved = solve(problem);
    return [
      absolute(
        `${name}: mean`,
        fem.evaluate(solved.mean, sensor)[0],
        mean,
        4 * Math.sqrt(variance / count),
      ),
      absolute(
        `${name}: variance`,
        fem.evaluate(solved.variance, sensor)[0],
        variance,
        4 * Math.sqrt((fourth - variance ** 2) / count),
      ),
    ];
  });
}

export const generalProblems: Problem[] = [
  {
    name: '5. A fin with random reaction, base and cooling',
    source: 'closed form, by Gauss rules',
    tier: 'quick',
    run: fin,
  },
  {
    name: '6. A random tensor with Robin data: rates',
    source: 'a manufactured solution',
    tier: 'quick',
    run: rates,
  },
  {
    name: '7. The estimators under anisotropy, reaction and transfer',
    source: 'a manufactured solution',
    tier: 'quick',
    run: estimators,
  },
  {
    name: '8. A random load',
    source: 'Monte Carlo, 40,000 samples, to four standard errors',
    run: () => randomLoad(40_000),
  },
];
