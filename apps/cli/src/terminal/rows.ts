import { type Cell, toCsv } from '@ranktrain/study/internal';
import { flush, printRaw } from './output.js';

/**
 * Writes a table whose first row names the columns, no faster than stdout takes it: as CSV, or as
 * `{ columns, rows, warnings }`.
 */
export async function printRows(
  blocks: AsyncIterable<Cell[][]>,
  json = false,
  warnings: () => string[] = () => [],
): Promise<void> {
  let count = 0;
  const asJson = (row: Cell[]): string => {
    const text = JSON.stringify(row);
    return ++count === 1 ? `{"columns":${text},"rows":[` : `${count > 2 ? ',' : ''}\n${text}`;
  };
  for await (const rows of blocks) {
    if (!printRaw(json ? rows.map(asJson).join('') : toCsv(rows))) await flush();
  }
  if (json) printRaw(`\n],"warnings":${JSON.stringify(warnings())}}\n`);
}
