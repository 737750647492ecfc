import { buildSurrogate, summarize } from '@ranktrain/cross/surrogate';
import { absolute } from '../../figures.js';
import type { Problem } from '../../problem.js';

export const sensitivity: Problem = {
  name: '9. Sobol indices of the Ishigami function',
  source: 'independent: closed form',
  tier: 'quick',
  run() {
    const law = { distribution: 'uniform', min: -Math.PI, max: Math.PI };
    const model = ({ x1, x2, x3 }: Record<string, number>): number =>
      Math.sin(x1) * (1 + 0.1 * x3 ** 4) + 7 * Math.sin(x2) ** 2;
    const { surrogate } = buildSurrogate(
      { inputs: { x1: law, x2: law, x3: law }, model },
      { tolerance: 1e-9 },
    );
    const [{ variance, sobol }] = summarize(surrogate, { maxSamples: 1 });
    return [
      absolute('variance', variance, 13.84458794, 1e-7),
      ...Object.entries({ x1: 0.31390519, x2: 0.44241114, x3: 0 }).map(([name, index]) =>
        absolute(`first-order index of ${name}`, sobol?.first[name] ?? NaN, index, 1e-7),
      ),
      absolute('total index of x3', sobol?.total.x3 ?? NaN, 0.24368366, 1e-7),
    ];
  },
};
