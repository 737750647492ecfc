import type { Plugin } from '@ranktrain/core';
import { commandModel } from './command.js';
import { moduleModel } from './module.js';
import { tableModel } from './table.js';

/** The kinds of model that need Node: `module`, `command` and `table`. `readStudy` registers them. */
export const nodeModelsPlugin: Plugin = {
  name: '@ranktrain/study/node',
  models: { module: moduleModel, command: commandModel, table: tableModel },
};
