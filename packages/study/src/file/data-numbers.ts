import { invalid, isRecord, within } from '@ranktrain/core/authoring';
import { constantIn, withConstantsAt } from '../inputs/constants.js';

const percentage = /^\s*[\d.]+ ?%\s*$/;

/** A study's `data` with its constant formulas as numbers. */
export function dataWithNumbers(data: unknown, inputs: unknown): unknown {
  if (!isRecord(data)) return data;
  const textsOf = (key: string): string[] =>
    (isRecord(data[key]) ? Object.values(data[key]) : [data[key]].flat()).filter(
      (text) => typeof text === 'string',
    );
  const share = textsOf('sd').find((text) => percentage.test(text));
  if (share !== undefined && data.noise !== 'lognormal')
    within('data', () => {
      throw invalid(
        'sd',
        `a number in the data's units, or "${constantIn(share)}*y" for a share of the value`,
        share,
      );
    });
  // An input may have a constant's name, such as e.
  const noise = ['sd', 'correlationLength'].filter(
    (key) => !textsOf(key).some((text) => isRecord(inputs) && Object.hasOwn(inputs, text)),
  );
  // Among conditions, a category such as 1/2 is no formula.
  return withConstantsAt(
    data,
    [...noise, 'dof', 'covariance', ...(data.conditions === undefined ? ['values'] : [])],
    true,
  );
}
