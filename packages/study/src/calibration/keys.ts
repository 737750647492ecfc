// The keys that a study needs for a calibration.
import {
  checkChoice,
  checkFinite,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import type { CalibrationSettings, Data } from '../file/calibration.js';
import { at, located, type Study } from '../file/study.js';
import { decimalMarks } from '../table/numbers.js';

function checkByOutput(
  place: string,
  given: unknown,
  check: (place: string, value: unknown) => number,
): void {
  if (Array.isArray(given) && given.length > 0)
    given.forEach((value, j) => check(`${place}[${j}]`, value));
  else if (isRecord(given))
    for (const [name, value] of Object.entries(given)) check(`${place}.${name}`, value);
  else if (typeof given === 'number') check(place, given);
  else
    throw invalid(
      place,
      `a number, or one for each output${place === 'values' ? ', or the path of a table' : ''}`,
      given,
    );
}

/** Checks all that can be known before the model has run. */
export function calibrationKeys(study: Study): { data: Data } & Required<CalibrationSettings> {
  const { data, calibration = {} } = study;
  if (!isRecord(data))
    throw located(
      study,
      '',
      invalid('data', 'measurements, such as { values: [1.2, 3.4], sd: 0.1 }', data),
    );
  at(study, 'data', () => {
    checkOptions(data, ['values', 'sd', 'column', 'decimal', 'sheet'], 'key');
    const inFile = typeof data.values === 'string';
    if (!inFile) checkByOutput('values', data.values, checkFinite);
    if (!inFile || data.sd !== undefined) checkByOutput('sd', data.sd, checkPositive);
    for (const key of ['column', 'sheet'] as const)
      if (data[key] !== undefined && typeof data[key] !== 'string')
        throw invalid(key, 'a name', data[key]);
    if (data.decimal !== undefined) checkChoice('decimal', data.decimal, decimalMarks);
  });
  return at(study, 'calibration', () => {
    checkOptions(calibration, ['accuracy', 'surrogate'], 'key');
    const { accuracy = 0.01, surrogate = 'auto' } = calibration;
    if (![true, false, 'auto'].includes(surrogate))
      throw invalid('surrogate', 'true, false or auto', surrogate);
    return { data, accuracy: checkPositive('accuracy', accuracy), surrogate };
  });
}
