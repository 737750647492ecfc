import { describe, invalid, messageOf } from '@ranktrain/core/authoring';
import { writtenTrace } from '../curves/forms.js';
import { type Row, TableReader } from '../table/reader.js';
import { printedNumber } from './printed.js';
import type { Reader, Settings, Target } from './reader.js';

function checkName(key: string, name: unknown): string {
  if (typeof name === 'string' && name !== '') return name;
  throw invalid(key, "a column's name", name);
}

/** The position of the one row that is wanted. It counts from the end if negative. */
function positionOf(row: unknown): number {
  if (row === 'first' || row === 'last') return row === 'first' ? 0 : -1;
  if (typeof row === 'number' && Number.isInteger(row) && row !== 0) return row > 0 ? row - 1 : row;
  throw invalid('row', 'first, last, or a number from 1 (from the end if negative)', row);
}

/** A column of a table: one of its rows, or all as a curve, which may run along the column `axis`. */
export function columnReader({ column, axis, row }: Settings, target: Target): Reader {
  const { source, decimal } = target;
  const required = [checkName('column', column)];
  if (axis !== undefined) required.push(checkName('axis', axis));
  const position = row === undefined ? undefined : positionOf(row);
  const evidence = `the column ${describe(column)} of ${source}`;
  return (text) => {
    const table = new TableReader({ name: source, required, decimal });
    const rows = [...table.push(text), ...table.end()];
    const numberAt = (at: Row, heading: string): number => {
      const j = table.columns.get(heading) as number;
      try {
        return printedNumber(at.cells[j], decimal);
      } catch (cause) {
        throw table.error(at.number, j, messageOf(cause));
      }
    };
    const single = rows.at(position ?? 0);
    if (!single) throw new Error(`${evidence} has ${rows.length} rows, which is too few`);
    if (position !== undefined || (rows.length === 1 && axis === undefined))
      return { value: numberAt(single, required[0]), evidence };
    const [values, places] = required.map((heading) => rows.map((each) => numberAt(each, heading)));
    const own = axis === undefined ? undefined : { name: required[1], values: places };
    return { value: writtenTrace({ values, axis: own }), evidence };
  };
}
