import type { StudyResult } from '@ranktrain/study';
import {
  driverNote,
  driverRows,
  drivers,
  eventRows,
  eventsAlone,
  quantileRows,
  sideNote,
} from '@ranktrain/study/internal';
import { print, printTable } from './output.js';

/** The most events with a table of their own, and the most inputs and modes in each, so that they fit one screen. */
const mostEvents = 3;
const mostInputs = 6;
const mostModes = 2;

export function printEvents(result: StudyResult): void {
  if (!result.events) return;
  printTable(eventRows(result));
  const met = Object.entries(result.events).filter(([, { modes }]) => modes.length > 0);
  for (const [name, event] of met.slice(0, mostEvents)) {
    const [[, ...head], ...rows] = driverRows(
      event,
      drivers(event, result).slice(0, mostInputs),
      mostModes,
    );
    printTable([[name, ...head], ...rows]);
  }
  if (met.length > 0) print(`${driverNote.replace('. ', '.\n')}\n`);
  if (eventsAlone(result) && !('table' in result.study.model))
    print(`${sideNote(result).replace('; ', ';\n')}\n`);
}

export function printQuantiles(result: StudyResult): void {
  const rows = quantileRows(result);
  if (rows.length > 0) printTable(rows);
}
