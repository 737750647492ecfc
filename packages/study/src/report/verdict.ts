import type { Status } from '@ranktrain/core';
import type { StudyOutput, StudyResult } from '../run.js';
import { eventsDecide, eventVerdict } from './events.js';
import { formatError, formatShare, formatValue } from './numbers.js';

export const causes: Partial<Record<Status, string>> = {
  'max-evaluations': 'the budget of runs was spent',
  'max-iterations': 'the limit on iterations was reached',
  'max-rank': 'the limit on ranks was reached',
  'max-time': 'the time ran out',
  stalled: 'the error stopped falling',
  aborted: 'the study was interrupted',
};

/** Whether the result can be trusted, in plain words. */
export function verdict(result: StudyResult): string {
  const { status, error, tolerance, evaluations, study } = result;
  const runs = `${evaluations.toLocaleString('en')} model run${evaluations === 1 ? '' : 's'}`;
  const measured = `The surrogate's error is ${formatError(error)} standard deviations`;
  const cause =
    'table' in study.model && status === 'max-evaluations' ? 'the table ran out' : causes[status];
  if (eventsDecide(result)) return eventVerdict(result, cause ?? status);
  if (status === 'diverged')
    return `Not converged: ${runs} show that the variance is infinite. The surrogate holds only away from the far tails.`;
  return status === 'converged'
    ? `Converged after ${runs}. ${measured}, within the tolerance of ${formatError(tolerance)}.`
    : `Not converged: ${cause ?? status} after ${runs}. ${measured}, and the tolerance was ${formatError(tolerance)}.`;
}

/** One input's shares of an output's variance. */
export interface Share {
  readonly name: string;
  readonly first: number;
  readonly total: number;
}

/** The inputs that are not fixed, most important first. */
export function rankedInputs(
  { surrogate }: StudyResult,
  { sobol, shapley, samplingError }: StudyOutput,
): Share[] {
  if (!sobol) return [];
  const varying = surrogate.inputs.filter(
    (_, k) => surrogate.bases[k].law.atoms?.values.length !== 1,
  );
  // Inputs that stand in for each other have small total indices, however much they matter.
  const weight = (name: string): number => ((samplingError && shapley) ?? sobol.total)[name];
  return varying
    .map((name) => ({ name, total: sobol.total[name], first: sobol.first[name] }))
    .sort((a, b) => weight(b.name) - weight(a.name));
}

/** One output's distribution and its causes, in plain words. */
export function describeOutput(result: StudyResult, output: StudyOutput): string {
  const { mean, sd, quantiles } = output;
  const ranked = rankedInputs(result, output);
  if (sd === Infinity) {
    const [low, middle, high] = ['0.05', '0.5', '0.95'].map((p) =>
      formatValue(quantiles[p], quantiles['0.75'] - quantiles['0.25']),
    );
    return `Its median is ${middle}, and nine times in ten it lies between ${low} and ${high}. Its variance is infinite.`;
  }
  if (ranked.length === 0 && output.error > 0)
    return 'The runs were too few to show how it depends on the inputs.';
  if (ranked.length === 0) return `It was ${mean} in every run.`;
  const show = (value: number): string => formatValue(value, sd);
  const effects = output.samplingError && output.shapley;
  const idle = ranked
    .filter(
      ({ name, total }) =>
        Math.max(output.intervals?.total[name][1] ?? total, effects?.[name] ?? 0) < 0.001,
    )
    .map(({ name }) => name);
  const together = 1 - ranked.reduce((sum, { first }) => sum + first, 0);
  return [
    `Its mean is ${show(mean)}, and nine times in ten it lies between ${show(quantiles['0.05'])} and ${show(quantiles['0.95'])}.`,
    `The input that matters most is ${ranked[0].name}, ${effects ? `with a Shapley effect of ${formatShare(effects[ranked[0].name])}` : `which has a part in ${formatShare(ranked[0].total)} of the variance`}.`,
    !effects && together > 0.01 && `Inputs acting together cause ${formatShare(together)}.`,
    idle.length > 0 &&
      `With a part in under 0.1%, ${idle.length > 8 ? `${idle.length} inputs` : idle.join(', ')} could be held fixed.`,
  ]
    .filter(Boolean)
    .join(' ');
}
