import { stat } from 'node:fs/promises';
import { type Cell, type DecimalMark, TableEvaluator } from '@ranktrain/study/internal';
import { streamRows } from '@ranktrain/study/node/internal';
import { warn } from '../terminal/output.js';
import { printRows } from '../terminal/rows.js';
import { readSurrogate } from '../trains.js';

interface Options {
  readonly json?: boolean;
  readonly decimal?: DecimalMark;
  readonly sheet?: string;
  readonly columns?: string;
}

async function* evaluated(path: string, evaluator: TableEvaluator): AsyncGenerator<Cell[][]> {
  for await (const rows of streamRows(path, evaluator.reader)) {
    // A long curve makes each row wide.
    const { rowsAtOnce: size } = evaluator;
    for (let p = 0; p === 0 || p < rows.length; p += size)
      yield evaluator.extend(rows.slice(p, p + size), rows);
  }
}

/** `ranktrain evaluate`. */
export async function run(
  file: string,
  points: string,
  { json, decimal, sheet, columns }: Options,
): Promise<number> {
  const surrogate = await readSurrogate(file);
  const start = (): TableEvaluator =>
    new TableEvaluator(surrogate, points === '-' ? 'stdin' : points, decimal, {
      sheet,
      columns: columns?.split(',').map((name) => name.trim()),
    });
  // Half a JSON value is of no use, so a file is first read through for faults.
  if (json && (await stat(points).catch(() => undefined))?.isFile()) {
    const rehearsal = evaluated(points, start());
    while (!(await rehearsal.next()).done);
  }
  const evaluator = start();
  await printRows(evaluated(points, evaluator), json, () => evaluator.warnings);
  for (const warning of evaluator.warnings) warn(`Warning: ${warning}`);
  return 0;
}
