// A study's events in words and tables, for the terminal and the report.
import { defaultEventTolerance } from '../../events/keys.js';
import type { StudyEvent } from '../../events/result.js';
import type { StudyResult } from '../../run.js';
import { formatError, formatOdds, formatShare, formatValue } from './numbers.js';

/** A probability to three digits, or to three of what it lacks of 1. */
export function formatChance(p: number): string {
  if (p === 0 || p === 1) return String(p);
  if (p > 0.999) return `1 − ${formatChance(1 - p)}`;
  return p >= 0.01 ? p.toPrecision(3) : p.toExponential(2);
}

/** An input's value, which is text for a category. */
export const formatInput = (value: number | string): string =>
  typeof value === 'string' ? value : formatValue(value);

/** Whether the runs were spent on events alone, so that the status speaks of them. */
export const eventsAlone = ({ study, events }: Pick<StudyResult, 'study' | 'events'>): boolean =>
  events !== undefined && study.tolerance === undefined;

/** Whether the status speaks of the events: they are alone, or are all that has not converged. */
export const eventsDecide = (result: StudyResult): boolean =>
  eventsAlone(result) ||
  (result.events !== undefined &&
    result.status !== 'converged' &&
    result.error <= result.tolerance &&
    Object.values(result.events).some(({ status }) => status === result.status));

const percent = (share: number): string => `${formatError(100 * share)}%`;

/** @param cause - Why it ended, if it did not converge. */
export function eventVerdict(
  { status, study, evaluations, auditEvaluations = 0, events = {} }: StudyResult,
  cause: string,
): string {
  const [error, tolerance] = [
    Math.max(...Object.values(events).map((event) => event.error)),
    study.eventTolerance ?? defaultEventTolerance,
  ];
  const runs = `${evaluations.toLocaleString('en')} model run${evaluations === 1 ? '' : 's'}`;
  const all = Object.entries(events);
  if (status === 'converged')
    return `Converged after ${runs}. ${all.length > 1 ? 'Each' : 'The'} probability is known to ±${percent(error)}, within the tolerance of ${percent(tolerance)}.`;
  if (status === 'only-zeros') {
    const said = all
      .filter(([, event]) => event.status === status)
      .map(
        ([name, { probability }]) => `${name} ${probability < 0.5 ? 'never' : 'always'} happened`,
      );
    return `Ended after ${runs}. The event ${said.join(', and ')}, so there is a bound and no estimate.`;
  }
  const known = error < 1 ? `is known to ±${percent(error)}` : 'is uncertain by more than its size';
  const sampled = status === 'max-evaluations' && auditEvaluations > evaluations;
  const ending =
    status === 'unresolved'
      ? `after ${runs}, more would not narrow the interval`
      : `${sampled ? 'the audit ran out of samples' : cause} after ${runs}`;
  return `Not converged: ${ending}. ${all.length > 1 ? 'One' : 'The'} probability ${known}, and the tolerance was ${percent(tolerance)}.`;
}

/** How far the search for further modes went. */
export function searchNotes({
  unseen = 1,
  unseenMode = 1,
  auditEvaluations = 0,
  evaluations,
}: StudyResult): string[] {
  const region = `region with a probability of up to ${formatOdds(unseen)} could have been missed`;
  if (auditEvaluations > evaluations)
    return [
      `The probabilities come from ${auditEvaluations.toLocaleString('en')} samples of the formula itself.`,
      `A closed ${region}.`,
    ];
  return unseenMode < unseen
    ? [
        `At 95%, the runs would have met any further mode with a plane boundary and a probability above ${formatOdds(unseenMode)}.`,
        `A closed ${region}; "audit" adds runs that look for one.`,
      ]
    : ['The runs ended before they had looked in all directions for a further mode.'];
}

/** What the other figures of such a study are worth. */
export const sideNote = ({ outputs, curves = [] }: StudyResult): string =>
  `The runs went to the events. The outputs' figures come from a fit to them, with an error of ${formatError(Math.max(...[...outputs, ...curves].map(({ error }) => error)))} standard deviations; set "tolerance" to spend runs on those too.`;

/** A header, and a row for each event. */
export function eventRows(
  { events = {} }: StudyResult,
  format = formatChance,
  formatInterval = (ends: readonly [number, number]): string => ends.map(formatChance).join(' to '),
): string[][] {
  const rows = Object.entries(events).map(([name, { probability, interval, beta, status }]) => [
    name,
    format(probability),
    formatInterval(interval),
    Number.isFinite(beta) ? beta.toFixed(2) : '',
    status === 'only-zeros' ? (probability < 0.5 ? 'never happened' : 'always happened') : status,
  ]);
  return [['Event', 'Probability', '95% interval', 'β', 'Status'], ...rows];
}

/** The inputs that vary, most important first. */
export function drivers({ importance }: StudyEvent, { surrogate }: StudyResult): string[] {
  const varying = surrogate.inputs.filter(
    (name, k) => name in importance && surrogate.bases[k].law.atoms?.values.length !== 1,
  );
  return varying.sort((a, b) => importance[b] - importance[a]);
}

/** A header, and a row for each of these inputs: its importance, its value in each mode, and its sensitivities. */
export function driverRows(
  event: StudyEvent,
  inputs: readonly string[],
  mostModes: number,
): string[][] {
  const { importance, sensitivities, probability } = event;
  const modes = event.modes.slice(0, mostModes);
  const signed = (change: number): string =>
    Math.abs(change) < 5e-4 ? '0' : `${change > 0 ? '+' : '−'}${percent(Math.abs(change))}`;
  const slopes = (name: string): string[] => {
    if (!Object.hasOwn(sensitivities, name)) return ['', ''];
    const { mean, sd, deviation } = sensitivities[name];
    return [mean, sd].map((slope) => signed((0.01 * slope * deviation) / probability));
  };
  const heads = modes.map(({ share, beta }) =>
    event.modes.length > 1 ? `Mode of ${percent(share)}, β ${beta.toFixed(2)}` : 'Design point',
  );
  return [
    ['Input', 'Importance', ...heads, 'Mean +0.01 sd', 'sd +1%'],
    ...inputs.map((name) => [
      name,
      formatShare(importance[name]),
      ...modes.map(({ designPoint }) => formatInput(designPoint[name])),
      ...slopes(name),
    ]),
  ];
}

export const driverNote =
  'A design point is the likeliest way in which the event happens. The last two columns are the relative change in its probability.';

/** A header, and a row for each extreme quantile; or nothing. */
export function quantileRows({ outputs }: StudyResult): string[][] {
  const rows = outputs.flatMap(({ name, sd, extremeQuantiles = [] }) => {
    const show = (value: number): string =>
      Number.isFinite(value) ? formatValue(value, Number.isFinite(sd) ? sd : undefined) : 'unknown';
    return extremeQuantiles.map(({ probability, value, interval }) => [
      name,
      formatChance(probability),
      show(value),
      interval.map(show).join(' to '),
    ]);
  });
  return rows.length > 0
    ? [['Output', 'Probability below', 'Quantile', '95% interval'], ...rows]
    : [];
}
