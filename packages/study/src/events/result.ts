import type { Law } from '@ranktrain/bases';
import type { EventResult, EventsResult } from '@ranktrain/reliability';
import { withNames } from '../models/categories.js';
import { listName, longestApart, type Row } from './conditions.js';
import { categoriesAmong } from './rows.js';

/** A real run in which an event held. */
export interface EventHit {
  readonly inputs: Readonly<Record<string, number>>;
  /** A long list or curve is given by its `max(NAME)` and `min(NAME)`. */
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

function shownOutputs(names: readonly string[], row: Row): Record<string, number> {
  const lists = new Map<string, number[]>();
  names.forEach((name, j) => {
    const positions = lists.get(listName(name)) ?? [];
    lists.set(listName(name), positions);
    positions.push(j);
  });
  return Object.fromEntries(
    [...lists].flatMap(([name, positions]): [string, number][] => {
      if (positions.length <= longestApart) return positions.map((j) => [names[j], row[j]]);
      const values = Float64Array.from(positions, (j) => row[j]).sort();
      return [
        [`max(${name})`, values[values.length - 1]],
        [`min(${name})`, values[0]],
      ];
    }),
  );
}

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
        outputs: shownOutputs(outputs, run.outputs ?? new Float64Array(0)),
      })),
  });
  return {
    unseenMode,
    events: Object.fromEntries(
      Object.entries(events).map(([name, event]) => [name, complete(event)]),
    ),
  };
}
