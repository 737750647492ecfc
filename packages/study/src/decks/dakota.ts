// The two files of Dakota's fork interface, in its standard format.
import type { Law } from '@ranktrain/bases';
import { describe, messageOf } from '@ranktrain/core/authoring';
import { plainName } from '@ranktrain/core/internal';
import { numberFormat } from './number-format.js';
import { printedNumber } from './printed.js';

/** How Dakota writes a real. */
export const dakotaReal = numberFormat('.15e');

/** Dakota lists variables by their type, in this order. Discrete ones follow, and then constants. */
const types = [
  'normal',
  'lognormal',
  'uniform',
  'loguniform',
  'triangular',
  'exponential',
  'beta',
  'gamma',
  'gumbel',
  'weibull',
];

/** The inputs as Dakota would list them, on which a driver that reads by position relies. */
export function dakotaOrder(inputs: readonly string[], lawOf: (name: string) => Law): string[] {
  const rankOf = ({ spec: { distribution }, atoms }: Law): number => {
    if (atoms) return types.length + (atoms.values.length > 1 ? 1 : 2);
    const known = typeof distribution === 'string' ? types.indexOf(plainName(distribution)) : -1;
    return known < 0 ? types.length : known;
  };
  const ranks = new Map(inputs.map((name) => [name, rankOf(lawOf(name))]));
  return inputs.toSorted((a, b) => (ranks.get(a) as number) - (ranks.get(b) as number));
}

/** A parameters file that asks for the value of each output. */
export function parametersFile(
  variables: readonly (readonly [name: string, value: string])[],
  outputs: readonly string[],
  id: number,
): string {
  const lines = [
    [variables.length, 'variables'],
    ...variables.map(([name, value]) => [value, name]),
    [outputs.length, 'functions'],
    ...outputs.map((name, j) => [1, `ASV_${j + 1}:${name}`]),
    [variables.length, 'derivative_variables'],
    ...variables.map(([name], k) => [k + 1, `DVV_${k + 1}:${name}`]),
    [0, 'analysis_components'],
    [id, 'eval_id'],
    [0, 'metadata'],
  ];
  return lines.map(([value, tag]) => `${String(value).padStart(43)} ${tag}\n`).join('');
}

/** The outputs in a results file: by label if the labels are their names, and otherwise in order. */
export function resultsIn(
  text: string,
  outputs: readonly string[],
  file: string,
): Record<string, number> {
  if (/^\s*fail/i.test(text))
    throw new Error(`${file} says ${describe(text.trim().split('\n')[0])}`);
  // Gradients and Hessians follow the values, in brackets.
  const [values] = text.split(/(?:^|\s)\[/);
  const found: { value: number; label?: string }[] = [];
  for (const word of values.split(/\s+/).filter(Boolean)) {
    const last = found.at(-1);
    const numeric = /^[+-]?(?:\.?\d|nan(?:\(.*)?$|inf(?:inity)?$)|^\*+$/i.test(word);
    if (last && last.label === undefined && (!numeric || (outputs.includes(word) && isNaN(+word))))
      last.label = word;
    else {
      try {
        found.push({ value: printedNumber(word) });
      } catch (cause) {
        throw new Error(`${file}, value ${found.length + 1}: ${messageOf(cause)}`, { cause });
      }
    }
  }
  if (found.length !== outputs.length)
    throw new Error(
      `${file} holds ${found.length} values, for the ${outputs.length} of ${describe(outputs)}`,
    );
  const byLabel = new Map(found.toReversed().map((entry) => [entry.label, entry]));
  const labelled = outputs.map((name) => byLabel.get(name));
  const ordered = labelled.every((entry) => entry !== undefined) ? labelled : found;
  return Object.fromEntries(outputs.map((name, j) => [name, ordered[j].value]));
}
