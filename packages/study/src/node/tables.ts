import { createReadStream } from 'node:fs';
import { RanktrainError } from '@ranktrain/core';
import { decodeStream } from '../table/decode.js';
import { type Row, type Table, type TableOptions, TableReader } from '../table/reader.js';
import { fileError } from './files.js';

/** The most cells of a table that is held whole. */
const mostCells = 2 ** 24;

/** The rows of the table in a file, block by block. The path `-` means stdin. */
export async function* streamRows(path: string, reader: TableReader): AsyncGenerator<Row[]> {
  const bytes = path === '-' ? process.stdin : createReadStream(path);
  const { name, required, columns, sheet } = reader.options;
  const note = (message: string): void => void reader.notes.push(message);
  try {
    for await (const text of decodeStream(bytes, name, columns ? [] : required, { sheet, note }))
      yield reader.push(text);
  } catch (cause) {
    throw fileError(name, cause);
  }
  yield reader.end();
}

/** The whole table in a file. */
export async function readTable(path: string, options: TableOptions): Promise<Table> {
  const reader = new TableReader(options);
  const rows: Row[] = [];
  for await (const block of streamRows(path, reader)) {
    for (const row of block) rows.push(row);
    if (Math.max(rows.length * reader.header.length, reader.lastRow) > mostCells)
      throw new RanktrainError('too-large', `${options.name}: a table may hold at most 2^24 cells`);
  }
  return { reader, rows };
}
