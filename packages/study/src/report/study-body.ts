// The sections of a study's report, in order.
import { numbersOf, underRows } from '@ranktrain/cross/internal';
import type { StudyResult } from '../run.js';
import { atomsOf } from './atoms.js';
import { studyClosing } from './closing.js';
import { curveSection } from './plots/curves.js';
import { eventSections } from './event-sections.js';
import { exploreSection } from './explore.js';
import { describeFailures, failuresSection } from './failures.js';
import { doubts, madeBy, searched } from './words/findings.js';
import { headline } from './words/headline.js';
import { type Content, type Markup, markup, opening, table } from './html.js';
import { describeLaw, inputsSection, withUnit } from './inputs.js';
import { outputSection } from './output-section.js';
import { mostListed, overview } from './overview.js';
import { convergencePlot } from './plots/outputs.js';
import * as sharePlots from './plots/shares.js';
import { verdict } from './words/verdict.js';

/** Up to this many outputs, or curves, each get a section. */
const mostSections = 8;

/** Of more outputs, only this many do. The table and the script show the rest. */
const sectionsOfMany = 3;

/** The most inputs in a section's table, if there are one or two sections; otherwise half as many. */
const mostInputs = 24;

/** A row for each run of inputs with one law, as a model with hundreds of inputs has few different laws. */
function lawTable(result: StudyResult): Markup {
  const { inputs, bases } = result.surrogate;
  const runs: { names: string[]; law: string }[] = [];
  inputs.forEach((name, k) => {
    const law = describeLaw(bases[k].law);
    if (runs.at(-1)?.law !== law || inputs.length <= mostInputs) runs.push({ names: [], law });
    runs.at(-1)?.names.push(withUnit(result, name));
  });
  return table(
    ['Input', 'Law'],
    runs.map(({ names, law }) => [names.join(', '), law]),
  );
}

function method(result: StudyResult): Markup {
  const { rows, surrogate, events } = result;
  const laws = rows
    ? 'the inputs distributed as in the rows, whose outputs give their own distribution'
    : `${surrogate.copula ? 'dependent' : 'independent'} inputs`;
  return markup`<h2>How this was computed</h2>
<p>Every figure${events && ' of the outputs'} comes from a tensor-train surrogate of the model, with ${laws}. Its error is the
root mean square of its distance from the model under the input laws, over the output's standard deviation,
measured on runs before they joined the fit. Probabilities far in a tail need a small error. ${!searched(result) && madeBy(result)}</p>
${result.history.length > 1 && markup`<div class="plots">${convergencePlot(result)}</div>`}
${!rows && lawTable(result)}`;
}

const firstOf = (shown: number, all: number, what: string, rest: string): Content =>
  all > shown && markup`<p class="note">The first ${shown} ${what} follow in detail; ${rest}.</p>`;

export async function studyBody(result: StudyResult): Promise<Markup> {
  const { study, status, warnings, outputs, curves = [], surrogate, rows } = result;
  const lawful = rows ? underRows(result) : surrogate;
  const numbers = { ...result, surrogate: numbersOf(surrogate) };
  const atoms = atomsOf(numbers, mostListed);
  const shown = outputs.slice(0, outputs.length > mostSections ? sectionsOfMany : mostSections);
  const context = {
    surrogate: numbersOf(lawful),
    atoms,
    mostInputs: shown.length > 2 ? mostInputs / 2 : mostInputs,
  };
  return markup`${opening({
    finding: headline(result),
    status,
    verdict: verdict(result),
    doubts: [...warnings, ...describeFailures(result.failures).slice(0, 1), ...doubts(result)],
  })}
${eventSections(result)}
${overview(result, shown.length, exploreSection(result, lawful, atoms))}
${await failuresSection(result)}
${firstOf(shown.length, outputs.length, 'outputs', 'result.json has them all')}
${shown.map((_, j) => outputSection(numbers, j, context))}
${firstOf(mostSections, curves.length, 'curves', 'each has its CSV file')}
${curves.slice(0, mostSections).map((_, c) => curveSection(result, c))}
${inputsSection(result, sharePlots)}
${method(result)}
${studyClosing(study, rows !== undefined)}`;
}
