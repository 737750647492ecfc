import type { Law } from '@ranktrain/bases';
import type { EventResult, EventsResult } from '@ranktrain/reliability';
import { withNames } from '../models/categories.js';
import type { Row } from './conditions.js';
import { categoriesAmong } from './rows.js';

/** A real run in which an event held. */
export interface EventHit {
  readonly inputs: Readonly<Record<string, number>>;
  readonly outputs: Readonly<Record<string, number>>;
}

/** What a study found about one event. In design points and runs, a category is its name. */
export interface StudyEvent extends Omit<EventResult, 'hits'> {
  /** How many real runs met it. */
  readonly hitCount: number;
  /** The likeliest of them, first. */
  readonly hits: EventHit[];
}

/** The part of a study's result that its `events` give. */
export interface StudyEvents {
  readonly events?: Readonly<Record<string, StudyEvent>>;
  /** The probability that a mode with a plane boundary can have and still have been missed, at 95%. */
  readonly unseenMode?: number;
}

/** Enough to check by hand. The journal has all. */
const mostHits = 20;

/** Each of a result's events, with its runs in full. */
export function studyEventsOf(
  {
    events,
    runs,
    unseenMode,
  }: Pick<EventsResult<Row>, 'events' | 'runs'> & Pick<StudyEvents, 'unseenMode'>,
  laws: Readonly<Record<string, Law>>,
  outputs: readonly string[],
): StudyEvents {
  const categories = categoriesAmong(laws);
  const surprise = ({ inputs }: (typeof runs)[number]): number =>
    Object.entries(laws).reduce(
      (sum, [name, law]) =>
        sum -
        Math.log(
          law.atoms
            ? law.density(inputs[name])
            : Math.min(law.cdf(inputs[name]), law.survival(inputs[name])),
        ),
      0,
    );
  const named = <T extends { readonly designPoint: Record<string, number> }>(own: T): T =>
    Object.keys(own.designPoint).length > 0
      ? { ...own, designPoint: withNames(own.designPoint, categories) }
      : own;
  const complete = (event: EventResult): StudyEvent => ({
    ...named(event),
    modes: event.modes.map(named),
    hitCount: event.hits.length,
    hits: event.hits
      .map((p) => ({ run: runs[p], order: surprise(runs[p]) }))
      .sort((a, b) => a.order - b.order)
      .slice(0, mostHits)
      .map(({ run }) => ({
        inputs: withNames(run.inputs, categories),
        outputs: Object.fromEntries(outputs.map((name, j) => [name, run.outputs?.[j] ?? NaN])),
      })),
  });
  return {
    unseenMode,
    events: Object.fromEntries(
      Object.entries(events).map(([name, event]) => [name, complete(event)]),
    ),
  };
}
