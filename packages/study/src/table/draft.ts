// A first study for a table that comes without one.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { rowsLaw } from '@ranktrain/cross/internal';
import { Document, visit } from 'yaml';
import { isCounter, splitUnit } from './header.js';
import { isMissing, readNumber } from './numbers.js';
import type { Table } from './reader.js';

/** Text with more different values is taken for remarks, and not for a category. */
const mostCategories = 12;

/** A category needs rows of its own to be fitted. */
const leastRowsEach = 3;

interface Column {
  readonly name: string;
  readonly cells: string[];
  /** None for a column that cannot be an input. */
  readonly law?: object;
}

const folded = (text: string): string => text.normalize('NFKC').toLowerCase();

/** The rows of each category. A rare spelling that differs only in letter case is a slip, as the reader takes it. */
function categoriesIn(cells: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const cell of cells) counts.set(cell, (counts.get(cell) ?? 0) + 1);
  if (counts.size > 2 * mostCategories) return counts;
  for (const [slip, count] of counts) {
    const meant = [...counts].filter(
      ([own, n]) => n >= leastRowsEach && folded(own) === folded(slip),
    );
    if (count >= leastRowsEach || meant.length !== 1) continue;
    counts.set(meant[0][0], meant[0][1] + count);
    counts.delete(slip);
  }
  return counts;
}

function lawOf(name: string, cells: string[]): object | undefined {
  const present = cells.filter((cell) => !isMissing(cell));
  if (name === '' || present.every((cell) => cell === present[0])) return undefined;
  // A stray word among numbers is an error at its row, and no reason to drop the column.
  if (2 * present.filter(readNumber).length > present.length) return rowsLaw;
  const counts = categoriesIn(present);
  if (counts.size > Math.min(mostCategories, cells.length / leastRowsEach)) return undefined;
  const probabilities = Array.from(counts.values(), (count) => `${count}/${present.length}`);
  return { distribution: 'categorical', values: [...counts.keys()], probabilities };
}

function columnsOf({ reader: { header, headed }, rows }: Table): Column[] {
  const bare = header.map((heading) => splitUnit(heading).name);
  const columns = header.map((heading, j) => {
    const cells = rows.map((row) => row.cells[j]);
    const distinct = bare.indexOf(bare[j]) === bare.lastIndexOf(bare[j]);
    const name = headed ? (distinct ? bare[j] : heading) : `x${j + 1}`;
    return { name, cells, law: lawOf(name, cells) };
  });
  const uncounted = columns.map((column) =>
    isCounter(column.name, column.cells) ? { ...column, law: undefined } : column,
  );
  // In a sweep of one input, the column that counts is that input.
  return uncounted.filter(({ law }) => law).length > 1 ? uncounted : columns;
}

/** The text of a study whose output is a table's last column of numbers, and whose inputs are the others. */
export function draftStudy(table: Table): string {
  const [columns, file] = [columnsOf(table), table.reader.options.name];
  const output = columns.findLast(({ law }) => law === rowsLaw);
  const inputs = columns.filter((column) => column.law && column !== output);
  if (!output || inputs.length === 0)
    throw new RanktrainError(
      'invalid-file',
      `${file}: a study needs a column for an input and one of numbers for an output, and both must vary; this has ${table.rows.length} rows of ${describe(columns.map(({ name }) => name))}`,
    );
  const document = new Document(
    {
      title: file,
      inputs: inputs.every(({ law }) => law === rowsLaw)
        ? inputs.map(({ name }) => name)
        : new Map(inputs.map(({ name, law }) => [name, law])),
      model: {
        table: file,
        ...(!table.reader.headed && { columns: columns.map(({ name }) => name) }),
        outputs: [output.name],
      },
      ...(output.cells.some(isMissing) && { failures: 'skip' }),
    },
    { aliasDuplicateObjects: false },
  );
  visit(document, {
    Seq: (_, list) => void (list.flow = true),
    Map: (_, map) => void (map.flow = map.has('distribution') && !map.has('model')),
  });
  const unused = columns.filter(({ law, name }) => !law && name).map(({ name }) => name);
  document.commentBefore = [
    ' The last column of numbers was taken for the output. Move names to change that.',
    ...(unused.length > 0
      ? [
          ` Left out, as they only number the rows, never change or hold remarks: ${describe(unused)}`,
        ]
      : []),
  ].join('\n');
  return document.toString({ flowCollectionPadding: false, lineWidth: 100 });
}
