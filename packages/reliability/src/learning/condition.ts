import { checkFunction, checkList, invalid, isRecord } from '@ranktrain/core/authoring';

/**
 * When an event holds. A function holds where it is negative, and should be smooth across zero.
 * Each function is fitted apart, so a system is best given by its parts and not by their `min`.
 */
export type Condition<Outputs = number> =
  | ((outputs: Outputs, inputs: Record<string, number>) => number)
  | { readonly ofInputs: (inputs: Record<string, number>) => number }
  | { readonly all: readonly Condition<Outputs>[] }
  | { readonly any: readonly Condition<Outputs>[] }
  | { readonly not: Condition<Outputs> };

/** One function of a condition, with every `not` above it applied. It is never zero, so its sign decides. */
export interface Leaf {
  /** Names its event in a message. */
  readonly place: string;
  /** Whether it needs no run of the model. */
  readonly known: boolean;
  readonly value: (outputs: unknown, inputs: Record<string, number>) => number;
}

/** A condition as a function of its leaves: the least value for `any`, and the largest for `all`. */
export interface System {
  readonly leaves: readonly Leaf[];
  /** From the values of each leaf at some points. */
  combine(values: readonly Float64Array[]): Float64Array;
}

/** Each is fitted in every round. */
const mostLeaves = 64;

/** What a leaf gives in place of zero. */
export const tie = 1e-300;

export function systemOf(place: string, condition: Condition<never>): System {
  const leaves: Leaf[] = [];
  const leaf = (known: boolean, f: Leaf['value'], sign: number): System['combine'] => {
    if (leaves.length === mostLeaves)
      throw invalid(place, `at most ${mostLeaves} functions`, 'more', 'too-large');
    const value: Leaf['value'] = (outputs, inputs) => {
      const own: unknown = f(outputs, inputs);
      if (typeof own !== 'number')
        throw invalid(
          place,
          'a function whose number is negative in the event',
          own,
          'model-failed',
        );
      return sign * (own === 0 ? tie : own);
    };
    const j = leaves.push({ place, known, value }) - 1;
    return (values) => values[j];
  };
  const read = (part: Condition<never>, sign: number): System['combine'] => {
    if (typeof part === 'function') return leaf(false, part as Leaf['value'], sign);
    if (isRecord(part) && Object.keys(part).length === 1) {
      if ('not' in part) return read(part.not, -sign);
      if ('ofInputs' in part) {
        checkFunction(`${place}.ofInputs`, part.ofInputs);
        return leaf(true, (_, inputs) => part.ofInputs(inputs), sign);
      }
      if ('all' in part || 'any' in part) {
        const list = 'all' in part ? part.all : part.any;
        checkList(place, list, 1);
        const [parts, pick] = [
          list.map((own) => read(own, sign)),
          'all' in part === sign > 0 ? Math.max : Math.min,
        ];
        return (values) =>
          parts.map((own) => own(values)).reduce((a, b) => a.map((x, p) => pick(x, b[p])));
      }
    }
    throw invalid(place, 'a function, or an object with one of all, any, not and ofInputs', part);
  };
  return { combine: read(condition, 1), leaves };
}
