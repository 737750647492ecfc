import { formatError, tryStudy } from '@ranktrain/study/internal';
import { readData, readStudy } from '@ranktrain/study/node';
import { registerModels } from '../studies.js';
import { trialRows } from '../terminal/curves.js';
import { interruptSignal } from '../terminal/interrupt.js';
import { print, printJson, printTable, warn } from '../terminal/output.js';

/** The most lines of one deck, and the most outputs, in the terminal. A mesh has millions. */
const mostLines = 200;

function printText(title: string, text: string): void {
  const lines = text.trimEnd().replaceAll('\t', '    ').split('\n');
  print(`${title}:`);
  for (const line of lines.slice(0, mostLines)) print(`  ${line}`);
  if (lines.length > mostLines)
    print(`and ${lines.length - mostLines} more lines, which --json has`);
  print('');
}

/** `ranktrain check`. */
export async function run(file: string, { json }: { json?: boolean }): Promise<number> {
  const study = await readStudy(file);
  registerModels();
  const table = study.data === undefined ? undefined : await readData(study);
  const shown: { title: string; text: string }[] = [];
  // A deck is shown before its run, which may well fail.
  const show = (title: string, text: string): void =>
    json ? void shown.push({ title, text }) : printText(title, text);
  const trial = await tryStudy(study, { signal: interruptSignal(), show, table });

  const { inputs, outputs, seconds, rows, warnings } = trial;
  if (json) printJson({ ...trial, shown });
  else {
    const lines = trialRows(outputs, trial.curves);
    const names = lines.map(([name]) => name);
    printTable([
      ['input', 'median'],
      ...Object.entries(inputs).map(([name, x]) => [name, String(x)]),
    ]);
    if (seconds === undefined) print(`Outputs: ${names.join(', ')}\n`);
    else printTable([['output', 'value'], ...lines.slice(0, mostLines)]);
    if (seconds !== undefined && names.length > mostLines)
      print(`and ${names.length - mostLines} more outputs\n`);
    if (seconds !== undefined)
      print(`The study is valid, and one run took ${formatError(seconds)} s.`);
    else if (rows !== undefined) print(`The study is valid, and its table holds ${rows} runs.`);
    else print('The study is valid. Its model is offline, so no run was made.');
  }
  for (const warning of warnings) warn(`Note: ${warning}`);
  return 0;
}
