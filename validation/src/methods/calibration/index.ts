import { calibrate, type Calibration } from '@ranktrain/study';
import { absolute, atMost, type Figure, holds, relative } from '../../figures.js';
import type { Problem } from '../../problem.js';
import type { Reference } from './case.js';
import { costly } from './costly.js';
import { integrated } from './integrated.js';
import { measured } from './measured.js';

function against({ status, inputs, logEvidence }: Calibration, reference: Reference): Figure[] {
  return [
    holds('converged', status === 'converged'),
    ...(reference.logEvidence === undefined
      ? []
      : [absolute('log-evidence', logEvidence, reference.logEvidence, 0.1)]),
    ...Object.entries(reference.posterior).flatMap(([name, [mean, sd]]) => [
      absolute(`mean of ${name}`, inputs[name].mean, mean, 0.1 * sd),
      relative(`sd of ${name}`, inputs[name].sd, sd, 0.1),
    ]),
  ];
}

const quick = ['MGH10', 'a position with a mirror image'];

export const problems: Problem[] = [
  ...[...measured, ...integrated].map(({ name, source, study, reference }): Problem => ({
    name,
    source,
    tier: quick.includes(name) ? 'quick' : undefined,
    run: async () => against(await calibrate(study), reference()),
  })),
  ...Object.entries(costly).map(([name, study]): Problem => ({
    name: `${name}, within 1,000 runs`,
    source: 'the same calibration without a surrogate',
    async run() {
      const [found, { logEvidence, inputs }] = [
        await calibrate({ ...study, maxEvaluations: 1000 }),
        await calibrate(study),
      ];
      const posterior = Object.fromEntries(
        Object.entries(inputs).map(([input, { mean, sd }]) => [input, [mean, sd]]),
      );
      return [
        atMost('runs', found.evaluations, 1000),
        ...against(found, { logEvidence, posterior }),
      ];
    },
  })),
];
