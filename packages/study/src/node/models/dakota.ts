import { writeFile } from 'node:fs/promises';
import { delimiter, join, resolve } from 'node:path';
import { describe, invalid } from '@ranktrain/core/authoring';
import { columnsFor } from '../../curves/columns.js';
import { dakotaOrder, dakotaReal, parametersFile, resultsIn } from '../../decks/dakota.js';
import { valueOf } from '../../decks/number-format.js';
import { checkNames, wholeInputs } from '../../models/names.js';
import type { Model, ModelContext, ModelKind } from '../../models/model.js';
import { onDisk } from '../files.js';
import { wordsOf } from './programs.js';
import { innerPath, readResult, RunFolder } from './run-folder.js';
import { ScratchRuns } from './scratch.js';
import { categoriesIn } from '../../models/categories.js';

/** Dakota heeds no other exit status of a driver. */
const fatalStatus = 255;

/** Names stand in a file whose fields end at white space. */
function checkTags(place: string, names: readonly string[]): void {
  const broken = names.find((name) => !/^[^\s\p{Cc}]+$/u.test(name));
  if (broken !== undefined) throw invalid(place, 'names without white space, as in Dakota', broken);
}

function orderOf(given: unknown, { inputs, lawOf }: ModelContext): readonly string[] {
  if (given === undefined) return lawOf ? dakotaOrder(inputs, lawOf) : inputs;
  const order = checkNames('order', given);
  if (order.length === inputs.length && order.every((name) => inputs.includes(name))) return order;
  throw invalid('order', `each of ${describe(inputs)} once`, given);
}

/** An analysis driver of Dakota's fork interface, called as `driver PARAMETERS RESULTS`. */
export const dakotaModel: ModelKind = {
  settings: ['outputs', 'order', 'templates', 'parametersFile', 'resultsFile', 'verbatim'],
  async open(model, context): Promise<Model> {
    const { inputs, folder, scratch, show } = context;
    const named = checkNames('outputs', model.outputs ?? ['output']);
    // Dakota numbers the values of a field from 1.
    const outputs = columnsFor(named, context.axes, (curve, { values }) =>
      values.map((_, j) => `${curve}_${j + 1}`),
    );
    const order = orderOf(model.order, context);
    checkTags('inputs', inputs);
    checkTags('outputs', outputs);
    checkTags('categories', [...categoriesIn(context).values()].flat());
    const parameters = innerPath('parametersFile', model.parametersFile ?? 'params.in');
    const results = innerPath('resultsFile', model.resultsFile ?? 'results.out');
    const { verbatim = false } = model;
    if (typeof verbatim !== 'boolean') throw invalid('verbatim', 'true or false', verbatim);
    const words = wordsOf('dakota', model.dakota, '[./driver.sh]').map((word) =>
      word.replaceAll('{PARAMETERS}', () => parameters).replaceAll('{RESULTS}', () => results),
    );
    if (!verbatim) words.push(parameters, results);
    const contents = await RunFolder.open(model, words, [parameters, results], context);
    const whole = wholeInputs(context);
    const write = (name: string, value: number): string =>
      whole.has(name) ? String(value) : dakotaReal(value);
    const reordered = model.order === undefined && order.some((name, k) => name !== inputs[k]);
    const runs = new ScratchRuns(scratch);
    let count = 0;

    const run: Model['run'] = (x, { signal }) =>
      runs.run({
        key: JSON.stringify(x),
        signal,
        async prepare(own) {
          const variables = order.map((name) => [name, write(name, x[name])] as const);
          const text = parametersFile(variables, outputs, ++count);
          show?.(parameters, text);
          const filled = await contents.prepare(own, x);
          await onDisk(own, () => writeFile(join(own, parameters), text));
          const env = {
            PWD: own,
            // A driver calls its helpers by name, from either folder.
            PATH: [own, resolve(folder), process.env.PATH ?? ''].join(delimiter),
            DAKOTA_PARAMETERS_FILE: parameters,
            DAKOTA_RESULTS_FILE: results,
          };
          return { words: filled, cwd: own, input: '', env };
        },
        async collect({ status, account }, own) {
          if (status === undefined || status === fatalStatus) throw new Error(account);
          const text = await readResult(own, results).catch((cause: unknown) => {
            throw status === 0
              ? cause
              : new Error(`${account}, and wrote no ${results}`, { cause });
          });
          show?.(results, text);
          return resultsIn(text, outputs, results);
        },
      });

    return {
      run,
      round: (x) =>
        contents.round(
          Object.fromEntries(inputs.map((name) => [name, valueOf(write(name, x[name]))])),
        ),
      warnings: reordered
        ? [
            `${parameters} lists the inputs by type, as Dakota does: ${describe(order).slice(1, -1)}. The key order sets another.`,
          ]
        : [],
      identity: { order, ...(outputs.length > named.length && { functions: outputs.length }) },
      patience: { retries: 6, backoff: 0.05 },
      files: contents.files,
      close: () => runs.close(),
    };
  },
};
