import { createLaw, type Law, type LawSpec } from '@ranktrain/bases';
import { checkFinite, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { showPoint } from '@ranktrain/fem/internal';
import { compile } from '../models/expression.js';

/** A number, or a formula in some variables. */
export interface Formula {
  /** Its value, which is finite, for values of the variables in their order. */
  readonly at: (values: ArrayLike<number>) => number;
  /** The variables that it reads. */
  readonly reads: ReadonlySet<string>;
}

/** Refuses a name that a formula could not spell, or that means something else there. */
export function checkName(place: string, name: string, taken: readonly string[]): void {
  if (!/^[\p{L}_][\p{L}\p{M}\p{N}_]*$/u.test(name))
    throw invalid(place, 'a name of letters, digits and underscores', name);
  if (taken.includes(name)) throw invalid(place, `a name other than ${taken.join(', ')}`, name);
}

/** The entries of a table by name. */
export function entriesOf(place: string, table: unknown, expected: string): [string, unknown][] {
  if (isRecord(table)) return Object.entries(table);
  throw invalid(place, expected, table);
}

/** Reads the formulas of one file, which may all use its parameters. */
export class Formulas {
  private readonly parameters = new Map<string, number>();

  /** Each parameter may use those before it. */
  constructor(given: unknown, reserved: readonly string[]) {
    for (const [name, value] of entriesOf('parameters', given ?? {}, 'numbers by name')) {
      checkName(`parameters.${name}`, name, reserved);
      this.parameters.set(name, this.constant(`parameters.${name}`, value));
    }
  }

  read(place: string, given: unknown, variables: readonly string[]): Formula {
    const reads = new Set<string>();
    if (typeof given === 'number') {
      checkFinite(place, given);
      return { at: () => given, reads };
    }
    if (typeof given !== 'string') throw invalid(place, 'a number or a formula', given);
    const expression = within(place, () =>
      compile(given, [...variables, ...this.parameters.keys()]),
    );
    const scope = Object.fromEntries([
      ...variables.map((name) => [name, 0] as const),
      ...this.parameters,
    ]);
    // A formula has no branches, so one evaluation reads every name in it.
    const first = expression(
      new Proxy(scope, {
        get(_, name: string): number {
          if (variables.includes(name)) reads.add(name);
          return scope[name];
        },
      }),
    );
    if (reads.size === 0) return this.read(place, first, variables);
    const at = (values: ArrayLike<number>): number => {
      for (let k = 0; k < variables.length; k++) scope[variables[k]] = values[k];
      const value = expression(scope);
      if (Number.isFinite(value)) return value;
      throw invalid(`${place} at ${showPoint(values)}`, 'a finite number', value, 'not-finite');
    };
    return { at, reads };
  }

  constant(place: string, given: unknown): number {
    return this.read(place, given, []).at([]);
  }

  /** A list of `length` constants. */
  constants(place: string, given: unknown, length: number, expected: string): number[] {
    if (!Array.isArray(given) || given.length !== length)
      throw invalid(place, expected, given, 'shape-mismatch');
    return given.map((entry, k) => this.constant(`${place}[${k}]`, entry));
  }

  /** A law as a study has it, whose numbers may be formulas in the parameters. */
  law(place: string, given: Record<string, unknown>): Law {
    const entries = Object.entries(given).map(([key, value]) => [
      key,
      key !== 'distribution' && typeof value === 'string'
        ? this.constant(`${place}.${key}`, value)
        : value,
    ]);
    return within(place, () => createLaw(Object.fromEntries(entries) as LawSpec));
  }
}
