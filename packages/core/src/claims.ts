// What the conformance checks of every plug-in kind are made of.
import { messageOf } from './errors.js';

/** Throws unless a claim holds. */
export function demand(holds: boolean, claim: string): void {
  if (!holds) throw new Error(`it is not true that ${claim}`);
}

/** One line for each of `checks` that throws. */
export function failuresOf(checks: Readonly<Record<string, () => void>>): string[] {
  return Object.entries(checks).flatMap(([name, check]) => {
    try {
      check();
      return [];
    } catch (error) {
      return [`${name}: ${messageOf(error)}`];
    }
  });
}
