import { type BoxField, moments, tabulate } from '@ranktrain/kinetic';
import { evolveDensity } from '@ranktrain/kinetic/fokker-planck';
import { round, toDense } from '@ranktrain/tt';
import { absolute, atMost, between, type Figure, holds, relative } from '../../figures.js';
import { relativeGap } from '../../full-grid.js';
import type { Problem } from '../../problem.js';
import { denseSplitting } from './dense.js';
import { general } from './general.js';
import { distance, effectiveRank, relax, shear } from './runs.js';
import { doubleWell, gaussian, linearDrifts, ornsteinUhlenbeck } from './systems.js';

const source = 'independent: the splitting scheme on the full grid';

function exactAt(
  d: number,
  t: number,
  { axes }: Pick<BoxField, 'axes'>,
  centre?: number[],
): BoxField {
  return tabulate(gaussian(...ornsteinUhlenbeck(linearDrifts[d], centre).lawAt(t)), axes, {
    tolerance: 1e-7,
  });
}

const rankAt = ({ train }: BoxField, tolerance: number): number =>
  effectiveRank(round(train, { tolerance }).train);

function wellFigures(density: BoxField): Figure[] {
  const { mean, covariance } = moments(density);
  const computed = [...mean, covariance[0][0] + mean[0] ** 2];
  return ['E[x₁]', 'E[x₂]', 'E[x₁²]'].flatMap((name, i) => [
    absolute(`${name}, against this scheme`, computed[i], [0.525593, -0.578188, 1.408719][i], 2e-5),
    absolute(
      `${name}, against the unsplit solution`,
      computed[i],
      [0.525675, -0.578226, 1.409033][i],
      6e-4,
    ),
  ]);
}

export const problems: Problem[] = [
  {
    name: '1. Ornstein–Uhlenbeck, d = 1',
    source,
    tier: 'quick',
    run() {
      const { result, records } = relax(1, 50, 10, 999);
      return [
        holds('converged', result.status === 'converged'),
        relative('error against the stationary density', records[998][0], 1.452e-5, 0.15),
        absolute('mass', result.mass, 0.999999, 1e-6),
      ];
    },
  },
  {
    name: '1. Ornstein–Uhlenbeck, d = 1, beside the full grid',
    source,
    run() {
      const { problem } = ornsteinUhlenbeck(linearDrifts[1]);
      const { train } = evolveDensity(problem, { nodes: 50, to: 1, step: 0.01, tolerance: 1e-9 });
      const dense = denseSplitting(problem, [50], 1, 100);
      return [atMost('distance at T = 1', relativeGap(toDense(train).data, dense.data), 1e-7)];
    },
  },
  ...[
    [30, 1.595e-3, 1.529e-3, 0.999775],
    [40, 1.557e-3, 1.4894e-3, 0.999873],
  ].map(([nodes, stationary, exact, mass]) => ({
    name: `1. Ornstein–Uhlenbeck, d = 3, ${nodes} nodes`,
    source,
    run() {
      const { result, records } = relax(3, nodes, 5, 99);
      // The paper's tolerance would hide the scheme's own loss of mass.
      const { problem } = ornsteinUhlenbeck(linearDrifts[3]);
      const fine = moments(evolveDensity(problem, { nodes, to: 5, step: 5 / 99, tolerance: 1e-7 }));
      return [
        holds('converged', result.status === 'converged'),
        relative('error against the stationary density', records[98][0], stationary, 0.15),
        relative(
          'error against the density at T',
          distance(result, exactAt(3, 5, result)),
          exact,
          0.15,
        ),
        absolute('mass, at tolerance 1e-7', fine.mass, mass, 5e-6),
        absolute('E[x₁²], as the split steps leave it', fine.covariance[0][0], 0.467378, 2e-4),
      ];
    },
  })),
  {
    name: '1. Ornstein–Uhlenbeck, d = 5',
    source: 'independent: closed form; the rank is from the paper',
    run() {
      const { result, records } = relax(5, 30, 5, 99);
      return [
        holds('converged', result.status === 'converged'),
        between('error against the stationary density', records[98][0], 0.85 * 1.746e-3, 2.5e-3),
        absolute('effective rank, rounded at the tolerance', rankAt(result, 1e-4), 4.5, 1),
        relative(
          'error on 44 nodes, where the grid adds none',
          relax(5, 44, 5, 99).records[98][0],
          1.746e-3,
          0.15,
        ),
      ];
    },
  },
  {
    name: '1. Ornstein–Uhlenbeck, d = 3, off centre and at finite times',
    source: 'independent: closed form',
    run() {
      const centre = [0.8, -0.5, 0.3];
      const errors: number[] = [];
      const onStep = (state: BoxField): number =>
        errors.push(distance(state, exactAt(3, state.time ?? NaN, state, centre)));
      evolveDensity(ornsteinUhlenbeck(linearDrifts[3], centre).problem, {
        nodes: 36,
        to: 0.5,
        step: 0.05,
        tolerance: 1e-5,
        onStep,
      });
      return [atMost('largest error of any step', Math.max(...errors), 2.5e-3)];
    },
  },
  {
    name: '2. Forced double well',
    source: `${source}, and an unsplit Fourier solution`,
    run() {
      const result = evolveDensity(doubleWell, {
        nodes: [64, 56],
        to: 2,
        step: 0.02,
        tolerance: 1e-8,
      });
      const dense = denseSplitting(doubleWell, [64, 56], 2, 100);
      return [
        holds('converged', result.status === 'converged'),
        ...wellFigures(result),
        atMost(
          'distance from the full grid',
          relativeGap(toDense(result.train).data, dense.data),
          1e-6,
        ),
      ];
    },
  },
  {
    name: '3. Dumbbell',
    source: `${source}, and an unsplit Fourier solution; the rank is from the paper`,
    tier: 'benchmark',
    run() {
      const { result, records } = shear();
      const [psi, eta] = records[98];
      return [
        holds('converged', result.status === 'converged'),
        absolute('ψ(10), against this scheme', psi, 2.07194, 1e-3),
        absolute('η(10), against this scheme', eta, 1.0323, 1e-3),
        absolute('ψ(10), against the unsplit solution', psi, 2.07244, 2e-3),
        absolute('η(10), against the unsplit solution', eta, 1.03287, 2e-3),
        absolute('mass', result.mass, 1.003261, 1e-4),
        // The paper only plots it. A run at 1e-7 also rounds to 9.1 here, and to 7.7 at 3e-5.
        absolute('effective rank, rounded at the tolerance', rankAt(result, 1e-5), 8, 1.5),
      ];
    },
  },
  ...general,
];
