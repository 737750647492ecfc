// The sheets of an .xlsx workbook (ECMA-376) as CSV, so that one reader serves both.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { decodeText } from '@ranktrain/core/internal';
import { Parser } from 'htmlparser2';
import { readNumber } from './numbers.js';

/** A sheet, which is read only when its text is asked for. */
export interface Sheet {
  readonly name: string;
  readonly hidden: boolean;
  /** A line for each row of the sheet, the empty ones too. */
  readonly text: () => string;
}

type Attributes = Partial<Record<string, string>>;
type Members = ReadonlyMap<string, Uint8Array>;

/** Excel's own limits. */
const [mostRows, mostColumns] = [2 ** 20, 2 ** 14];
/** No part of a workbook nests a fifth as deep. */
const deepest = 100;

const damaged = (cause: string): RanktrainError =>
  new RanktrainError('invalid-file', `the workbook is damaged: ${cause}`);

/** Calls `visit` as each element ends, with its own text and the elements around it. Names lose their prefixes. */
function walk(
  members: Members,
  path: string,
  visit: (tag: string, attributes: Attributes, text: string, around: readonly string[]) => void,
): void {
  const bytes = members.get(path);
  if (!bytes) throw damaged(`it lacks ${describe(path)}`);
  const [tags, attributes] = [new Array<string>(), new Array<Attributes>()];
  let text = '';
  const parser = new Parser(
    {
      onopentag(tag, given) {
        if (tags.push(tag.slice(tag.indexOf(':') + 1)) > deepest)
          throw damaged(`${describe(path)} is nested too deeply`);
        attributes.push(given);
        text = '';
      },
      ontext: (part) => (text += part),
      onclosetag() {
        visit(tags.pop() ?? '', attributes.pop() ?? {}, text, tags);
        text = '';
      },
    },
    { xmlMode: true },
  );
  parser.write(decodeText(bytes));
  if (tags.length > 0) throw damaged(`${describe(path)} is cut short`);
}

/** The parts that `path` refers to, with the last word of each one's type. */
function relationsOf(
  members: Members,
  path: string,
): { id?: string; type?: string; path: string }[] {
  const list: ReturnType<typeof relationsOf> = [];
  walk(
    members,
    path.replace(/[^/]*$/, '_rels/$&.rels'),
    (tag, { Id: id, Type: type, Target: target = '' }) => {
      const full = target.startsWith('/') ? target.slice(1) : path.replace(/[^/]*$/, '') + target;
      if (tag === 'Relationship') list.push({ id, type: type?.split('/').at(-1), path: full });
    },
  );
  return list;
}

