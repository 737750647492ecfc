// From an event's formula to a condition on a run's outputs, whose smooth parts stay apart.
import { RanktrainError } from '@ranktrain/core';
import { describe, invalid } from '@ranktrain/core/authoring';
import type { Condition } from '@ranktrain/reliability';
import type { Categories } from '../models/categories.js';
import { compile } from '../models/expression.js';
import { callIn, type Clause, clauseOf, type Stretch } from './syntax.js';

type Inputs = Record<string, number>;

/** A run's outputs, in the order of their names. */
export type Row = Float64Array;

type Reading = (row: Row, inputs: Inputs) => number;

/** A number, or the least or largest of several. */
type Quantity =
  | { readonly read: Reading; readonly known: boolean }
  | { readonly extreme: 'min' | 'max'; readonly parts: Quantity[] };

/** What an event may name. Before the first run the outputs are unknown, and any name passes for one. */
export interface Scope {
  readonly inputs: readonly string[];
  readonly categories: Categories;
  readonly outputs?: readonly string[];
}

/** A list up to this long is fitted value by value; the extreme of a longer one is fitted as one. */
export const longestApart = 8;

/** The outputs that a message lists. */
const mostListed = 20;

const identifier =
  /'[^']*'|"[^"]*"|(?<![\p{L}\p{N}_.])[\p{L}_][\p{L}\p{M}\p{N}_]*(?!\s*\(|[\p{L}\p{M}\p{N}_])/gu;
const element = /([\p{L}_][\p{L}\p{M}\p{N}_]*)\[(\d+)\]/gu;
const summary = /\b(min|max|mean)\(\s*([\p{L}_][\p{L}\p{M}\p{N}_]*)\s*\)/gu;

/** The list that an output belongs to, or else its own name. */
export const listName = (output: string): string => output.replace(/\[.*\]$/, '');

/** The positions of the outputs `name[0]`, `name[1]`, … */
const listOf = (name: string, outputs: readonly string[] = []): number[] =>
  outputs.flatMap((own, j) => (own.startsWith(`${name}[`) ? [j] : []));

function unknownName(
  name: string,
  position: number,
  { outputs = [], inputs }: Scope,
): RanktrainError {
  const length = listOf(name, outputs).length;
  const listed = (names: readonly string[]): string =>
    names.slice(0, mostListed).join(', ') + (names.length > mostListed ? ', …' : '');
  const grouped = [...new Set(outputs.map(listName))].map((own) =>
    outputs.includes(own) ? own : `${own}[0…${listOf(own, outputs).length - 1}]`,
  );
  const cause =
    length > 0
      ? `${name} is a list; use max(${name}), min(${name}), mean(${name}) or ${name}[0]`
      : `unknown name ${describe(name)}; the outputs are ${listed(grouped)}, and the inputs ${listed(inputs)}`;
  return new RanktrainError('unknown-name', `character ${position + 1}: ${cause}`);
}

