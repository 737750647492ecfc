import { checkList, checkPositive, invalid, isRecord } from '@ranktrain/core/authoring';
import { checkLevel } from '@ranktrain/reliability/internal';

/** The keys of a study that ask about its tails. */
export interface EventKeys {
  /** Formulas over outputs and inputs, by name, such as `stress > 250 or abs(sway) > 0.1`. The study spends runs on their probabilities. */
  readonly events?: Readonly<Record<string, string>>;
  /** The half-width of each event's 95% interval to reach, over its probability. @defaultValue 0.1 */
  readonly eventTolerance?: number;
  /** Probabilities, from 1e-12 to 1 − 1e-12, at which each output's quantile is wanted. */
  readonly extremeQuantiles?: readonly number[];
}

export const eventKeys = ['events', 'eventTolerance', 'extremeQuantiles'];

export const defaultEventTolerance = 0.1;

/** Each event is fitted in every round, and each quantile is an estimate of its own. */
const mostEvents = 100;
const mostQuantiles = 20;

/** Parts of a formula are copied as it is read, so the work grows as the square of this. */
const longestFormula = 10_000;

export function checkEventKeys({
  events,
  eventTolerance = defaultEventTolerance,
  extremeQuantiles = [],
}: Record<string, unknown>): void {
  checkPositive('eventTolerance', eventTolerance);
  checkList('extremeQuantiles', extremeQuantiles);
  const levels = extremeQuantiles as unknown[];
  if (levels.length > mostQuantiles)
    throw invalid('extremeQuantiles', `at most ${mostQuantiles}`, levels.length, 'too-large');
  for (const level of levels) checkLevel('extremeQuantiles', level);
  if (events === undefined) return;
  const entries = isRecord(events) ? Object.entries(events) : [];
  if (entries.length === 0)
    throw invalid('events', 'formulas by name, such as "failure: stress > 250"', events);
  if (entries.length > mostEvents)
    throw invalid('events', `at most ${mostEvents}`, entries.length, 'too-large');
  for (const [name, text] of entries) {
    if (typeof text !== 'string')
      throw invalid(`events.${name}`, 'a formula, such as stress > 250', text);
    if (text.length > longestFormula)
      throw invalid(
        `events.${name}`,
        `at most ${longestFormula} characters`,
        text.length,
        'too-large',
      );
  }
}