/** The format writes a control character as `_x000D_`. */
const unescaped = (text: string): string =>
  text.replace(/_x([\dA-F]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

/** Whether an element holds a cell's text, and not its phonetic guide. */
const isText = (tag: string, around: readonly string[]): boolean =>
  tag === 't' && around.at(-1) !== 'rPh';

function sharedStrings(members: Members, path: string): string[] {
  const strings: string[] = [];
  let parts = '';
  walk(members, path, (tag, _, text, around) => {
    if (isText(tag, around)) parts += text;
    if (tag !== 'si') return;
    strings.push(parts);
    parts = '';
  });
  return strings;
}

/** The built-in number formats that show dates and times, East Asian ones included. */
const isDateFormat = (id: number): boolean =>
  (id >= 14 && id <= 22) ||
  (id >= 27 && id <= 36) ||
  (id >= 45 && id <= 47) ||
  (id >= 50 && id <= 58);

/** For each style of cell, whether it shows its number as a date. */
function dateStyles(members: Members, path: string): boolean[] {
  const [custom, styles] = [new Map<number, boolean>(), new Array<number>()];
  walk(members, path, (tag, { numFmtId: id, formatCode: code = '' }, _, around) => {
    if (tag === 'xf' && around.at(-1) === 'cellXfs') styles.push(Number(id));
    if (tag !== 'numFmt' || around.at(-1) !== 'numFmts') return;
    const symbols = code.slice(0, 255).replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, '');
    custom.set(Number(id), /[dmyhs]/i.test(symbols) && !/[#?]|^0|general/i.test(symbols));
  });
  return styles.map((id) => custom.get(id) ?? isDateFormat(id));
}

/** What the cells of every sheet refer to. */
interface Shared {
  readonly strings: string[];
  readonly dates: boolean[];
  /** The time of day 0. */
  readonly epoch: number;
}

const quoted = (text: string): string => text && `"${unescaped(text).replaceAll('"', '""')}"`;

/** A cell as CSV. */
function cellText(
  { t: type = 'n', s: style }: Attributes,
  value: string,
  { strings, dates, epoch }: Shared,
): string {
  if (value === '') return '';
  if (type === 'b') return value === '1' ? 'TRUE' : 'FALSE';
  if (type === 's') {
    if (!(Number(value) in strings)) throw damaged('a cell refers to a text that is not there');
    return quoted(strings[Number(value)]);
  }
  const number = type === 'n' ? Number(value) : NaN;
  if (Number.isNaN(number)) return quoted(value);
  if (dates[Number(style ?? 0)]) {
    const date = new Date(epoch + Math.round(number * 86_400) * 1000);
    return Number.isNaN(date.getTime()) ? 'a date' : date.toISOString();
  }
  // A fourth decimal shows that the point of 1.234 does not separate thousands.
  return readNumber(String(number))?.otherwise === undefined ? String(number) : `${number}0`;
}

/** The column of a reference such as `AB12`, from 0. */
const columnOf = (reference: string): number =>
  Array.from(reference.replace(/[^A-Z]/g, '')).reduce(
    (sum, letter) => 26 * sum + letter.charCodeAt(0) - 64,
    0,
  ) - 1;

function sheetText(members: Members, path: string, shared: Shared, limit: number): string {
  const rows: { index: number; cells: string[] }[] = [];
  let [cells, column, index, width, size] = [new Array<string>(), -1, -1, 0, 0];
  let value: string | undefined;
  let computed = false;
  walk(members, path, (tag, attributes, text, around) => {
    if (around[1] !== 'sheetData') return;
    if (tag === 'v' || isText(tag, around)) value = (value ?? '') + text;
    else if (tag === 'f') computed = true;
    else if (tag === 'c') {
      column = attributes.r === undefined ? column + 1 : columnOf(attributes.r);
      if (!(column >= 0 && column < mostColumns)) throw damaged('a cell lies outside the sheet');
      // Left empty, a formula that was never computed would pass for a failed run.
      const unsaved = computed && !value && attributes.t !== 'str';
      const cell = unsaved
        ? 'a formula whose value was not saved'
        : cellText(attributes, value ?? '', shared);
      if (cell !== '')
        [cells[column], width, size] = [cell, Math.max(width, column + 1), size + cell.length];
      [value, computed] = [undefined, false];
    } else if (tag === 'row') {
      const next = attributes.r === undefined ? index + 1 : Number(attributes.r) - 1;
      if (!(Number.isInteger(next) && next > index && next < mostRows))
        throw damaged('its rows are out of order');
      if (cells.length > 0) rows.push({ index: next, cells });
      [cells, column, index] = [[], -1, next];
    }
    if (size + rows.length * width > limit)
      throw new RanktrainError(
        'too-large',
        `its cells unpack past the limit of ${limit / 2 ** 20} MiB`,
      );
  });
  const lines = rows.map(
    ({ index, cells }, i) =>
      '\n'.repeat(index - (i === 0 ? 0 : rows[i - 1].index)) +
      cells.join(',') +
      ','.repeat(width - cells.length),
  );
  return lines.join('');
}

/**
 * The sheets of cells in an unpacked workbook.
 *
 * @param limit - The most characters of a sheet's text.
 */
export function sheetsOf(members: Members, limit: number): Sheet[] {
  const book = relationsOf(members, '').find(({ type }) => type === 'officeDocument')?.path;
  if (!book?.startsWith('xl/') || !book.endsWith('.xml'))
    throw new RanktrainError(
      'invalid-file',
      `this is ${book?.endsWith('.bin') ? 'an .xlsb workbook' : 'a document, but no workbook'}; save the table as CSV or .xlsx`,
    );
  const parts = relationsOf(members, book);
  const read = <T>(type: string, parse: (members: Members, path: string) => T[]): T[] =>
    parts
      .filter((part) => part.type === type)
      .slice(0, 1)
      .flatMap(({ path }) => parse(members, path));
  const shared = {
    strings: read('sharedStrings', sharedStrings),
    dates: read('styles', dateStyles),
    epoch: Date.UTC(1899, 11, 30),
  };

  const paths = new Map(
    parts.filter(({ type }) => type === 'worksheet').map(({ id, path }) => [id, path]),
  );
  const sheets = new Map<string, Sheet>();
  walk(members, book, (tag, attributes) => {
    if (tag === 'workbookPr' && /^(?:1|true)$/.test(attributes.date1904 ?? ''))
      shared.epoch = Date.UTC(1904, 0, 1);
    const path =
      tag === 'sheet' &&
      paths.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1]);
    if (!path) return;
    const { name = '', state = 'visible' } = attributes;
    sheets.set(path, {
      name,
      hidden: state !== 'visible',
      text: () => sheetText(members, path, shared, limit),
    });
  });
  return [...sheets.values()];
}