function arithmetic(written: Stretch, scope: Scope): { read: Reading; known: boolean } {
  const { inputs, outputs, categories } = scope;
  const readings = new Map<string, Reading>();
  // Each form that names outputs becomes one name of the same length.
  const named = (form: string, read: Reading): string => {
    const name = form.replace(/[^\p{L}\p{M}\p{N}]/gu, '_');
    readings.set(name, read);
    return name;
  };
  const text = written
    .replace(summary, (form, kind: string, name: string) => {
      const list = listOf(name, outputs);
      if (
        outputs
          ? list.length === 0 &&
            (outputs.includes(name) || inputs.includes(name) || kind !== 'mean')
          : inputs.includes(name)
      )
        return form;
      if (outputs && list.length === 0) throw unknownName(name, written.indexOf(form), scope);
      if (kind === 'mean')
        return named(form, (row) => list.reduce((sum, j) => sum + row[j] / list.length, 0));
      const pick = kind === 'max' ? Math.max : Math.min;
      return named(form, (row) => list.reduce((best, j) => pick(best, row[j]), row[list[0]]));
    })
    .replace(element, (form, name: string, index: string, position: number) => {
      const j = outputs?.includes(form)
        ? outputs.indexOf(form)
        : listOf(name, outputs).at(Number(index));
      if (outputs && j === undefined) throw unknownName(form, position, scope);
      return named(form, (row) => row[j ?? 0]);
    });
  const used = new Set<string>();
  for (const { 0: name, index } of text.matchAll(identifier)) {
    const j = outputs?.findIndex((own) => own.normalize('NFKC') === name.normalize('NFKC')) ?? -1;
    const input = inputs.find((own) => own.normalize('NFKC') === name.normalize('NFKC'));
    if (readings.has(name) || /^['"]/.test(name)) continue;
    if (j >= 0) readings.set(name, (row) => row[j]);
    else if (input !== undefined) used.add(input);
    else if (
      ['pi', 'π', 'e'].includes(name) ||
      [...categories.values()].some((names) => names.includes(name))
    )
      continue;
    else if (outputs) throw unknownName(name, index, scope);
    else readings.set(name, () => 0);
  }
  const f = compile(text, [...readings.keys(), ...inputs], categories);
  const all: [string, Reading][] = [
    ...readings,
    ...Array.from(used, (name): [string, Reading] => [name, (_, x) => x[name]]),
  ];
  const values = Object.fromEntries(all.map(([name]) => [name, 0]));
  return {
    known: readings.size === 0,
    read(row, x) {
      for (const [name, read] of all) values[name] = read(row, x);
      return f(values);
    },
  };
}

function quantityOf(text: Stretch, scope: Scope): Quantity {
  const whole = arithmetic(text, scope);
  const call = whole.known ? undefined : callIn(text);
  if (call?.name === 'abs') {
    const { read } = arithmetic(call.operands[0], scope);
    return {
      extreme: 'max',
      parts: [read, (row: Row, x: Inputs): number => -read(row, x)].map((own) => ({
        read: own,
        known: false,
      })),
    };
  }
  if (call?.name !== 'min' && call?.name !== 'max') return whole;
  if (call.operands.length > 1)
    return {
      extreme: call.name,
      parts: call.operands.map((operand) => quantityOf(operand, scope)),
    };
  const list = listOf(call.operands[0].trim(), scope.outputs);
  if (list.length === 0 || list.length > longestApart) return whole;
  return { extreme: call.name, parts: list.map((j) => ({ read: (row) => row[j], known: false })) };
}

const noRow: Row = new Float64Array(0);

const leafOf = (read: Reading, known: boolean): Condition<Row> =>
  known ? { ofInputs: (x) => read(noRow, x) } : read;

/** a < b. */
function less(a: Quantity, b: Quantity): Condition<Row> {
  if ('parts' in a)
    return a.extreme === 'min'
      ? { any: a.parts.map((part) => less(part, b)) }
      : { all: a.parts.map((part) => less(part, b)) };
  if ('parts' in b)
    return b.extreme === 'max'
      ? { any: b.parts.map((part) => less(a, part)) }
      : { all: b.parts.map((part) => less(a, part)) };
  return leafOf((row, x) => a.read(row, x) - b.read(row, x), a.known && b.known);
}

function conditionFor(clause: Clause, scope: Scope): Condition<Row> {
  if ('all' in clause) return { all: clause.all.map((part) => conditionFor(part, scope)) };
  if ('any' in clause) return { any: clause.any.map((part) => conditionFor(part, scope)) };
  if ('not' in clause) return { not: conditionFor(clause.not, scope) };
  const { left, right, operator } = clause;
  if (operator === '==' || operator === '!=') {
    const [names, word] = [scope.categories.get(left.trim()), right.trim()];
    if (names && /^\p{L}[\p{L}\p{N}_]*$/u.test(word) && ![...names, ...scope.inputs].includes(word))
      throw invalid(left.trim(), `one of its categories, ${names.join(', ')}`, word);
    const { read, known } = arithmetic(
      left + operator + right.slice(left.length + operator.length),
      scope,
    );
    return leafOf((row, x) => 0.5 - read(row, x), known);
  }
  const [a, b] = [left, right].map((side) => quantityOf(side, scope));
  if (operator === '<') return less(a, b);
  if (operator === '>') return less(b, a);
  return { not: operator === '<=' ? less(b, a) : less(a, b) };
}

/** The condition that an event's formula states. */
export const conditionOf = (text: string, scope: Scope): Condition<Row> =>
  conditionFor(clauseOf(text), scope);
