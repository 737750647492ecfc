import type { Status } from '@ranktrain/core';
import type { StudyOutput, StudyResult } from '../../run.js';
import { eventsDecide, eventVerdict } from './events.js';
import { formatError } from './numbers.js';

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
    return `Not converged: ${runs} show that the variance is infinite. ${error < 1 ? 'The surrogate holds only away from the far tails' : 'No surrogate could follow the model'}.`;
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

/** The share by which inputs are ranked: the Shapley effect under dependence, or else the total index. */
export const shareOf = ({ shapley, samplingError }: StudyOutput, { name, total }: Share): number =>
  samplingError && shapley ? shapley[name] : total;
