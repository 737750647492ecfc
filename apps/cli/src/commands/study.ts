import { readFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { parseStudy, runStudy, type StudyResult } from '@ranktrain/study';
import {
  describeFailures,
  established,
  figureRows,
  findings,
  formatError,
  formatProbability,
  formatShareWithin,
  loadReport,
  rankedInputs,
  resultToJson,
  starvationNote,
  verdict,
} from '@ranktrain/study/internal';
import { readStudy, saveResult } from '@ranktrain/study/node';
import { betterStored, useSpareThread } from '@ranktrain/study/node/internal';
import { example } from '../example.js';
import { folderOf, type FolderOptions, withJournal } from '../studies.js';
import { interruptSignal } from '../terminal/interrupt.js';
import { print, printRaw, printTable, printWrapped, warn } from '../terminal/output.js';
import { ProgressBar } from '../terminal/progress.js';
import { printCurves } from '../terminal/curves.js';
import { printEvents, printQuantiles } from '../terminal/events.js';
import { printFits } from '../terminal/fits.js';
import { printDependentShares, printGroups } from '../terminal/shares.js';

/** The most outputs in the terminal's tables, so that they fit one screen. */
const mostOutputs = 6;
/** The same for inputs. */
const mostInputs = 10;

function printIndices(result: StudyResult): void {
  // Intervals take the room of a third output.
  const outputs = result.outputs.slice(0, result.status === 'converged' ? 3 : 2);
  const varying = outputs.flatMap(({ name, sobol, intervals }) =>
    sobol ? [{ name, intervals, ...sobol }] : [],
  );
  const weights = new Map<string, number>();
  for (const { name, total } of outputs.flatMap((output) => rankedInputs(result, output)))
    weights.set(name, total + (weights.get(name) ?? 0));
  const inputs = [...weights].sort((a, b) => b[1] - a[1]).map(([name]) => name);
  if (inputs.length === 0) return;
  // There is room for Shapley effects beside one output's indices.
  const effects = outputs.length === 1 ? outputs[0].shapley : undefined;
  printTable([
    [
      'Sobol index of',
      ...varying.flatMap(({ name }) => [`${name}: first-order`, 'total']),
      ...(effects ? ['Shapley'] : []),
    ],
    ...inputs
      .slice(0, mostInputs)
      .map((input) => [
        input,
        ...varying.flatMap(({ first, total, intervals }) => [
          formatShareWithin(first[input], intervals?.first[input]),
          formatShareWithin(total[input], intervals?.total[input]),
        ]),
        ...(effects
          ? [formatShareWithin(effects[input], outputs[0].intervals?.shapley[input])]
          : []),
      ]),
  ]);
  if (inputs.length > mostInputs) print(`and ${inputs.length - mostInputs} more inputs\n`);
  print('Shares of the variance: first-order is the input alone; total adds its interactions.');
  print("Each ± and each range is a 95% interval, with the surrogate's error.\n");
}

function present(result: StudyResult): void {
  const outputs = result.outputs.slice(0, mostOutputs);
  const lead = established(result);
  if (lead) printWrapped(lead);
  print(verdict(result).replace('. ', '.\n'));
  for (const line of findings(result)) printWrapped(line);
  print('');
  const failures = describeFailures(result.failures);
  const commonest = result.failures?.reasons.at(0);
  if (commonest) failures.push(`The commonest reason: ${commonest.reason}`);
  if (failures.length > 0) print(`${failures.join('\n')}\n`);
  printEvents(result);
  if (outputs.length > 0)
    printTable([
      ['output', 'mean', 'sd', '5%', 'median', '95%'],
      ...outputs.flatMap((output) => figureRows(output, ['0.05', '0.5', '0.95'])),
    ]);
  if (result.outputs.length > mostOutputs)
    print(`and ${result.outputs.length - mostOutputs} more outputs\n`);
  if (result.outputs.some(({ samplingError }) => samplingError)) printDependentShares(result);
  else printIndices(result);
  printCurves(result);
  printGroups(result);
  printFits(result);
  const chances = outputs.flatMap(({ name, exceedance }) =>
    exceedance.map((chance) => [`${name} > ${chance.threshold}`, formatProbability(chance)]),
  );
  if (chances.length > 0) printTable([['event', 'probability'], ...chances]);
  printQuantiles(result);
}

/** `ranktrain study`. */
export async function run(
  file: string | undefined,
  options: FolderOptions & { readonly oneThread?: boolean },
): Promise<number> {
  if (!options.oneThread && availableParallelism() > 1) useSpareThread();
  const study = file === undefined ? parseStudy(example, 'the example') : await readStudy(file);
  const folder = folderOf(file ?? 'example', options);
  // It comes first, while there is still time to act on it.
  const starved = starvationNote(study);
  if (starved) warn(`Note: ${starved}`);
  // Now, so that an interrupted study does not wait for it. A failure shows again with the report.
  loadReport().catch(() => undefined);

  const [result, stored] = await withJournal(folder, options, async (journal) => {
    const bar = new ProgressBar(
      study.tolerance ?? (study.events ? (study.eventTolerance ?? 0.1) : 1e-4),
    );
    const found = await runStudy(study, {
      journal,
      signal: interruptSignal(),
      onRun: (evaluations) => bar.update({ evaluations }),
      onSummary: (share) => bar.summarise(share),
      onProgress: (progress) => bar.update(progress),
    }).finally(() => bar.stop());
    const better = await betterStored(found, folder);
    if (better === undefined) await saveResult(found, folder);
    else
      found.warnings.push(
        `The folder keeps its earlier result, whose error of ${formatError(better)} is smaller. The new runs are in the journal.`,
      );
    // With many outputs, reading the JSON back is far quicker than writing it again.
    const reusable = options.json && better === undefined;
    return [found, reusable && (await readFile(resolve(folder, 'result.json'), 'utf8'))] as const;
  });

  if (options.json) printRaw(stored || resultToJson(result));
  else {
    if (study.title) print(study.title);
    present(result);
    print(`Report: ${resolve(folder, 'report.html')}`);
  }
  for (const warning of result.warnings) warn(`Note: ${warning}`);
  return result.status === 'converged' ? 0 : 3;
}
