import type { Plugin } from '@ranktrain/core';
import { overridable } from '@ranktrain/core/internal';
import { commandModel } from './command.js';
import { dakotaModel } from './dakota.js';
import { moduleModel } from './module.js';
import { pythonModel } from './python.js';
import { tableModel } from './table.js';

/** The kinds of model that need Node: `module`, `command`, `python`, `dakota` and `table`. `readStudy` registers them. */
export const nodeModelsPlugin: Plugin = {
  name: '@ranktrain/study/node',
  models: {
    module: moduleModel,
    command: commandModel,
    python: overridable(pythonModel),
    dakota: overridable(dakotaModel),
    table: tableModel,
  },
};
