// Tables from bytes, wherever those come from.
import { RanktrainError } from '@ranktrain/core';
import { decodeStream } from './decode.js';
import { type Row, type Table, type TableOptions, TableReader } from './reader.js';

/** The most cells of a table that is held whole. */
const mostCells = 2 ** 24;

/** The most characters of a data file. */
const mostText = 2 ** 24;

/** The rows of a table, block by block. */
export async function* rowsFrom(
  bytes: AsyncIterable<Uint8Array>,
  reader: TableReader,
): AsyncGenerator<Row[]> {
  const { name, required, columns, sheet } = reader.options;
  const note = (message: string): void => void reader.notes.push(message);
  for await (const text of decodeStream(bytes, name, columns ? [] : required, { sheet, note }))
    yield reader.push(text);
  yield reader.end();
}

/** A whole table. */
export async function tableFrom(
  bytes: AsyncIterable<Uint8Array>,
  options: TableOptions,
): Promise<Table> {
  const reader = new TableReader(options);
  const rows: Row[] = [];
  for await (const block of rowsFrom(bytes, reader)) {
    for (const row of block) rows.push(row);
    if (Math.max(rows.length * reader.header.length, reader.lastRow) > mostCells)
      throw new RanktrainError('too-large', `${options.name}: a table may hold at most 2^24 cells`);
  }
  return { reader, rows };
}

/** The text of a calibration's data file. A workbook's sheet is that which has the `required` columns. */
export async function textFrom(
  bytes: AsyncIterable<Uint8Array>,
  name: string,
  required: readonly string[],
  sheet?: string,
): Promise<string> {
  let text = '';
  for await (const part of decodeStream(bytes, name, required, { sheet })) {
    text += part;
    if (text.length > mostText)
      throw new RanktrainError('too-large', `${name}: a data file may hold at most 16 MiB`);
  }
  return text;
}
