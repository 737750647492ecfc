import { createReadStream } from 'node:fs';
import { join, resolve } from 'node:path';
import { RanktrainError } from '@ranktrain/core';
import { transportToNpz } from '@ranktrain/sampling';
import { calibrationKeys } from '../calibration/keys.js';
import { type Calibration, calibrationToJson, samplesToCsv } from '../calibration/result.js';
import { located, type Study } from '../file/study.js';
import { renderCalibration } from '../report/calibration.js';
import { decodeStream } from '../table/decode.js';
import { fileError, prepareFolder, writeTogether } from './files.js';

/** The most characters of a data file. */
const mostText = 2 ** 24;

/** Checks a study's `data`, and reads the file that it names, if any, for the option `table` of `calibrate`. */
export async function readData(study: Study): Promise<string | undefined> {
  const { values: path, column, sheet } = calibrationKeys(study).data;
  if (typeof path !== 'string') return undefined;
  let text = '';
  try {
    for await (const part of decodeStream(
      createReadStream(resolve(study.source?.folder ?? '.', path)),
      path,
      column ? [column] : [],
      { sheet },
    )) {
      text += part;
      if (text.length > mostText)
        throw new RanktrainError('too-large', `${path}: a data file may hold at most 16 MiB`);
    }
  } catch (cause) {
    throw located(study, 'data.values', fileError(path, cause));
  }
  return text;
}

/** Writes `report.html`, `result.json`, `samples.csv` and `map.npz`. If one cannot be written, earlier ones stay as they were. */
export async function saveCalibration(result: Calibration, folder: string): Promise<void> {
  await prepareFolder(folder);
  await writeTogether({
    [join(folder, 'map.npz')]: transportToNpz(result.map),
    [join(folder, 'samples.csv')]: samplesToCsv(result),
    [join(folder, 'report.html')]: await renderCalibration(result),
    [join(folder, 'result.json')]: calibrationToJson(result),
  });
}
