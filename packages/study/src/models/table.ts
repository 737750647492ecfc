import { checkChoice, invalid } from '@ranktrain/core/authoring';
import type { Dataset, ModelKind } from './model.js';
import { decimalMarks } from '../table/numbers.js';
import type { Table, TableOptions } from '../table/reader.js';
import { runsIn } from '../table/runs.js';

const isTexts = (list: unknown): list is string[] =>
  Array.isArray(list) && list.every((item) => typeof item === 'string');

/** YAML takes a name such as 2024 for a number, and ~ for nothing. */
function nameIn(place: string, given: unknown): string {
  if (typeof given === 'string' || typeof given === 'number') return String(given);
  if (given === null) return '';
  throw invalid(place, 'a name', given);
}

/** A setting for each file, from one that is a list if there are two files. */
function forEachFile(place: string, given: unknown, files: number): unknown[] {
  if (files === 1 || given === undefined) return [given];
  if (Array.isArray(given) && given.length === files) return given;
  throw invalid(place, 'a list with one entry for each file', given);
}

function columnsIn(given: unknown): string[] | undefined {
  if (given === undefined || given === null) return undefined;
  if (Array.isArray(given) && given.length > 0) return given.map((name) => nameIn('columns', name));
  throw invalid('columns', "a list of the file's columns, in order", given);
}

/** Reads the table that a study calls `options.name`. */
type ReadTable = (options: TableOptions, folder: string) => Promise<Table>;

/** The kind of model whose finished runs are in a table, or in one of inputs and one of outputs. */
export const tableKind = (read: ReadTable): ModelKind => ({
  settings: ['outputs', 'decimal', 'sheet', 'columns'],
  async open(
    { table, outputs = [], ...settings },
    { inputs, fixed, folder, failures, lawOf, axes },
  ): Promise<Dataset> {
    const paths = [table].flat();
    if (!isTexts(paths) || paths.length < 1 || paths.length > 2)
      throw invalid('table', 'a path, or the paths of the inputs and of the outputs', table);
    if (!isTexts(outputs)) throw invalid('outputs', 'a list of column names', outputs);
    const decimal =
      settings.decimal === undefined
        ? undefined
        : checkChoice('decimal', settings.decimal, decimalMarks);
    const sheets = forEachFile('sheet', settings.sheet, paths.length).map((sheet) =>
      nameIn('sheet', sheet ?? null),
    );
    const columns = forEachFile('columns', settings.columns, paths.length).map(columnsIn);

    const varying = inputs.filter((name) => !Object.hasOwn(fixed, name));
    const numbers = outputs.filter((name) => !axes?.has(name));
    const tables = [];
    for (const [i, path] of paths.entries()) {
      const required = [...(i === 0 ? varying : []), ...(i === paths.length - 1 ? numbers : [])];
      const optional = i === 0 ? Object.keys(fixed) : inputs;
      tables.push(
        await read(
          {
            name: path,
            required,
            optional,
            decimal,
            sheet: sheets[i] || undefined,
            columns: columns[i],
          },
          folder,
        ),
      );
    }
    return runsIn(tables, { inputs, fixed, failures, lawOf, axes, outputs });
  },
});
