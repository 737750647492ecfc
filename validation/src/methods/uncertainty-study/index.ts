import { runStudy } from '@ranktrain/study';
import { absolute, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import { referenceModels } from './models.js';

export const problems: Problem[] = Object.entries(referenceModels).map(([name, reference]) => ({
  name,
  source: 'independent: full tensor Gauss–Legendre rules',
  tier: 'quick',
  async run() {
    const given = Object.entries(reference.inputs);
    const inputs = Object.fromEntries(
      given.map(([input, [min, max]]) => [input, { distribution: 'uniform', min, max }]),
    );
    const { status, outputs } = await runStudy({
      inputs,
      model: { formula: reference.formula },
      tolerance: 1e-5,
    });
    const [{ mean, variance, sobol }] = outputs;
    return [
      holds('converged at 1e-5', status === 'converged'),
      relative('mean', mean, reference.mean, 1e-5),
      relative('variance', variance, reference.variance, 4e-5),
      ...given.flatMap(([input, [, , first, total]]) => [
        absolute(`first-order index of ${input}`, sobol?.first[input] ?? NaN, first, 2e-5),
        absolute(`total index of ${input}`, sobol?.total[input] ?? NaN, total, 2e-5),
      ]),
    ];
  },
}));
