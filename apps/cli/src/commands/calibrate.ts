import { join, parse, resolve } from 'node:path';
import { calibrate, type Calibration } from '@ranktrain/study';
import {
  calibrationFindings,
  calibrationRemarks,
  calibrationToJson,
  calibrationVerdict,
  formatEvidence,
  mapTolerance,
  posteriorRows,
  predictionRows,
} from '@ranktrain/study/internal';
import { readData, readStudy, saveCalibration } from '@ranktrain/study/node';
import { withJournal } from '../studies.js';
import { interruptSignal } from '../terminal/interrupt.js';
import { print, printRaw, printTable, printWrapped, warn } from '../terminal/output.js';
import { ProgressBar } from '../terminal/progress.js';

/** The most rows of a table in the terminal. */
const mostRows = 20;

function present(result: Calibration): void {
  const { study, predictions = [] } = result;
  const rows = posteriorRows(result);
  if (study.title) print(`${study.title}\n`);
  calibrationFindings(result).forEach(printWrapped);
  print('');
  printTable([
    ['input', 'mean', 'sd', '5%', 'median', '95%', 'best fit', 'of prior width'],
    ...rows.slice(0, mostRows),
  ]);
  if (rows.length > mostRows) print(`and ${rows.length - mostRows} more inputs\n`);
  if (predictions.length > 0)
    printTable([
      ['prediction', 'mean ± sd', '90% of the model', '90% of a measurement'],
      ...predictionRows(result, mostRows),
    ]);
  if (predictions.length > mostRows)
    print(`and ${predictions.length - mostRows} more in predictions.csv\n`);
  [...calibrationRemarks(result), calibrationVerdict(result)].forEach(printWrapped);
  print(`Log-evidence: ${formatEvidence(result)}`);
}

/** `ranktrain calibrate`. */
export async function run(
  file: string,
  options: { out?: string; json?: boolean; sameModel?: boolean; retryFailed?: boolean },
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
