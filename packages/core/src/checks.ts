import { describe, invalid, RanktrainError } from './errors.js';
import { suggest } from './suggest.js';

/** Whether `value` is an object of named fields. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/**
 * Refuses any key of `options` outside `known`, suggesting the nearest.
 *
 * @example
 * checkOptions({ tolerance: 1e-6, damping: 0.5 }, [...iterationControls, 'damping']);
 */
export function checkOptions(options: unknown, known: readonly string[], noun = 'option'): void {
  if (!isRecord(options)) throw invalid(`${noun}s`, 'an object', options);
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    const message = `unknown ${noun} ${describe(key)}; ${suggest(key, known)}`;
    throw new RanktrainError('unknown-option', message, { place: key });
  }
}

/** `value`, if it is a finite number. */
export function checkFinite(place: string, value: unknown): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw invalid(place, 'a finite number', value);
}

/** `value`, if it is a finite number above zero. */
export function checkPositive(place: string, value: unknown): number {
  if (typeof value === 'number' && value > 0 && value < Infinity) return value;
  throw invalid(place, 'a positive number', value);
}

/** `value`, if it is a whole number in the given range. */
export function checkInteger(place: string, value: unknown, least = 0, most = Infinity): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) {
    return value;
  }
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw invalid(place, `a whole number ${range}`, value);
}

/** `value`, if it is a whole number of at least 1, or Infinity. */
export function checkLimit(place: string, value: unknown): number {
  return value === Infinity ? value : checkInteger(place, value, 1);
}

/** `value`, if it is one of `choices`. */
export function checkChoice<T extends string>(
  place: string,
  value: unknown,
  choices: readonly T[],
): T {
  if (choices.includes(value as T)) return value as T;
  const hint = suggest(typeof value === 'string' ? value : '', choices);
  throw new RanktrainError('unknown-name', `${place}: unknown value ${describe(value)}; ${hint}`, {
    place,
  });
}

/** Refuses anything but a list. */
export function checkList(place: string, value: unknown, least = 0): void {
  if (Array.isArray(value) && value.length >= least) return;
  throw invalid(place, least > 0 ? `a list of at least ${least}` : 'a list', value);
}

/** Refuses anything but a function. */
export function checkFunction(place: string, value: unknown): void {
  if (typeof value !== 'function') throw invalid(place, 'a function', value);
}

/** Refuses a third train, operator or matrix, which would be ignored. The index that `reduce` passes is none. */
export function checkTwoOperands(name: string, [third]: readonly unknown[]): void {
  if (!isRecord(third) || !('cores' in third || 'shape' in third)) return;
  const message = `${name} takes two operands, but got more; nest the calls`;
  throw new RanktrainError('invalid-argument', message);
}
