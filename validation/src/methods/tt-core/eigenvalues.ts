import { type EigenOptions, lowestEigenpairs, type RealOperator } from '@ranktrain/tt';
import { absolute, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { convectionDiffusion, isingChain, xxzChain } from './operators.js';

function energies(
  H: RealOperator,
  expected: number[],
  margin: number,
  options?: EigenOptions,
): ReturnType<Problem['run']> {
  const { values, status } = lowestEigenpairs(H, { count: expected.length, ...options });
  const figures = expected.map((energy, j) => absolute(`E${j}`, values[j], energy, margin));
  return options?.maxRank ? figures : [holds('converged', status === 'converged'), ...figures];
}

const [bethe, fermions] = ['independent: Bethe equations', 'independent: free fermions'];

export const eigenvalues: Problem[] = [
  {
    name: '3. Laplacian, d = 5, n = 63',
    source: 'independent: closed form',
    run() {
      const { values } = lowestEigenpairs(convectionDiffusion(5, 63), { count: 6 });
      return values.map((value, j) =>
        relative(`eigenvalue ${j}`, value, j === 0 ? 49.3381138361388 : 78.9172101702741, 1e-9),
      );
    },
  },
  ...[
    [10, -4.258035207283],
    [20, -8.682473334399],
  ].map(([sites, energy]): Problem => ({
    name: `3. Heisenberg chain of ${sites}`,
    source: bethe,
    tier: sites === 10 ? 'quick' : undefined,
    run: () => energies(xxzChain(sites, 1), [energy], 1e-9),
  })),
  {
    name: '3. Heisenberg ring of 16',
    source: 'independent: sparse Lanczos',
    run: () => energies(xxzChain(16, 1, true), [-7.14229636062], 1e-8, { tolerance: 1e-6 }),
  },
  ...[
    [16, 1, -20.01638790049, -19.82606023719],
    [100, 1, -126.9618767397, -126.9306174295],
    [64, 1.5, -106.8192705012, -105.8126953189],
    [64, 0.5, -67.1961711906, -67.1961711906],
  ].map(([sites, g, ...expected]): Problem => ({
    name: `3. Ising chain of ${sites}, g = ${g}`,
    source: fermions,
    run: () => energies(isingChain(sites, g), expected, 1e-8),
  })),
  ...[
    [40, -17.5414732999],
    [100, -44.1277398933],
  ].map(([sites, energy]): Problem => ({
    name: `3. Heisenberg chain of ${sites} at rank 128`,
    source: bethe,
    tier: 'benchmark',
    run: () => energies(xxzChain(sites, 1), [energy], 1e-6, { maxRank: 128 }),
  })),
];
