// Studies in the browser, where a model is a formula or a table that the user gave.
import { RanktrainError, use } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { surrogateToNpz } from '@ranktrain/cross/surrogate';
import {
  calibrate,
  parseStudy,
  renderCalibration,
  renderReport,
  runStudy,
  type Study,
} from '@ranktrain/study';
import {
  calibrationFindings,
  calibrationKeys,
  calibrationToJson,
  calibrationVerdict,
  curveFiles,
  draftStudy,
  located,
  predictionsToCsv,
  resultToJson,
  samplesToCsv,
  tableFrom,
  tableKind,
  textFrom,
  tryOpening,
  verdict,
} from '@ranktrain/study/internal';
import type { Steering, Verdict } from '../verdict.js';

export interface Written {
  readonly text: string;
  /** The tables that were dropped on the page. */
  readonly tables?: readonly File[];
}

export interface Studied extends Omit<Verdict, 'warnings'> {
  readonly files: { 'report.html': string } & Record<string, string | Uint8Array>;
}

/** What the command can run, and a page cannot. */
const commandKinds = ['module', 'command', 'python', 'dakota', 'url', 'offline'];

const elsewhere = 'download the study and run it with the ranktrain command';

/** Safari cannot iterate over a stream. */
async function* bytesOf(file: File): AsyncGenerator<Uint8Array> {
  const reader = file.stream().getReader();
  for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value;
}

let dropped: readonly File[] = [];

/** A path in a study may have folders, which a dropped file has lost. */
function droppedAs(path: string): File | undefined {
  return dropped.find(({ name }) => name === path.split(/[/\\]/).at(-1));
}

const plugin = {
  name: 'playground',
  models: {
    table: tableKind((options) => tableFrom(bytesOf(droppedAs(options.name) as File), options)),
  },
};

/** The paths of a study's runs and measurements, each with its key. */
function tablesIn({ model, data }: Study): [key: string, path: string][] {
  const named = [
    ...[model.table].flat().map((path) => ['model.table', path]),
    ['data.values', data?.values],
  ];
  return named.filter((entry): entry is [string, string] => typeof entry[1] === 'string');
}

async function measurementsOf(parsed: Study): Promise<string | undefined> {
  const { data, conditions } = calibrationKeys(parsed);
  const { values, column, sheet } = data;
  if (typeof values !== 'string') return undefined;
  const required = [...conditions, ...(column ? [column] : [])];
  return textFrom(bytesOf(droppedAs(values) as File), values, required, sheet);
}

/** The study in a text, unless it needs what a page does not have. */
function studyIn({ text, tables = [] }: Written): Study {
  use(plugin);
  dropped = tables;
  const parsed = parseStudy(text, 'study.yaml');
  const refusal = (key: string, cause: string): unknown =>
    located(parsed, key, new RanktrainError('invalid-argument', cause));
  const kind = commandKinds.find((name) => name in parsed.model);
  if (kind)
    throw refusal(
      `model.${kind}`,
      `a page runs only formulas and tables. Write "formula: a * b", drop a table of runs here, or ${elsewhere}`,
    );
  if (parsed.plugins?.length) throw refusal('plugins', `a page loads no plug-ins; ${elsewhere}`);
  for (const [key, path] of tablesIn(parsed))
    if (!droppedAs(path))
      throw refusal(key, `drop ${describe(path)} on this page, which keeps no files`);
  return parsed;
}

/** Runs a study, or calibrates it if it has data. */
export async function study(written: Written, steering: Steering): Promise<Studied> {
  const parsed = studyIn(written);
  if (parsed.data !== undefined) {
    const result = await calibrate(parsed, { ...steering, table: await measurementsOf(parsed) });
    const files = {
      'report.html': await renderCalibration(result),
      'result.json': calibrationToJson(result),
      'samples.csv': samplesToCsv(result),
      ...(result.predictions && { 'predictions.csv': predictionsToCsv(result) }),
    };
    return {
      status: result.status,
      summary: `${calibrationFindings(result).join(' ')} ${calibrationVerdict(result)}`,
      files,
    };
  }
  const result = await runStudy(parsed, steering);
  const files = {
    'report.html': await renderReport(result),
    'result.json': resultToJson(result),
    'surrogate.npz': surrogateToNpz(result.surrogate),
    ...Object.fromEntries(curveFiles(result.curves)),
  };
  return { status: result.status, summary: verdict(result), files };
}

/** Throws the first fault that shows without a run. */
export async function check(written: Written): Promise<void> {
  await tryOpening(studyIn(written));
}

/** The study for the last of the tables: the one in the editor if that names it, or else a new one. */
export async function draft({ text, tables = [] }: Written): Promise<string> {
  const file = tables[tables.length - 1];
  dropped = [file];
  try {
    if (tablesIn(parseStudy(text)).some(([, path]) => droppedAs(path))) return text;
  } catch {
    // What is no study names no table.
  }
  return draftStudy(await tableFrom(bytesOf(file), { name: file.name, required: [] }));
}
