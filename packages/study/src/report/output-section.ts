// One output's section of a study's report.
import type { Surrogate } from '@ranktrain/cross/surrogate';
import type { StudyResult } from '../run.js';
import type { Atoms } from './atoms.js';
import { distributionOf } from './distribution.js';
import { describeOutput } from './words/headline.js';
import { type Markup, markup, prose, table } from './html.js';
import { withUnit } from './inputs.js';
import { formatShare } from './words/numbers.js';
import { agreementPlot, distributionPlots, effectPlots, indexPlot } from './plots/outputs.js';
import { pairPlot, shapleyPlot } from './plots/shares.js';
import { dependentReading, groupTable, rankedEffects, shareCell } from './words/shares.js';
import { rankedInputs } from './words/verdict.js';

/** What the sections of one page share. */
export interface SectionContext {
  /** The surrogate of the outputs that are numbers, under the laws for which the figures hold. */
  readonly surrogate: Surrogate;
  readonly atoms: readonly (Atoms | undefined)[];
  /** The most inputs in a table. Half as many are plotted. */
  readonly mostInputs: number;
}

export function outputSection(
  result: StudyResult,
  j: number,
  { surrogate, atoms, mostInputs }: SectionContext,
): Markup {
  const output = result.outputs[j];
  const label = withUnit(result, output.name);
  const heading = markup`<h2>${label}</h2><p>${prose(describeOutput(result, output))}</p>`;
  const spread = distributionPlots(
    label,
    output,
    distributionOf(result, output, atoms[j]),
    atoms[j],
  );
  if (!output.sobol)
    return markup`${heading}${spread.length > 0 && markup`<div class="plots">${spread}</div>`}`;
  const varying = rankedInputs(result, output);
  const [listed, plotted] = [mostInputs, mostInputs / 2].map((most) => varying.slice(0, most));
  const dependent = output.samplingError !== undefined;
  const effects = shapleyPlot(rankedEffects(result, output).slice(0, plotted.length));
  const shares = dependent ? [effects, indexPlot(plotted, true)] : [indexPlot(plotted), effects];
  const rows = listed.map(({ name, first, total }) => [
    name,
    shareCell(output.shapley?.[name] ?? 0, output.intervals?.shapley[name]),
    shareCell(first, output.intervals?.first[name]),
    shareCell(total, output.intervals?.total[name]),
  ]);
  const rest = varying.slice(listed.length);
  const restShare = rest.reduce((sum, { name }) => sum + (output.shapley?.[name] ?? 0), 0);
  return markup`${heading}
<div class="plots">${spread}${varying.length > 1 && shares}${pairPlot(output.sobol)}${agreementPlot(result, j)}</div>
${table(['Input', 'Shapley effect', 'First-order index', 'Total index'], rows)}
<p class="note">${rows.flat().some((cell) => typeof cell !== 'string' && cell.source.includes('<small>')) && 'In brackets are 95% intervals.'} ${dependent && dependentReading.join(' ')}
${rest.length > 0 && `In the surrogate, the Shapley effects of the other ${rest.length} inputs add up to ${formatShare(restShare)}; result.json has each.`}</p>
${groupTable(result, output)}
<h3>Main effects</h3>
<p class="note">The mean of ${output.name} as one input varies over the middle 99% of its law${dependent && ', and the others follow it'}.
${varying.length > plotted.length && `The plots show the ${plotted.length} inputs that matter most, of ${varying.length}.`}</p>
<div class="plots small">${effectPlots(
    surrogate,
    j,
    plotted.map(({ name }) => name),
    (name) => withUnit(result, name),
  )}</div>`;
}
