// The tables at the head of a study's report: a row for each output, curve and threshold.
import type { StudyOutput, StudyResult } from '../run.js';
import { curveRows } from './words/curves.js';
import { quantileTable } from './event-sections.js';
import { fixing, searched, spreadOf } from './words/findings.js';
import { type Content, type Markup, markup, prose, table, withRemark } from './html.js';
import { withUnit } from './inputs.js';
import {
  formatError,
  formatOdds,
  formatOddsInterval,
  formatShare,
  formatWithin,
} from './words/numbers.js';
import { sharesByOutput } from './plots/shares.js';
import { rankedInputs, shareOf } from './words/verdict.js';

/** The most outputs in a table, and in the script's menu. Each costs the page about 3 kB. */
export const mostListed = 200;

const levels = { '0.01': '1%', '0.05': '5%', '0.5': 'Median', '0.95': '95%', '0.99': '99%' };

function figuresOf(output: StudyOutput, shown: readonly string[]): Content[] {
  const { mean, sd, quantiles, intervals } = output;
  const cell = (...figure: Parameters<typeof formatWithin>): Markup =>
    withRemark(...formatWithin(...figure));
  return [
    ...(sd === Infinity
      ? ['unknown', 'infinite']
      : [cell(mean, sd, intervals?.mean), cell(sd, sd, intervals?.sd)]),
    ...shown.map((p) => cell(quantiles[p], spreadOf(output), intervals?.quantiles[p])),
  ];
}

/** @param detailed - How many outputs have a section of their own. */
function outputTable(result: StudyResult, detailed: number): Content {
  const { outputs } = result;
  if (outputs.length === 0) return false;
  // Without a section, an output needs its leading input here, and the outer quantiles make room.
  const many = outputs.length > detailed;
  const shown = Object.entries(levels).slice(...(many ? [1, -1] : []));
  const leader = (output: StudyOutput): string => {
    const first = rankedInputs(result, output).at(0);
    return first ? `${first.name}, ${formatShare(shareOf(output, first))}` : '';
  };
  const rows = outputs.slice(0, mostListed).map((output) => [
    withUnit(result, output.name),
    ...figuresOf(
      output,
      shown.map(([p]) => p),
    ),
    formatError(output.error),
    ...(many ? [leader(output)] : []),
  ]);
  const head = ['Output', 'Mean', 'Std. deviation', ...shown.map(([, name]) => name), 'Error'];
  const shares = outputs.slice(0, mostListed).map(({ shapley }) => shapley ?? {});
  return markup`${many && markup`<h2>All outputs</h2><div class="plots">${sharesByOutput(shares)}</div>`}${table(many ? [...head, 'First input'] : head, rows)}
<p class="note">Each ± reaches the further end of a 95% interval, which holds the surrogate's error; without one, that is finer than the last digit. The error is in standard deviations.
${outputs.length > rows.length && `These are the first ${rows.length} of ${outputs.length.toLocaleString('en')} outputs; result.json has them all.`}</p>`;
}

function curveTable(result: StudyResult): Content {
  const [head, ...rows] = curveRows(result, result.curves?.slice(0, mostListed) ?? []);
  const names = head.map((name) => name[0].toUpperCase() + name.slice(1));
  return rows.length > 0 && table(names, rows);
}

function thresholdTable({ outputs }: StudyResult): Content {
  const rows = outputs.slice(0, mostListed).flatMap(({ name, exceedance }) =>
    exceedance.map(({ threshold, probability, interval = [0, 1] }) => [
      `${name} > ${threshold}`,
      // Where no sample fell on one side, there is only the bound.
      interval[0] < interval[1] && probability % 1 === 0 ? 'only a bound' : formatOdds(probability),
      formatOddsInterval(interval),
    ]),
  );
  return rows.length > 0 && table(['Threshold', 'Probability', '95% interval'], rows);
}

/** @param explorer - It follows a short table, and comes before a long one. */
export function overview(result: StudyResult, detailed: number, explorer: Content): Markup {
  const many = result.outputs.length > detailed;
  const tables = [outputTable(result, detailed), curveTable(result), quantileTable(result)];
  const fixable = searched(result) ? undefined : fixing(result);
  return markup`${many && explorer}${!many && thresholdTable(result)}${tables}${many && thresholdTable(result)}
${fixable !== undefined && markup`<p>${prose(fixable)}</p>`}${!many && explorer}`;
}
