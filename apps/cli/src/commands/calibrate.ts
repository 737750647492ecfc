import { join, parse, resolve } from 'node:path';
import { calibrate, type Calibration } from '@ranktrain/study';
import {
  calibrationToJson,
  calibrationVerdict,
  formatEvidence,
  posteriorRows,
} from '@ranktrain/study/internal';
import { readData, readStudy, saveCalibration } from '@ranktrain/study/node';
import { withJournal } from '../studies.js';
import { interruptSignal } from '../terminal/interrupt.js';
import { print, printRaw, printTable, warn } from '../terminal/output.js';
import { ProgressBar } from '../terminal/progress.js';

/** The most inputs in the terminal's table. */
const mostInputs = 20;

/** The Hellinger distance at which the map is finished. */
const mapTolerance = 0.2;

function present(result: Calibration): void {
  const rows = posteriorRows(result);
  if (result.study.title) print(result.study.title);
  print(`${calibrationVerdict(result).replaceAll('. ', '.\n')}\n`);
  printTable([
    ['input', 'mean', 'sd', '5%', 'median', '95%', 'of prior width'],
    ...rows.slice(0, mostInputs),
  ]);
  if (rows.length > mostInputs) print(`and ${rows.length - mostInputs} more inputs\n`);
  print(`Log-evidence: ${formatEvidence(result)}`);
}

/** `ranktrain calibrate`. */
export async function run(
  file: string,
  options: { out?: string; json?: boolean; sameModel?: boolean },
): Promise<number> {
  const study = await readStudy(file);
  const table = await readData(study);
  const folder = options.out ?? join('ranktrain-out', `${parse(file).name}-calibrated`);

  const result = await withJournal(folder, options, async (journal) => {
    const bar = new ProgressBar(mapTolerance);
    const found = await calibrate(study, {
      journal,
      table,
      signal: interruptSignal(),
      onRun: (evaluations) => bar.update({ evaluations }),
      // The map's own count may be of a surrogate's evaluations.
      onProgress: ({ iteration, error }) => bar.update({ iteration, error }),
    }).finally(() => bar.stop());
    await saveCalibration(found, folder);
    return found;
  });

  if (options.json) printRaw(calibrationToJson(result));
  else {
    present(result);
    print(`Report: ${resolve(folder, 'report.html')}`);
  }
  for (const warning of result.warnings) warn(`Note: ${warning}`);
  return result.status === 'converged' ? 0 : 3;
}
