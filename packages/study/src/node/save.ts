import { join } from 'node:path';
import { surrogateToNpz } from '@ranktrain/cross/surrogate';
import { curveFiles } from '../curves/result.js';
import { renderReport } from '../report/page.js';
import { resultToJson, type StudyResult } from '../run.js';
import { prepareFolder, writeTogether } from './files.js';

/**
 * Writes `report.html`, `result.json` and `surrogate.npz`, and `curve-NAME.csv` for each curve. If one cannot be written, earlier ones stay as they were.
 *
 * @example
 * const study = {
 *   inputs: { x: { distribution: 'uniform', min: 0, max: 1 } },
 *   model: { formula: 'exp(x)' },
 * };
 * await saveResult(await runStudy(study), 'out');
 */
export async function saveResult(result: StudyResult, folder: string): Promise<void> {
  await prepareFolder(folder);
  await writeTogether({
    [join(folder, 'surrogate.npz')]: surrogateToNpz(result.surrogate),
    [join(folder, 'report.html')]: await renderReport(result),
    ...Object.fromEntries(
      curveFiles(result.curves).map(([name, text]) => [join(folder, name), text]),
    ),
    [join(folder, 'result.json')]: resultToJson(result),
  });
}
