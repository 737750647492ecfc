// Experiments as rows, whether a file holds them or the study itself.
import { RanktrainError } from '@ranktrain/core';
import { describe, invalid, isRecord } from '@ranktrain/core/authoring';
import { suggest } from '@ranktrain/core/internal';
import type { WrittenData } from '../../file/calibration.js';
import { constantIn } from '../../inputs/constants.js';
import { matchColumns } from '../../table/header.js';
import { isMissing, readNumber } from '../../table/numbers.js';
import { hasHeader, parseTable } from '../../table/reader.js';
import { columnsOfNumbers } from '../../table/series.js';

export interface Sheet {
  /** The file's path, or the study's key. */
  readonly name: string;
  /** A column without a name has an empty one. */
  readonly header: readonly string[];
  readonly size: number;
  /** The columns that hold numbers, but for one that counts the rows. */
  readonly numeric: readonly number[];
  readonly warnings: readonly string[];
  text(i: number, j: number): string;
  number(i: number, j: number): number;
  /** Where row i is, for the user. */
  rowName(i: number): string;
  error(i: number, j: number, cause: string): RanktrainError;
}

/** Whether a cell holds no measurement. An infinity is a fault, and not a gap. */
export const isGap = (text: string): boolean => isMissing(text) && !/inf/i.test(text);

/** For each name, its column if the sheet has one. The closest match wins. */
export function columnsIn(sheet: Sheet, names: readonly string[]): (number | undefined)[] {
  return matchColumns(sheet.header, names).map((found, i) => {
    if (found.length < 2) return found.at(0);
    const message = `${sheet.name}: columns ${found[0] + 1} and ${found[1] + 1} could both be ${describe(names[i])}`;
    throw new RanktrainError('invalid-file', message);
  });
}

/** The error for a column that is not there. */
export const missingColumn = ({ name, header }: Sheet, wanted: string): RanktrainError =>
  new RanktrainError(
    'invalid-file',
    `${name}: there is no column ${describe(wanted)}; ${header.some(Boolean) ? suggest(wanted, header.filter(Boolean)) : 'the columns have no names'}`,
  );

/**
 * @param required - Columns that it must have.
 * @param hints - Names of which one may show the header, if none is required.
 */
export function fileSheet(
  text: string,
  name: string,
  decimal: WrittenData['decimal'],
  required: readonly string[],
  hints: readonly string[] = [],
): Sheet {
  const known =
    required.length > 0 ? required : hints.filter((hint) => hasHeader(text, [hint])).slice(0, 1);
  const table = parseTable(text, { name, required: known, decimal });
  const { reader, rows } = table;
  if (rows.length === 0)
    throw new RanktrainError('invalid-file', `${name}: there are no rows of data`);
  const numeric = columnsOfNumbers(table);
  reader.learnMark(rows, numeric);
  return {
    name,
    header: reader.header,
    size: rows.length,
    numeric,
    warnings: reader.warnings,
    text: (i, j) => rows[i].cells[j],
    number: (i, j) => reader.number(rows[i], j),
    rowName: (i) => `row ${rows[i].number}`,
    error: (i, j, cause) => reader.error(rows[i].number, j, cause),
  };
}

const isList = (value: unknown): value is unknown[] => Array.isArray(value);

/** Whether values that the study itself holds are rows or columns, and not one number for each output. */
export const isTabular = (values: unknown): boolean =>
  typeof values === 'object' &&
  values !== null &&
  Object.values(values).some((part) => typeof part === 'object');

function listedColumns(name: string, given: unknown): [string, unknown[]][] {
  if (isList(given) && given.every(isList)) {
    const odd = given.findIndex((row) => row.length !== given[0].length);
    if (odd >= 0)
      throw invalid(
        `${name}[${odd}]`,
        `${given[0].length} values, as in the first row`,
        given[odd],
      );
    return given[0].map((_, j) => ['', given.map((row) => row[j])]);
  }
  if (isList(given) && given.every(isRecord))
    return [...new Set(given.flatMap(Object.keys))].map((key) => [
      key,
      given.map((row) => row[key]),
    ]);
  if (isList(given)) return [['', given]];
  if (!isRecord(given))
    throw invalid(name, 'a list for each column, rows, or the path of a table', given);
  return Object.entries(given).map(([key, part]) => [
    key,
    ArrayBuffer.isView(part) ? Array.from(part as Float64Array) : [part].flat(),
  ]);
}

/** @param name - The key that holds them. */
export function listedSheet(name: string, given: unknown): Sheet {
  if (isList(given) && given.length === 0) throw invalid(name, 'at least one row', given);
  const columns = listedColumns(name, given);
  const size = columns.reduce((most, [, cells]) => Math.max(most, cells.length), 0);
  if (size === 0) throw invalid(name, 'at least one row', given);
  const text = (i: number, j: number): string => {
    const cell = columns[j][1].at(i) ?? '';
    return typeof cell === 'string' ? cell.trim() : describe(cell);
  };
  const error: Sheet['error'] = (i, j, cause) =>
    new RanktrainError(
      'invalid-argument',
      `${name}, row ${i + 1}, column ${columns[j][0] ? describe(columns[j][0]) : j + 1}: ${cause}`,
      { place: name },
    );
  return {
    name,
    header: columns.map(([heading]) => heading),
    size,
    numeric: [...columns.keys()].filter((j) =>
      columns[j][1].some((_, i) => readNumber(text(i, j))),
    ),
    warnings: [],
    text,
    number(i, j) {
      const cell = columns[j][1].at(i);
      if (Number.isFinite(cell)) return cell as number;
      try {
        return constantIn(typeof cell === 'string' ? cell : '');
      } catch {
        throw error(
          i,
          j,
          `expected a finite number, got ${text(i, j) ? describe(cell) : 'an empty cell'}`,
        );
      }
    },
    rowName: (i) => `row ${i + 1}`,
    error,
  };
}
