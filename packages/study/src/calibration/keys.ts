// The keys that a study needs for a calibration.
import { RanktrainError } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkOptions,
  checkPositive,
  describe,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { suggest } from '@ranktrain/core/internal';
import type { CalibrationSettings, WrittenData } from '../file/calibration.js';
import { at, located, type Study } from '../file/study.js';
import { decimalMarks } from '../table/numbers.js';
import { isTabular } from './data/sheet.js';

export interface CalibrationKeys
  extends
    Required<Omit<CalibrationSettings, 'noiseInputs'>>,
    Pick<CalibrationSettings, 'noiseInputs'> {
  readonly data: WrittenData;
  readonly conditions: string[];
}

const dataKeys = [
  'values',
  'conditions',
  'sd',
  'noise',
  'dof',
  'parameters',
  'covariance',
  'correlationLength',
  'along',
  'column',
  'decimal',
  'sheet',
];

function checkByOutput(
  place: string,
  given: unknown,
  check: (place: string, value: unknown) => unknown,
): void {
  if (Array.isArray(given) && given.length > 0)
    given.forEach((value, j) => check(`${place}[${j}]`, value));
  else if (isRecord(given))
    for (const [name, value] of Object.entries(given)) check(`${place}.${name}`, value);
  else if (typeof given === 'number' || typeof given === 'string') check(place, given);
  else
    throw invalid(
      place,
      `a number, or one for each output${place === 'values' ? ', or the path of a table' : ''}`,
      given,
    );
}

const checkScale = (place: string, value: unknown): unknown =>
  typeof value === 'string' || checkPositive(place, value);

function namesOf(place: string, given: unknown): string[] {
  const names = [given]
    .flat()
    .map((name: unknown) => (typeof name === 'number' ? String(name) : name));
  if (names.every((name) => typeof name === 'string') && new Set(names).size === names.length)
    return names;
  throw invalid(place, 'a list of different names', given);
}

function checkData(data: WrittenData, inputs: readonly string[]): string[] {
  checkOptions(data, dataKeys, 'key');
  const { values, sd, covariance, correlationLength, along, noise = 'normal' } = data;
  const conditions = namesOf('conditions', data.conditions ?? []);
  const both = conditions.find((name) => inputs.includes(name));
  if (both !== undefined)
    throw new RanktrainError(
      'invalid-argument',
      `conditions: the column ${describe(both)} is also an input. A condition comes from the data, row by row, so take it out of "inputs"`,
      { place: 'conditions' },
    );
  const listed = typeof values !== 'string' && !isTabular(values);
  if (listed) checkByOutput('values', values, checkFinite);
  if (sd !== undefined || (listed && covariance === undefined && noise === 'normal'))
    checkByOutput('sd', sd, checkScale);
  if (covariance !== undefined && (sd ?? correlationLength) !== undefined)
    throw invalid('covariance', 'either this, or sd and any correlationLength', 'both');
  if (correlationLength !== undefined) checkScale('correlationLength', correlationLength);
  else if (along !== undefined)
    throw invalid('correlationLength', 'a length, as "along" is given', undefined);
  if (!isRecord(data.parameters ?? {}))
    throw invalid('parameters', "the noise's parameters, by name", data.parameters);
  for (const key of ['column', 'sheet', 'along'] as const)
    if (data[key] !== undefined && typeof data[key] !== 'string')
      throw invalid(key, 'a name', data[key]);
  if (data.decimal !== undefined) checkChoice('decimal', data.decimal, decimalMarks);
  return conditions;
}

/** Checks all that can be known before the model has run. */
export function calibrationKeys(study: Study): CalibrationKeys {
  const { data, calibration = {} } = study;
  const inputs = Object.keys(study.inputs);
  if (!isRecord(data))
    throw located(
      study,
      '',
      invalid('data', 'measurements, such as { values: [1.2, 3.4], sd: 0.1 }', data),
    );
  const conditions = at(study, 'data', () => checkData(data, inputs));
  return at(study, 'calibration', () => {
    checkOptions(calibration, ['accuracy', 'surrogate', 'noiseInputs'], 'key');
    const { accuracy = 0.01, surrogate = 'auto' } = calibration;
    if (![true, false, 'auto'].includes(surrogate))
      throw invalid('surrogate', 'true, false or auto', surrogate);
    const noiseInputs = calibration.noiseInputs && namesOf('noiseInputs', calibration.noiseInputs);
    const stray = noiseInputs?.find((name) => !inputs.includes(name));
    if (stray !== undefined)
      throw new RanktrainError(
        'unknown-name',
        `noiseInputs: ${describe(stray)} is no input; ${suggest(stray, inputs)}`,
        { place: 'noiseInputs' },
      );
    return {
      data,
      conditions,
      accuracy: checkPositive('accuracy', accuracy),
      surrogate,
      noiseInputs,
    };
  });
}
