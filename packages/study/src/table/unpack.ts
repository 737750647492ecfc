// Tables inside other files: gzip, a zip archive of one file, or a workbook.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { binaryFormatOf, gunzip, signatureLength } from '@ranktrain/core/internal';
import { readZip } from '@ranktrain/tt/internal';
import { hasHeader } from './reader.js';
import type { Sheet } from './workbook.js';

/** The most bytes that an archive or a workbook may hold, packed or unpacked. */
export const mostUnpacked = 256 * 2 ** 20;

/** Unpacked bytes are handed on in pieces of the size in which files are read. */
const pieceLength = 2 ** 16;

/** Which sheet of a workbook to read. */
export interface SheetChoice {
  readonly sheet?: string;
  /** Columns that the table has. */
  readonly names?: readonly string[];
  /** Told which sheet was taken if several would do. Without it, that is an error. */
  readonly note?: (message: string) => void;
}

const refusal = (cause: string): RanktrainError => new RanktrainError('invalid-file', cause);

function sheetText(sheets: Sheet[], { sheet, names = [], note }: SheetChoice): string {
  const list = (some: { name: string }[]): string => describe(some.map(({ name }) => name));
  if (sheet !== undefined) {
    const found = sheets.find(
      ({ name }) => name.trim().toLowerCase() === sheet.trim().toLowerCase(),
    );
    if (found) return found.text();
    throw refusal(`no sheet is named ${describe(sheet)}; the workbook has ${list(sheets)}`);
  }
  const filled = sheets
    .flatMap(({ name, hidden, text }) => (hidden ? [] : [{ name, text: text() }]))
    .filter(({ text }) => text !== '');
  if (filled.length < 2) return filled.at(0)?.text ?? '';
  const fitting = filled.filter(({ text }) =>
    names.length > 0 ? hasHeader(text, names) : /(?:^|,)-?\d[\d.e+-]*(?:,|$)/m.test(text),
  );
  if (fitting.length === 0)
    throw refusal(
      `none of the sheets ${list(filled)} has ${names.length > 0 ? `the columns ${describe(names)}` : 'numbers'}`,
    );
  if (fitting.length > 1) {
    const doubt = `the table could be on any of the sheets ${list(fitting)}`;
    if (!note) throw refusal(`${doubt}; name one with "sheet"`);
    note(`${doubt}. The first was read; name another with "sheet".`);
  }
  return fitting[0].text;
}

/** The one table in a zip archive, as text if it is a workbook. */
async function unzipped(bytes: Uint8Array, choice: SheetChoice): Promise<Uint8Array | string> {
  const members = readZip(bytes, mostUnpacked);
  if (members.has('_rels/.rels')) {
    // The XML parser is loaded only when it is needed.
    const { sheetsOf } = await import('./workbook.js');
    return sheetText(sheetsOf(members, mostUnpacked), choice);
  }
  if (members.has('content.xml'))
    throw refusal('this is an OpenDocument file; save the table as CSV or .xlsx');
  const files = [...members].filter(([name]) => !/\/$|^__MACOSX\//.test(name));
  if (files.length === 1) return files[0][1];
  throw refusal(
    `this is a zip archive of ${files.length} files, ${describe(files.map(([name]) => name))}; a table must be alone in one`,
  );
}

export function joinBytes(pieces: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  pieces.reduce((at, piece) => (joined.set(piece, at), at + piece.length), 0);
  return joined;
}

/** Refuses a file that is not plain text, or a sheet of one that is. */
function checkPlain(head: Uint8Array, { sheet }: SheetChoice): void {
  const format = binaryFormatOf(head);
  if (format) throw refusal(`this is ${format}, not text; save the table as CSV or .xlsx`);
  if (sheet !== undefined)
    throw refusal(`this is no workbook, so it has no sheet ${describe(sheet)}`);
}

async function unpack(packed: Uint8Array, choice: SheetChoice): Promise<Uint8Array> {
  const bytes =
    binaryFormatOf(packed) === 'gzip data' ? await gunzip(packed, mostUnpacked) : packed;
  const content = binaryFormatOf(bytes) === 'a zip archive' ? await unzipped(bytes, choice) : bytes;
  if (typeof content === 'string') return new TextEncoder().encode(content);
  checkPlain(content, choice);
  return content;
}

/** The bytes of a table's text. Plain text streams through; anything packed is unpacked whole, so that its size is known first. */
export async function* unpacked(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  choice: SheetChoice,
): AsyncGenerator<Uint8Array> {
  const held: Uint8Array[] = [];
  let [length, state] = [0, 'unknown' as 'unknown' | 'plain' | 'packed'];
  for await (const chunk of chunks) {
    held.push(chunk);
    length += chunk.length;
    if (state === 'unknown' && length >= signatureLength) {
      const head = joinBytes(held);
      const format = binaryFormatOf(head);
      state = format === 'gzip data' || format === 'a zip archive' ? 'packed' : 'plain';
      if (state === 'plain') checkPlain(head, choice);
    }
    if (state === 'plain') yield* held.splice(0);
    else if (length > mostUnpacked)
      throw new RanktrainError(
        'too-large',
        `it unpacks past the limit of ${mostUnpacked / 2 ** 20} MiB`,
      );
  }
  if (state === 'plain') return;
  const bytes = await unpack(joinBytes(held), choice);
  for (let at = 0; at < bytes.length; at += pieceLength) yield bytes.subarray(at, at + pieceLength);
}
