import { createReadStream } from 'node:fs';
import { rowsFrom, tableFrom } from '../table/read.js';
import type { Row, Table, TableOptions, TableReader } from '../table/reader.js';
import { fileError } from './files.js';

async function* bytesOf(path: string, name: string): AsyncGenerator<Uint8Array> {
  try {
    yield* path === '-' ? process.stdin : createReadStream(path);
  } catch (cause) {
    throw fileError(name, cause);
  }
}

/** The rows of the table in a file, block by block. The path `-` means stdin. */
export const streamRows = (path: string, reader: TableReader): AsyncGenerator<Row[]> =>
  rowsFrom(bytesOf(path, reader.options.name), reader);

/** The whole table in a file. */
export const readTable = (path: string, options: TableOptions): Promise<Table> =>
  tableFrom(bytesOf(path, options.name), options);
