import { numbersOf, underRows } from '@ranktrain/cross/internal';
import { stringify } from 'yaml';
import type { StudyResult } from '../run.js';
import { curveRows } from './curves.js';
import { eventSections, quantileTable } from './event-sections.js';
import { failuresSection } from './failures.js';
import { type Markup, markup, page, table } from './html.js';
import { established, figureRows, findings } from './findings.js';
import { formatError, formatProbability, formatShareWithin } from './numbers.js';
import type * as Plots from './plots.js';
import { rankedInputs, describeOutput, verdict } from './verdict.js';
import { describeLaw, inputsSection, withUnit } from './inputs.js';
import type * as SharePlots from './share-plots.js';
import { dependentReading, groupTable, rankedEffects } from './shares.js';

/** The most outputs with a section of their own, which keeps the page small. */
const mostOutputs = 8;
/** The most inputs plotted for each. */
const mostInputs = 24;

function overview({ outputs }: StudyResult): Markup {
  const rows = outputs.flatMap((output) =>
    figureRows(output, ['0.01', '0.05', '0.5', '0.95', '0.99']).map((row, i) => [
      ...row,
      i === 0 ? formatError(output.error) : '',
    ]),
  );
  return table(
    ['Output', 'Mean', 'Standard deviation', '1%', '5%', 'Median', '95%', '99%', 'Error'],
    rows,
  );
}

function exceedances({ outputs }: StudyResult): Markup | false {
  const rows = outputs.flatMap(({ name, exceedance }) =>
    exceedance.map((chance) => [`${name} > ${chance.threshold}`, formatProbability(chance)]),
  );
  return rows.length > 0 && table(['Event', 'Probability, with its 95% interval'], rows);
}

function section(result: StudyResult, j: number, plots: typeof Plots & typeof SharePlots): Markup {
  const output = result.outputs[j];
  const heading = markup`<h2>${withUnit(result, output.name)}</h2><p>${describeOutput(result, output)}</p>`;
  if (!output.sobol) return heading;
  const varying = rankedInputs(result, output);
  const shown = varying.slice(0, mostInputs);
  const dependent = output.samplingError !== undefined;
  const effects = plots.shapleyPlot(rankedEffects(result, output).slice(0, mostInputs));
  return markup`${heading}
${dependent && markup`<div class="plots">${effects}${plots.indexPlot(shown, true)}</div><p class="note">${dependentReading.join(' ')}</p>`}
<div class="plots">${plots.distributionPlots(output)}${!dependent && [plots.indexPlot(shown), effects]}${plots.pairPlot(output.sobol)}${plots.agreementPlot(result, j)}</div>
${table(
  ['Input', 'Shapley effect, with its 95% interval', 'First-order index', 'Total index'],
  shown.map(({ name, first, total }) => [
    name,
    formatShareWithin(output.shapley?.[name] ?? 0, output.intervals?.shapley[name]),
    formatShareWithin(first, output.intervals?.first[name]),
    formatShareWithin(total, output.intervals?.total[name]),
  ]),
)}
${groupTable(result, output)}
<h3>Main effects</h3>
<p class="note">The mean of ${output.name} as one input varies over the middle 99% of its law${dependent && ', and the others follow it'}.
${varying.length > shown.length && `These are the ${shown.length} inputs that matter most, of ${varying.length}.`}</p>
<div class="plots small">${plots.effectPlots(
    result.rows ? underRows(result) : result.surrogate,
    j,
    shown.map(({ name }) => name),
    (name) => withUnit(result, name),
  )}</div>`;
}

/**
 * A study's report, as one HTML page that needs no script and no other file.
 *
 * @example
 * const study = {
 *   inputs: { x: { distribution: 'uniform', min: 0, max: 1 } },
 *   model: { formula: 'exp(x)' },
 * };
 * const html = await renderReport(await runStudy(study));
 */
export async function renderReport(result: StudyResult): Promise<string> {
  // The plotting library takes longer to load than a small study takes to run.
  const plots = {
    ...(await import('./plots.js')),
    ...(await import('./share-plots.js')),
    ...(await import('./event-plots.js')),
  };
  const { curveSection } = await import('./curve-plots.js');
  const { study, status, warnings, outputs, curves = [], surrogate } = result;
  const numbers = { ...result, surrogate: numbersOf(surrogate) };
  const [curveHead, ...curveLines] = curveRows(result, curves);
  const [shown, lead] = [outputs.slice(0, mostOutputs), established(result)];
  return page(
    study.title ?? 'Uncertainty study',
    markup`<div class="verdict ${status}">${lead !== undefined && markup`<p>${lead}</p>`}<strong>${verdict(result)}</strong>
<p>${findings(result).join(' ')}</p>
${warnings.length > 0 && markup`<ul>${warnings.map((warning) => markup`<li>${warning}</li>`)}</ul>`}</div>
${eventSections(result, plots)}
${
  outputs.length > 0 &&
  markup`${overview(result)}
<p class="note">Each ± reaches the further end of a 95% interval, which holds the surrogate's error.</p>`
}
${
  curves.length > 0 &&
  table(
    curveHead.map((name) => name[0].toUpperCase() + name.slice(1)),
    curveLines,
  )
}
${exceedances(result)}
${quantileTable(result)}
${await failuresSection(result)}
${outputs.length > shown.length && markup`<p class="note">The first ${shown.length} outputs follow in detail; result.json has them all.</p>`}
${shown.map((_, j) => section(numbers, j, plots))}
${curves.length > mostOutputs && markup`<p class="note">The first ${mostOutputs} curves follow in detail; each has its CSV file.</p>`}
${curves.slice(0, mostOutputs).map((_, c) => curveSection(result, c))}
${inputsSection(result, plots)}
<h2>How this was computed</h2>
<p>Every figure${result.events && ' of the outputs'} comes from a tensor-train surrogate of the model, with ${result.rows ? 'the inputs distributed as in the rows, whose outputs give their own distribution' : `${surrogate.copula ? 'dependent' : 'independent'} inputs`}. Its error is the
root mean square of its distance from the model under the input laws, over the output's standard deviation,
measured on runs before they joined the fit. Probabilities far in a tail need a small error.</p>
<div class="plots">${plots.convergencePlot(result)}
${table(
  ['Input', 'Law'],
  surrogate.inputs.map((name, k) => [
    withUnit(result, name),
    result.rows ? 'as in the rows' : describeLaw(surrogate.bases[k].law),
  ]),
)}</div>
<pre>${stringify({ model: JSON.parse(JSON.stringify(study.model)) as unknown }, { lineWidth: 0 })}</pre>`,
  );
}
