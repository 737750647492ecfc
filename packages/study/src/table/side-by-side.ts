// Inputs in one table, and their outputs in another, row for row.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { isCounterName } from './header.js';
import { readNumber } from './numbers.js';
import type { Row, Table } from './reader.js';

/** The rows with the empty ones among them, which are failed runs if they make up the count. */
function withEmptyRows({ reader, rows }: Table): Row[] | undefined {
  const { firstRow, lastRow, header } = reader;
  const filled = new Map(rows.map((row) => [row.number, row]));
  if (reader.lastSkipped >= firstRow) return undefined;
  return Array.from(
    { length: lastRow - firstRow + 1 },
    (_, i) => filled.get(firstRow + i) ?? { number: firstRow + i, cells: header.map(() => '') },
  );
}

/** Refuses rows that differ in a column of both tables: a counter, or an input. */
function checkOrder(first: Table, second: Table): void {
  second.reader.header.forEach((name, j) => {
    const own = first.reader.header.indexOf(name);
    const isInput = [...first.reader.columns.values()].includes(own);
    if (own < 0 || !first.reader.headed || !(isInput || isCounterName(name))) return;
    second.rows.forEach(({ number, cells }, p) => {
      const [here, there] = [cells[j], first.rows[p].cells[own]];
      if (
        !here ||
        !there ||
        (readNumber(here)?.value ?? here) === (readNumber(there)?.value ?? there)
      )
        return;
      throw second.reader.error(
        number,
        j,
        `${describe(here)} stands beside ${describe(there)} in ${first.reader.options.name}; the rows of both must be in one order`,
      );
    });
  });
}

/** The table of outputs, with a row for each row of the table of inputs. */
export function alignedWith(inputs: Table, outputs: Table): Table {
  const { name } = outputs.reader.options;
  if (!outputs.reader.headed)
    throw new RanktrainError(
      'invalid-file',
      `${name}: it has no header; name its columns in order with "columns"`,
    );
  const count = inputs.rows.length;
  const rows = outputs.rows.length === count ? outputs.rows : withEmptyRows(outputs);
  if (rows?.length !== count)
    throw new RanktrainError(
      'shape-mismatch',
      `${name}: it has ${outputs.rows.length} rows, but ${inputs.reader.options.name} has ${count}`,
    );
  checkOrder(inputs, { ...outputs, rows });
  return { ...outputs, rows };
}
