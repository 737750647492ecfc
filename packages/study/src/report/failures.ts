// Failed runs, in words and in the report.
import type { Failures } from '@ranktrain/cross/surrogate';
import type { StudyResult } from '../run.js';
import { type Markup, markup, table } from './html.js';
import { formatOdds } from './words/numbers.js';

/** Few runs fail, so two digits are plenty. */
const rough = (probability: number): string => formatOdds(Number(probability.toPrecision(2)));

const list = new Intl.ListFormat('en-GB');

/** How often runs fail and why, as lines of text; none, if none failed. */
export function describeFailures(failures: Failures | undefined): string[] {
  if (!failures || (failures.count === 0 && failures.probability === 0)) return [];
  const { count, probability, interval, inputs } = failures;
  const [low, high] = interval.map(rough);
  const runs =
    count === 0
      ? 'The audit met failures.'
      : `${count.toLocaleString('en')} run${count === 1 ? '' : 's'} failed.`;
  return [
    probability > 0
      ? `${runs} The probability of a failure is ${rough(probability)} (${low} to ${high}, at 95%).`
      : `${runs} The probability of a failure is below ${high}, at 95%.`,
    inputs.length > 0
      ? `Whether a run fails depends on ${list.format(inputs)}.`
      : 'The runs show no input that explains which of them fail.',
  ];
}

/** The report's section on failed runs, if there were any. */
export async function failuresSection(result: StudyResult): Promise<Markup | false> {
  const { failures } = result;
  const lines = describeFailures(failures);
  if (!failures || lines.length === 0) return false;
  const { failurePlots } = await import('./plots/failures.js');
  const reasons = failures.reasons.map(({ reason, count }) => [reason, count]);
  return markup`<h2>Failed runs</h2>
<p>${lines.join(' ')}</p>
<div class="plots">${failurePlots(result, failures)}</div>
${reasons.length > 0 && table(['Reason', 'Runs'], reasons)}`;
}
