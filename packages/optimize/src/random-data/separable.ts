import type { Law } from '@ranktrain/bases';
import {
  checkFunction,
  checkInteger,
  checkList,
  checkOptions,
  invalid,
  isRecord,
  within,
} from '@ranktrain/core/authoring';
import type { Coefficient } from '@ranktrain/fem';
import type { Laws } from '@ranktrain/sg-fem';
import { lawsOf } from '@ranktrain/sg-fem/internal';
import { asAffine, lawsOfField, type RandomData } from './variables.js';

/** One product c(x) Πₖ gₖ(ξₖ). */
export interface SeparableTerm {
  /** c. */
  readonly space: Coefficient;
  /** The gₖ that are not 1, by the numbers of their variables, from 0. */
  readonly factors?: Readonly<Record<number, (ξ: number) => number>>;
}

/** A random field of low rank: a sum of products. */
export interface SeparableField {
  /** The products. */
  readonly terms: readonly SeparableTerm[];
  /** One law for all variables, or one for each. @defaultValue uniform on [−1, 1] */
  readonly law?: Laws;
}

/** A function of one variable. */
export type Factor = (ξ: number) => number;

/** A checked term, with its name for messages. */
export interface Term {
  readonly place: string;
  readonly space: Coefficient;
  readonly factors: ReadonlyMap<number, Factor>;
  /** The boundary on which it acts, if it is a transfer or an inflow. */
  readonly boundary?: string;
  /** A transfer that multiplies it there. */
  readonly transfer?: Pick<Term, 'place' | 'space'>;
}

const mostVariables = 1000;
const itself: Factor = (ξ) => ξ;

function termOf(place: string, term: SeparableTerm): Term {
  within(place, () => checkOptions(term, ['space', 'factors'], 'field'));
  const { space, factors = {} } = term;
  if (typeof factors !== 'object')
    throw invalid(`${place}.factors`, 'functions by the number of their variable', factors);
  const checked = Object.entries(factors).map(([key, g]): [number, Factor] => {
    const where = `${place}.factors[${key}]`;
    checkFunction(where, g);
    const finite: Factor = (ξ) => {
      const value = g(ξ);
      if (Number.isFinite(value)) return value;
      throw invalid(`${where} at ${ξ}`, 'a finite number', value, 'not-finite');
    };
    return [checkInteger(`the variable of ${where}`, Number(key), 0, mostVariables - 1), finite];
  });
  return { place: `${place}.space`, space, factors: new Map(checked) };
}

/** The terms of a field of any kind, and the laws of its own variables. */
export function separate(
  place: string,
  data: RandomData | SeparableField,
): { terms: Term[]; laws: Law[] } {
  if (isRecord(data) && Array.isArray(data.terms)) {
    const field = data as unknown as SeparableField;
    within(place, () => checkOptions(field, ['terms', 'law'], 'field'));
    checkList(`${place}.terms`, field.terms, 1);
    const terms = field.terms.map((term, t) => termOf(`${place}.terms[${t}]`, term));
    const used = Math.max(
      0,
      ...terms.flatMap(({ factors }) => [...factors.keys()].map((k) => k + 1)),
    );
    const count = Array.isArray(field.law) ? Math.max(used, field.law.length) : used;
    return { terms, laws: within(place, () => lawsOf(count, field.law)) };
  }
  const field = asAffine(place, data as RandomData);
  const modes = field.modes.map((space, k) => ({
    place: `${place}.modes[${k}]`,
    space,
    factors: new Map([[k, itself]]),
  }));
  return {
    terms: [{ place, space: field.mean, factors: new Map() }, ...modes],
    laws: lawsOfField(place, field),
  };
}

/** The terms with their variables numbered from `first`. */
export const renumbered = (terms: readonly Term[], first: number): Term[] =>
  terms.map((term) => ({
    ...term,
    factors: new Map([...term.factors].map(([k, g]) => [first + k, g])),
  }));
