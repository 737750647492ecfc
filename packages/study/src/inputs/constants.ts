// Any number in a study may be written as a constant formula or a percentage.
import { RanktrainError } from '@ranktrain/core';
import { invalid, isRecord, within } from '@ranktrain/core/authoring';
import { compile } from '../models/expression.js';

/** The value of a text such as `pi/180` or `10%`. */
export function constantIn(text: string): number {
  // As an exponent, 7% is exactly 0.07.
  const formula = text.replace(
    /(?<![\w.])(\d+\.?\d*|\.\d+)(?:e([-+]?\d+))? ?%/gi,
    (_, digits: string, exponent = '0') => `${digits}e${Number(exponent) - 2}`,
  );
  const value = compile(formula, [])({});
  if (Number.isFinite(value)) return value;
  throw invalid(text, 'a finite value', value);
}

/** Text with a digit or an operator was meant as a formula. A plain word is left for its key's own check. */
const meantAsFormula = /[\d*/^(]/;

/**
 * `given` with each constant formula in it as its number, down through lists and maps.
 *
 * @param lenient - Whether text that is no constant may mean something else, such as a path.
 */
export function withConstants<T>(place: string, given: T, lenient = false): T {
  if (Array.isArray(given))
    return given.map((item: unknown, i) => withConstants(`${place}[${i}]`, item, lenient)) as T;
  if (isRecord(given) && !ArrayBuffer.isView(given))
    return Object.fromEntries(
      Object.entries(given).map(([key, item]) => [
        key,
        withConstants(place ? `${place}.${key}` : key, item, lenient),
      ]),
    ) as T;
  if (typeof given !== 'string') return given;
  try {
    return within(place, () => constantIn(given)) as T;
  } catch (error) {
    if (lenient || !meantAsFormula.test(given) || !(error instanceof RanktrainError)) return given;
    throw new RanktrainError(error.code, error.message, { cause: error, place });
  }
}

/** `record` with constants as numbers under these keys. */
export function withConstantsAt<T>(record: T, keys: readonly string[], lenient = false): T {
  if (!isRecord(record)) return record;
  const present = keys.filter((key) => record[key] !== undefined);
  return {
    ...record,
    ...Object.fromEntries(present.map((key) => [key, withConstants(key, record[key], lenient)])),
  };
}
