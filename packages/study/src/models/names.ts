import { invalid } from '@ranktrain/core/authoring';
import type { ModelContext } from './model.js';

/** `given`, if it is a list of different names. */
export function checkNames(place: string, given: unknown): string[] {
  const isName = (name: unknown): name is string => typeof name === 'string' && name !== '';
  if (Array.isArray(given) && given.every(isName) && new Set(given).size === (given.length || -1))
    return given;
  throw invalid(place, 'a list of different names', given);
}

/** The inputs that take only whole values, which a program may need as integers. */
export function wholeInputs({ inputs, lawOf }: ModelContext): Set<string> {
  const isWhole = (name: string): boolean => {
    const values = lawOf?.(name).atoms?.values;
    // Larger ones, such as a modulus of 2e11, are reals that happen to be whole.
    return values !== undefined && Array.from(values).every((value) => value === (value | 0));
  };
  return new Set(inputs.filter(isWhole));
}
