import { OutputReader } from '@ranktrain/blackbox/internal';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { RanktrainError } from '@ranktrain/core';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import { Alignment } from '../../curves/alignment.js';
import { type Cell, distinctNames } from '../../table/write.js';
import { journalName, readHeader, readLines } from './format.js';
import { cellsAt } from '../../models/categories.js';

/** A journal as rows: the names of inputs and outputs, and then each run, a failed one with empty outputs. `given` may be its folder. */
export async function* journalRows(given: string): AsyncGenerator<Cell[][]> {
  const isFolder = (await stat(given).catch(() => undefined))?.isDirectory();
  const path = isFolder ? join(given, journalName) : given;
  const header = await readHeader(path);
  if (!header) throw new RanktrainError('invalid-file', `${path}: not a journal`);

  const categories = new Map(
    Object.entries(
      (Object(header.model) as { categories?: Record<string, string[]> }).categories ?? {},
    ),
  );
  const cells = (x: number[]): Cell[] => cellsAt(x, header.inputs, categories);
  const [reader, alignment] = [new OutputReader('named'), new Alignment(new Map())];
  /** Failed runs come last, as a later line may take a failure back. */
  const failed = new Map<string, number[]>();
  let count = 0;
  for await (const line of readLines(path, header.inputs.length)) {
    if ('retry' in line) failed.clear();
    if ('failed' in line) failed.set(String(line.x), line.x);
    if (!('y' in line)) continue;
    const { x } = line;
    if (failed.size > 0) failed.delete(String(x));
    let y: ModelOutputs;
    try {
      y = alignment.spread(line.y);
    } catch {
      // Its curves do not fit the first run's columns, so a study took it as failed.
      failed.set(String(x), x);
      continue;
    }
    const values = reader.batchFor(1, y);
    reader.write(y, values, 0, () => `${path}, run ${count + 1}`);
    if (count++ === 0) yield [distinctNames(header.inputs, reader.names, 'output')];
    yield [[...cells(x), ...values.data]];
  }
  const blanks = count === 0 ? [] : reader.names.map(() => null);
  if (count === 0) yield [[...header.inputs]];
  yield [...failed.values()].map((x) => [...cells(x), ...blanks]);
}
