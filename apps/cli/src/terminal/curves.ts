import type { Surrogate } from '@ranktrain/cross/surrogate';
import type { StudyResult } from '@ranktrain/study';
import { curveRows } from '@ranktrain/study/internal';
import { print, printTable } from './output.js';

/** The most curves in the terminal's table, so that it fits one screen. */
const mostCurves = 8;

/** A line for each curve. */
export function printCurves(result: StudyResult): void {
  const { curves = [] } = result;
  if (curves.length > 0) printTable(curveRows(result, curves.slice(0, mostCurves)));
  if (curves.length > mostCurves) print(`and ${curves.length - mostCurves} more curves\n`);
}

/** A surrogate's outputs in order, with each curve as one. */
export function briefOutputs({
  outputs,
  curves = [],
}: Pick<Surrogate, 'outputs' | 'curves'>): string[] {
  return curves.reduceRight(
    (names, { name, first, axis }) =>
      names.toSpliced(
        first,
        axis.values.length,
        `${name} (${axis.values.length} values along ${axis.name})`,
      ),
    outputs,
  );
}

/** One run's outputs as names and values, with a curve's first and last. */
export function trialRows(
  values: Record<string, number | null>,
  curves: Surrogate['curves'] = [],
): string[][] {
  const outputs = Object.keys(values);
  const shown = curves.reduceRight(
    (cells, { first, axis }) => {
      const count = axis.values.length;
      return cells.toSpliced(first, count, `${cells[first]} … ${cells[first + count - 1]}`);
    },
    outputs.map((name) => String(values[name])),
  );
  return briefOutputs({ outputs, curves }).map((name, j) => [name, shown[j]]);
}
