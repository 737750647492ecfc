import { join, resolve } from 'node:path';
import { RanktrainError } from '@ranktrain/core';
import { describe, invalid, messageOf } from '@ranktrain/core/authoring';
import type { ModelOutputs } from '@ranktrain/cross/surrogate';
import { type Extractor, extractorsOf } from '../../decks/extractors.js';
import { jsonIn } from '../../decks/printed.js';
import type { Model, ModelContext, ModelKind } from '../../models/model.js';
import { readBytes } from '../files.js';
import { wordsOf } from './programs.js';
import { innerPath, isFile, readResult, RunFolder } from './run-folder.js';
import { ScratchRuns } from './scratch.js';

/** Each output, from stdout or its file. */
async function extract(
  extractors: readonly Extractor[],
  stdout: string,
  own: string,
  show: ModelContext['show'],
): Promise<ModelOutputs> {
  const texts = new Map<string | undefined, string>([[undefined, stdout.replace(/\r+\n?/g, '\n')]]);
  const outputs: (readonly [string, unknown])[] = [];
  const evidence: string[] = [];
  for (const { name, file, read } of extractors) {
    try {
      if (file !== undefined && !texts.has(file)) texts.set(file, await readResult(own, file));
      const found = read(texts.get(file) as string);
      outputs.push([name, found.value]);
      evidence.push(`${name}: ${found.evidence}`);
    } catch (cause) {
      if (cause instanceof RanktrainError && cause.code !== 'invalid-file') throw cause;
      throw new Error(`the output ${describe(name)}: ${messageOf(cause)}`, { cause });
    }
  }
  show?.('Read back', evidence.join('\n'));
  return Object.fromEntries(outputs) as ModelOutputs;
}

function statusesOf(given: unknown): number[] {
  const list: unknown[] = Array.isArray(given) ? given : [given];
  if (list.length > 0 && list.every(Number.isInteger)) return list as number[];
  throw invalid('exitStatus', 'the statuses of a good run, such as [0, 1]', given);
}

/**
 * A program. It gets the inputs as JSON on stdin and in its `templates`, and prints the outputs as
 * JSON, unless `outputs` says where they are.
 */
export const commandModel: ModelKind = {
  settings: ['templates', 'outputs', 'stdin', 'exitStatus'],
  async open(model, context): Promise<Model> {
    const { command, templates, outputs, exitStatus = 0 } = model;
    const { folder, scratch, show } = context;
    const words = wordsOf('command', command, '[python3, model.py]');
    const statuses = statusesOf(exitStatus);
    const extractors = outputs === undefined ? undefined : extractorsOf(outputs);
    const results = (extractors ?? []).flatMap(({ name, file }) =>
      file === undefined ? [] : [innerPath(`outputs.${name}.file`, file)],
    );
    const contents =
      (templates ?? outputs) === undefined
        ? undefined
        : await RunFolder.open(model, words, results, context);
    const stdin = model.stdin === undefined ? undefined : innerPath('stdin', model.stdin);
    if (stdin !== undefined && !contents) throw invalid('stdin', 'one of the templates', stdin);
    const runs = new ScratchRuns(scratch);

    const run: Model['run'] = (inputs, { signal }) => {
      const json = `${JSON.stringify(inputs)}\n`;
      return runs.run({
        key: json,
        signal,
        async prepare(own) {
          if (!contents) return { words, cwd: folder, input: json };
          const filled = await contents.prepare(own, inputs);
          const input = stdin === undefined ? json : await readBytes(join(own, stdin), Infinity);
          return { words: filled, cwd: own, input, env: { PWD: own } };
        },
        async collect({ status, account, stdout }, own) {
          if (status === undefined || !statuses.includes(status)) throw new Error(account);
          if (extractors) return extract(extractors, stdout, own, show);
          return jsonIn(stdout, 'stdout') as ModelOutputs;
        },
      });
    };

    return {
      run,
      round: contents?.round,
      warnings: contents?.warnings,
      patience: { retries: 6, backoff: 0.05 },
      files: contents?.files ?? words.filter((word) => isFile(resolve(folder, word))),
      close: () => runs.close(),
    };
  },
};
