import { RanktrainError } from '@ranktrain/core';
import { checkFinite, checkPositive, invalid } from '@ranktrain/core/authoring';

/** Parameters as they arrive, unchecked. */
export type Given = Readonly<Record<string, unknown>>;

/** For whoever gives a law no width. */
const fixing = '(to fix an input, give a plain number in place of its law)';

export function checkOrder(min: number, max: number): void {
  if (!(min < max))
    throw invalid('max', `a number above min = ${min}${min === max ? ` ${fixing}` : ''}`, max);
}

/** A standard deviation, or a like measure of width. */
export function checkSpread(name: string, value: unknown): number {
  if (value === 0) throw invalid(name, `a positive number ${fixing}`, value);
  return checkPositive(name, value);
}

/** The checked `min` and `max`. */
export function interval(given: Given, defaults: readonly number[] = []): [number, number] {
  const min = checkFinite('min', given.min ?? defaults[0]);
  const max = checkFinite('max', given.max ?? defaults[1]);
  checkOrder(min, max);
  return [min, max];
}

/** Whether the `other` way to state a law is used in place of the `usual` one. Refuses a mix. */
export function statedAs(given: Given, other: string[], usual: string[]): boolean {
  const uses = (names: string[]): boolean => names.some((name) => given[name] !== undefined);
  if (!(uses(other) && uses(usual))) return uses(other);
  const message = `give either ${usual.join(' and ')} or ${other.join(' and ')}, not both`;
  throw new RanktrainError('invalid-argument', message);
}

/** A shape parameter, within the range where the incomplete gamma and beta functions are accurate. */
export function shapeParameter(name: string, given: Given): number {
  const value = checkPositive(name, given[name]);
  if (value < 0.01 || value > 1e6) throw invalid(name, 'a number from 0.01 to 1e6', value);
  return value;
}
