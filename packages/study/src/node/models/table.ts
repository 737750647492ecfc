import { resolve } from 'node:path';
import { checkChoice, invalid } from '@ranktrain/core/authoring';
import type { Dataset, ModelKind } from '../../models/model.js';
import { decimalMarks } from '../../table/numbers.js';
import { runsIn } from '../../table/runs.js';
import { readTable } from '../tables.js';

/** Finished runs in a CSV file. */
export const tableModel: ModelKind = {
  settings: ['outputs', 'decimal'],
  async open(
    { table: path, outputs = [], decimal },
    { inputs, fixed, folder, failures },
  ): Promise<Dataset> {
    if (typeof path !== 'string') throw invalid('table', 'a path', path);
    if (!Array.isArray(outputs) || !outputs.every((name) => typeof name === 'string'))
      throw invalid('outputs', 'a list of column names', outputs);
    const table = await readTable(resolve(folder, path), {
      name: path,
      required: [...inputs.filter((name) => !Object.hasOwn(fixed, name)), ...outputs],
      optional: Object.keys(fixed),
      decimal: decimal === undefined ? undefined : checkChoice('decimal', decimal, decimalMarks),
    });
    return runsIn(table, { inputs, fixed, failures, outputs });
  },
};
