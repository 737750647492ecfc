import { createReadStream } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { transportToNpz } from '@ranktrain/sampling';
import { calibrationKeys } from '../calibration/keys.js';
import { calibrationToJson, predictionsToCsv, samplesToCsv } from '../calibration/files.js';
import type { Calibration } from '../calibration/result.js';
import type { WrittenData } from '../file/calibration.js';
import { located, type Study } from '../file/study.js';
import { renderCalibration } from '../report/calibration.js';
import { textFrom } from '../table/read.js';
import { fileError, prepareFolder, writeTogether } from './files.js';

/** The text of a file that `key` of the study names. A workbook's sheet is that which has the `required` columns. */
async function readText(
  study: Study,
  key: string,
  path: string,
  required: readonly string[],
  sheet?: string,
): Promise<string> {
  try {
    const bytes = createReadStream(resolve(study.source?.folder ?? '.', path));
    return await textFrom(bytes, path, required, sheet);
  } catch (cause) {
    throw located(study, key, fileError(path, cause));
  }
}

/** Checks a study's `data`, and reads the file that it names, if any, for the option `table` of `calibrate`. */
export async function readData(study: Study): Promise<string | undefined> {
  const {
    data: { values, column, sheet },
    conditions,
  } = calibrationKeys(study);
  return typeof values === 'string'
    ? readText(study, 'data.values', values, [...conditions, ...(column ? [column] : [])], sheet)
    : undefined;
}

/** The study with the text of the files that `predict` and `data.covariance` name. */
export async function withDataFiles(study: Study): Promise<Study> {
  const texts: [string, string][] = [];
  const { covariance } = (study.data ?? {}) as WrittenData;
  for (const [key, path] of Object.entries({
    predict: study.predict,
    'data.covariance': covariance,
  }))
    if (typeof path === 'string') texts.push([path, await readText(study, key, path, [])]);
  return texts.length > 0 && study.source
    ? { ...study, source: { ...study.source, texts: Object.fromEntries(texts) } }
    : study;
}

/**
 * Writes `report.html`, `result.json`, `samples.csv`, `map.npz` and any `predictions.csv`. If one cannot be
 * written, earlier ones stay as they were.
 */
export async function saveCalibration(result: Calibration, folder: string): Promise<void> {
  await prepareFolder(folder);
  const predictions = join(folder, 'predictions.csv');
  // Predictions of an earlier calibration must not pass for this one's.
  const stale = !result.predictions && (await hadPredictions(folder));
  await writeTogether({
    [join(folder, 'map.npz')]: transportToNpz(result.map),
    [join(folder, 'samples.csv')]: samplesToCsv(result),
    ...(result.predictions && { [predictions]: predictionsToCsv(result) }),
    [join(folder, 'report.html')]: await renderCalibration(result),
    [join(folder, 'result.json')]: calibrationToJson(result),
  });
  if (stale) await rm(predictions, { force: true });
}

const hadPredictions = (folder: string): Promise<boolean> =>
  readFile(join(folder, 'result.json'), 'utf8').then(
    (text) => text.includes('\n  "predictions": ['),
    () => false,
  );
