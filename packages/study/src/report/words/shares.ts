// Which inputs matter, beyond the Sobol indices of single inputs.
import type { Interval } from '@ranktrain/cross/surrogate';
import type { StudyOutput, StudyResult } from '../../run.js';
import { type Markup, table, withRemark } from '../html.js';
import { formatShareWithin } from './numbers.js';
import type { Effect } from '../plots/shares.js';
import { rankedInputs } from './verdict.js';

/** How to read the indices of dependent inputs. */
export const dependentReading = [
  'Shapley effects share out the variance, and sum to 100%.',
  'First-order is what knowing the input explains, through its correlations too.',
  'Total is what stays unexplained when all other inputs are known, so it can be the smaller.',
];

/** The Shapley effects of the inputs that vary, largest first. */
export function rankedEffects(result: StudyResult, output: StudyOutput): Effect[] {
  return rankedInputs(result, output)
    .map(({ name }) => ({
      name,
      effect: output.shapley?.[name] ?? 0,
      interval: output.intervals?.shapley[name],
    }))
    .sort((a, b) => b.effect - a.effect);
}

/** A share of the variance, over its 95% interval unless that is too narrow to show. */
export function shareCell(share: number, interval?: Interval): Markup {
  const [value, ends] = formatShareWithin(share, interval).split(' ');
  return withRemark(value, ends);
}

export function groupTable(
  { study }: StudyResult,
  { sobol, intervals }: Pick<StudyOutput, 'sobol' | 'intervals'>,
): Markup | false {
  const rows = Object.entries(sobol?.groups ?? {}).map(([name, { first, total }]) => [
    `${name}: ${study.groups?.[name].join(', ')}`,
    shareCell(first, intervals?.groups?.[name].first),
    shareCell(total, intervals?.groups?.[name].total),
  ]);
  return rows.length > 0 && table(['Group of inputs', 'First-order', 'Total'], rows);
}
