import type { StudyEvent } from '../events/result.js';
import type { StudyResult } from '../run.js';
import { historyPlot, inputsPlot, tailPlot } from './plots/events.js';
import {
  driverNote,
  driverRows,
  drivers,
  eventRows,
  formatChance,
  formatInput,
  quantileRows,
  sideNote,
} from './words/events.js';
import { searched } from './words/findings.js';
import { type Content, type Markup, markup, table } from './html.js';
import { formatOdds, formatOddsInterval, formatShare } from './words/numbers.js';

/** The most events with a section of their own, and the most of what each shows. */
const mostEvents = 8;
const mostInputs = 12;
const mostModes = 4;
const mostHits = 8;
const mostColumns = 5;

const tableOf = ([head, ...rows]: string[][]): Markup | false =>
  rows.length > 0 && table(head, rows);

function finding(
  { probability, modes, importance }: StudyEvent,
  [driver]: readonly string[],
): string {
  if (probability === 0 || probability === 1)
    return `It ${probability ? 'always' : 'never'} happened.`;
  const ways = modes.length > 1 ? ` It happens in ${modes.length} ways.` : '';
  return `Its probability is ${formatOdds(probability)}${probability < 0.001 ? `, or ${formatChance(probability)}` : ''}.${ways}${modes.length > 0 ? ` The input that matters most is ${driver}, with an importance of ${formatShare(importance[driver])}.` : ''}`;
}

/** The outputs that the event's `formula` names come first. */
function hitTable({ hits, hitCount }: StudyEvent, inputs: readonly string[], formula = ''): Markup {
  if (hitCount === 0) return markup`<p class="note">No real run met this event.</p>`;
  const [shown, outputs] = [
    hits.slice(0, mostHits),
    Object.keys(hits[0].outputs)
      .sort((a, b) => Number(formula.includes(b)) - Number(formula.includes(a)))
      .slice(0, mostColumns),
  ];
  const rows = shown.map((hit, i) => [
    String(i + 1),
    ...inputs.map((name) => formatInput(hit.inputs[name])),
    ...outputs.map((name) => formatInput(hit.outputs[name])),
  ]);
  return markup`<h3>Real runs in the event</h3><p class="note">The likeliest ${shown.length} of ${hitCount}.</p>${table(['Run', ...inputs, ...outputs], rows)}`;
}

function section(result: StudyResult, name: string, event: StudyEvent): Markup {
  const { surrogate, study } = result;
  const inputs = drivers(event, result).slice(0, mostInputs);
  const laws = new Map(
    inputs.map((input) => [input, surrogate.bases[surrogate.inputs.indexOf(input)].law]),
  );
  for (const [input, law] of laws)
    if (law.categories || !Object.hasOwn(event.conditionalQuantiles, input)) laws.delete(input);
  const figures = [
    event.tail && event.tail.levels.length > 1 && tailPlot(event.tail),
    event.history.length > 1 && event.probability > 0 && historyPlot(event),
    laws.size > 0 && inputsPlot(event, laws),
  ];
  return markup`<h2>${name}</h2><p><code>${study.events?.[name]}</code></p><p>${finding(event, inputs)}</p>
${inputs.length > 0 && markup`${tableOf(driverRows(event, inputs, mostModes))}<p class="note">${driverNote}</p>`}
<div class="plots">${figures}</div>
${hitTable(event, (inputs.length > 0 ? inputs : surrogate.inputs).slice(0, mostColumns), study.events?.[name])}`;
}

/** The events' part of the report, which stands before the outputs'. */
export function eventSections(result: StudyResult): Content {
  const events = Object.entries(result.events ?? {});
  if (events.length === 0) return false;
  return markup`${tableOf(eventRows(result, formatOdds, formatOddsInterval))}
${events.slice(0, mostEvents).map(([name, event]) => section(result, name, event))}
<h2>The outputs</h2>${searched(result) && markup`<p class="note">${sideNote(result)}</p>`}`;
}

export const quantileTable = (result: StudyResult): Content =>
  quantileRows(result).length > 0 && tableOf(quantileRows(result));
