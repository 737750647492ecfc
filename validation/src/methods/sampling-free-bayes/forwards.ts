// One rod, as each kind of forward model. Its exact posterior comes from a product of Gauss rules.
import { gaussRule } from '@ranktrain/bases';
import { boxMesh, type Point } from '@ranktrain/fem';
import { type GeneralInverseProblem, invert } from '@ranktrain/sampling/sampling-free';
import { absolute, type Figure, holds } from '../../figures.js';
import type { Problem } from '../../problem.js';

const law = { distribution: 'uniform', min: -1, max: 1 };
const [data, noise] = [[0.83, 0.45], 0.03 ** 2];

/** u(½) and u(1), if the halves conduct a₁ and a₂, u(0) = 1 + 0.2y₃, and the far end has a transfer of 2 to 0. */
function readingsOf(conductivity: (y: number) => number): (y: ArrayLike<number>) => number[] {
  return (y) => {
    const [first, second, start] = [
      0.5 / conductivity(y[0]),
      0.5 / conductivity(y[1]),
      1 + 0.2 * y[2],
    ];
    const flux = start / (first + second + 0.5);
    return [start - flux * first, flux / 2];
  };
}

function compared(
  forward: Omit<GeneralInverseProblem, 'data' | 'noise'>,
  exact: (y: number[]) => number[],
): Figure[] {
  const { points, weights } = gaussRule(law, 40);
  const sums = [0, 0, 0, 0];
  for (let at = 0; at < 40 ** 3; at++) {
    const index = [at % 40, Math.floor(at / 40) % 40, Math.floor(at / 1600)];
    const y = index.map((i) => points[i]);
    const Φ = exact(y).reduce((sum, g, j) => sum + (g - data[j]) ** 2 / (2 * noise), 0);
    const mass = index.reduce((w, i) => w * weights[i], Math.exp(-Φ));
    [1, ...y].forEach((value, k) => (sums[k] += mass * value));
  }
  const { status, logEvidence, means } = invert({ ...forward, data, noise }, { tolerance: 1e-3 });
  return [
    holds('converged', status === 'converged'),
    absolute('log Z', logEvidence, Math.log(sums[0]), 1e-3),
    ...means.map((mean, k) => absolute(`E[y${k + 1}]`, mean, sums[k + 1] / sums[0], 1e-3)),
  ];
}

const modes = [0, 1].map(
  (half) =>
    ([x]: Point): number =>
      Math.floor(2 * x) === half ? 0.5 : 0,
);
const rod = {
  mesh: boxMesh([2]),
  dirichlet: { left: { mean: 1, modes: [0.2] } },
  robin: { right: { transfer: 2 } },
  sensors: [[0.5], [1]],
};
const [affine, logarithmic] = [readingsOf((y) => 1 + y / 2), readingsOf((y) => Math.exp(y / 2))];
const source = 'closed form, on a Gauss grid';

export const forwardProblems: Problem[] = [
  {
    name: '5. A rod with random Dirichlet data and a Robin end',
    source,
    tier: 'quick',
    run: () => compared({ forward: { ...rod, coefficient: { mean: 1, modes } } }, affine),
  },
  {
    name: '6. The rod with a logarithmic coefficient',
    source,
    tier: 'quick',
    run: () =>
      compared({ forward: { ...rod, coefficient: { logMean: 0, modes, law } } }, logarithmic),
  },
  {
    name: '7. The rod as a plain function',
    source,
    tier: 'quick',
    run: () => compared({ forward: logarithmic, variables: [law, law, [-1, 1]] }, logarithmic),
  },
];
