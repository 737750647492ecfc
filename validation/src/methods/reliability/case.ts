import type { LawSpec } from '@ranktrain/bases';

/** The event is that the formula is negative. */
export interface LimitStateCase {
  readonly inputs: Record<string, LawSpec>;
  readonly formula: string;
  readonly probability: number;
  /** That of the reference itself. */
  readonly standardError: number;
}

export const from = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, k) => first + k);

export const alike = (count: number, law: (k: number) => LawSpec): Record<string, LawSpec> =>
  Object.fromEntries(from(1, count).map((k) => [`x${k}`, law(k)]));

export const joined = (
  first: number,
  last: number,
  term = (k: number): string => `x${k}`,
  by = ' + ',
): string => from(first, last).map(term).join(by);
