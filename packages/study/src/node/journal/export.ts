import { OutputReader } from '@ranktrain/blackbox/internal';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { RanktrainError } from '@ranktrain/core';
import { type Cell, distinctNames } from '../../table/write.js';
import { journalName, readEntries, readHeader } from './format.js';

/** A journal as rows: the names of inputs and outputs, and then each run. `given` may be its folder. */
export async function* journalRows(given: string): AsyncGenerator<Cell[][]> {
  const isFolder = (await stat(given).catch(() => undefined))?.isDirectory();
  const path = isFolder ? join(given, journalName) : given;
  const header = await readHeader(path);
  if (!header) throw new RanktrainError('invalid-file', `${path}: not a journal`);

  const reader = new OutputReader('named');
  let count = 0;
  for await (const { x, y } of readEntries(path, header.inputs.length)) {
    const values = reader.batchFor(1, y);
    reader.write(y, values, 0, () => `${path}, run ${count + 1}`);
    if (count++ === 0) yield [distinctNames(header.inputs, reader.names, 'output')];
    yield [[...x, ...values.data]];
  }
  if (count === 0) yield [[...header.inputs]];
}
