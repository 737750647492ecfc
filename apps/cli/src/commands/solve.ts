import { readFile } from 'node:fs/promises';
import { join, parse, resolve } from 'node:path';
import { RanktrainError } from '@ranktrain/core';
import { equationToJson, summarizeEquation, toleranceOf } from '@ranktrain/study/equations';
import { readEquation, saveEquation, solveEquationOnThread } from '@ranktrain/study/equations/node';
import { prepareFolder } from '@ranktrain/study/node/internal';
import { interruptSignal } from '../terminal/interrupt.js';
import { print, printRaw, printTable, warn } from '../terminal/output.js';
import { ProgressBar } from '../terminal/progress.js';

/** The most rows of a table in the terminal, so that it fits one screen. */
const mostRows = 20;

/** The result that the folder already holds. Another command's is not written over. */
async function earlierResult(folder: string): Promise<{ status?: unknown } | undefined> {
  const path = join(folder, 'result.json');
  const earlier = await readFile(path, 'utf8')
    .then((text) => Object(JSON.parse(text)) as { equation?: unknown; status?: unknown })
    .catch(() => undefined);
  if (!earlier || typeof earlier.equation === 'string') return earlier;
  throw new RanktrainError(
    'file-system',
    `${path} is not the result of an equation; choose another folder with --out`,
  );
}

/** `ranktrain solve`. */
export async function run(
  path: string,
  options: { out?: string; json?: boolean; backend?: string },
): Promise<number> {
  const file = await readEquation(path);
  let folder = options.out ?? join('ranktrain-out', `${parse(path).name}-solved`);
  const earlier = await earlierResult(folder);
  await prepareFolder(folder);

  const bar = new ProgressBar(
    toleranceOf(file),
    file.equation === 'fokker-planck' ? 'grids' : 'solves',
  );
  const result = await solveEquationOnThread(file, {
    signal: interruptSignal(),
    backend: options.backend,
    onProgress: ({ iteration, error, evaluations = iteration + 1 }) =>
      bar.update({ iteration, error, evaluations }, true),
  }).finally(() => bar.stop());
  const kept = result.status === 'aborted' && earlier?.status === 'converged';
  if (kept) folder = join(folder, 'interrupted');
  await saveEquation(result, folder);

  if (options.json) printRaw(equationToJson(result));
  else {
    const { sentences, tables } = summarizeEquation(result);
    if (file.title) print(file.title);
    print(`${sentences.join('\n')}\n`);
    for (const rows of tables) {
      printTable(rows.slice(0, mostRows + 1));
      if (rows.length > mostRows + 1) print(`and ${rows.length - mostRows - 1} more\n`);
    }
    print(`Report: ${resolve(folder, 'report.html')}`);
  }
  if (kept) warn(`Note: the earlier converged result is kept, and this one is in ${folder}.`);
  for (const warning of result.warnings) warn(`Note: ${warning}`);
  return result.status === 'converged' ? 0 : 3;
}
