import { createReadStream } from 'node:fs';
import { RanktrainError } from '@ranktrain/core';
import { decodeStream } from '../table/decode.js';
import { type Row, type TableOptions, TableReader } from '../table/reader.js';
import { fileError } from './files.js';

/** The most cells of a table that is held whole. */
const mostCells = 2 ** 24;

/** The rows of the table in a file, block by block. The path `-` means stdin. */
export async function* streamRows(path: string, reader: TableReader): AsyncGenerator<Row[]> {
  const bytes = path === '-' ? process.stdin : createReadStream(path);
  try {
    for await (const text of decodeStream(bytes, reader.options.name, reader.options.required))
      yield reader.push(text);
  } catch (cause) {
    throw fileError(reader.options.name, cause);
  }
  yield reader.end();
}

/** A whole table. `reader` knows its columns, and reads its cells as numbers. */
export async function readTable(
  path: string,
  options: TableOptions,
): Promise<{ reader: TableReader; rows: Row[] }> {
  const reader = new TableReader(options);
  const rows: Row[] = [];
  for await (const block of streamRows(path, reader)) {
    for (const row of block) rows.push(row);
    if (rows.length * reader.header.length > mostCells)
      throw new RanktrainError('too-large', `${options.name}: a table may hold at most 2^24 cells`);
  }
  return { reader, rows };
}
