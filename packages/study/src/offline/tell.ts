import { createLaw } from '@ranktrain/bases';
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import type { Study } from '../file/study.js';
import type { Journal, RunLog } from '../models/journal.js';
import { openModel } from '../models/open.js';
import { isMissing } from '../table/numbers.js';
import type { Row, TableReader } from '../table/reader.js';
import { headerOf, outputsOf } from './columns.js';
import { resolveStudy } from '../inputs/resolve.js';

/** Spreadsheets keep 15 digits, so a value that has been through one may differ by this share. */
const spreadsheetRounding = 1e-14;

/** An input given beside the results may differ from the one asked for by this share of its law's middle half. */
const inputSlack = 0.05;

/** What {@link tellRuns} took. */
export interface Told {
  /** New runs that succeeded. */
  finished: number;
  /** New runs that failed. */
  failed: number;
  /** Runs that were known already, with the same values. */
  known: number;
  readonly warnings: string[];
}

/** Reads the whole of a table. */
export type TableSource = (
  columns: Pick<TableReader['options'], 'required' | 'optional'>,
) => Promise<{ reader: TableReader; rows: Row[] }>;

/** The rows of a table of results, checked against what was asked for. */
class Results {
  private readonly table: TableReader;
  private readonly log: Required<RunLog>;
  /** The input columns that came back. */
  private readonly echoed: {
    k: number;
    column: number;
    slack: number;
    categories?: readonly string[];
  }[];

  constructor(table: TableReader, log: Required<RunLog>, study: Study, outputs: readonly string[]) {
    [this.table, this.log] = [table, log];
    const laws = Object.values(study.inputs);
    this.echoed = headerOf(study)
      .slice(1)
      .flatMap((name, k) => {
        const column = table.columns.get(name);
        if (column === undefined || outputs.includes(name)) return [];
        const { quantile, categories } = createLaw(laws[k]);
        const spread = quantile(0.75) - quantile(0.25) || Math.abs(quantile(0.5));
        return [{ k, column, categories, slack: categories ? 0 : inputSlack * spread }];
      });
  }

  /** The point of a row's run. */
  pointOf(row: Row): Float64Array {
    const { table } = this;
    const place = table.columns.get('id') as number;
    const id = table.number(row, place);
    const point = this.log.recallRequest(id);
    if (!point)
      throw table.error(
        row.number,
        place,
        `no run has the id ${id}; is --out the folder that ask had?`,
      );
    for (const { k, column, slack, categories } of this.echoed) {
      if (row.cells[column] === '') continue;
      const given = table.input(row, column, categories);
      const rounded = Number(
        point[k].toPrecision(given.toExponential().replace(/e.*|\D/g, '').length),
      );
      if (Math.abs(given - point[k]) <= slack || given === rounded) continue;
      throw table.error(
        row.number,
        column,
        `run ${id} was asked for at ${categories?.[point[k]] ?? point[k]}, and not at ${row.cells[column]}; if the id is right, leave this column out`,
      );
    }
    return point;
  }

  /** A row's outputs, or why the run failed. */
  valuesOf(row: Row, outputs: readonly string[]): Record<string, number> | string {
    const columns = outputs.map((name) => this.table.columns.get(name) as number);
    const blank = columns.findIndex((j) => isMissing(row.cells[j]));
    if (blank >= 0) {
      const cell = row.cells[columns[blank]];
      return `it was told with ${cell ? describe(cell) : 'an empty cell'} for ${outputs[blank]}`;
    }
    return Object.fromEntries(
      outputs.map((name, j) => [name, this.table.number(row, columns[j]) + 0]),
    );
  }
}

/** How `values` contradict those already told, if they do. */
function conflict(
  told: Record<string, number>,
  values: Record<string, number> | string,
): string | undefined {
  if (typeof values === 'string') return 'already has a result, so it cannot have failed';
  const name = Object.keys(values).find(
    (key) => !(Math.abs(values[key] - told[key]) <= spreadsheetRounding * Math.abs(told[key])),
  );
  return name && `already has ${name} = ${told[name]}, and not ${values[name]}`;
}

/**
 * Records the results in a table of `id` and the outputs: all of them or, after an error, none.
 * A failed run may later get a value, but no value ever changes.
 */
export async function tellRuns(given: Study, read: TableSource, journal: Journal): Promise<Told> {
  const { study } = resolveStudy(given);
  const outputs = outputsOf(study);
  const model = await openModel(study, { journal });
  if ('runs' in model) throw new RanktrainError('invalid-argument', 'a table cannot be told runs');
  await model.close();
  const log = model.log as Required<RunLog>;
  const optional = headerOf(study)
    .slice(1)
    .filter((name) => !outputs.includes(name));
  const { reader, rows } = await read({ required: ['id', ...outputs], optional });
  reader.learnMark(rows, [...reader.columns.values()]);
  const results = new Results(reader, log, study, outputs);

  const told: Told = { finished: 0, failed: 0, known: 0, warnings: [...reader.warnings] };
  const fresh = new Map<string, { point: Float64Array; values: Record<string, number> | string }>();
  for (const row of rows) {
    const [point, values] = [results.pointOf(row), results.valuesOf(row, outputs)];
    const before =
      fresh.get(String(point))?.values ?? log.recall(point) ?? log.recallFailure(point);
    const fault = typeof before === 'object' && conflict(before as Record<string, number>, values);
    if (fault)
      throw reader.error(
        row.number,
        undefined,
        `run ${row.cells[reader.columns.get('id') as number]} ${fault}`,
      );
    if (typeof before === typeof values) told.known++;
    else fresh.set(String(point), { point, values });
  }
  for (const { point, values } of fresh.values()) {
    if (typeof values === 'string') log.recordFailure(point, values);
    else log.record(point, values);
    told[typeof values === 'string' ? 'failed' : 'finished']++;
  }
  if (told.failed > 0 && study.failures !== 'skip')
    told.warnings.push('A failed run stops this study. Tell its value, or add "failures: skip".');
  return told;
}
