import { resolve } from 'node:path';
import { tableKind } from '../../models/table.js';
import { readTable } from '../tables.js';

/** Finished runs in files beside the study's. */
export const tableModel = tableKind((options, folder) =>
  readTable(resolve(folder, options.name), options),
);
