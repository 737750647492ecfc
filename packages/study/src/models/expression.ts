// A formula becomes a list of arithmetic steps from the tables below, and so can do nothing else.
// The parser sees its shape alone: every name is first replaced by one placeholder.
import { normalCdf, normalQuantile } from '@ranktrain/bases/internal';
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { incompleteGamma, suggest } from '@ranktrain/core/internal';
import { Parser } from 'expr-eval-fork';
import { placed } from '../file/place.js';
import { type Categories, categoryTest, type Operand, refuseText } from './categories.js';

/** A compiled formula. */
export type Expression = (inputs: Readonly<Record<string, number>>) => number;

type Operation = (...operands: number[]) => number;
type Step = (stack: number[], inputs: Readonly<Record<string, number>>) => number;

const unary = [
  'abs',
  'sign',
  'sqrt',
  'cbrt',
  'exp',
  'expm1',
  'log',
  'log1p',
  'log2',
  'log10',
  'floor',
  'ceil',
  'round',
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
  'sinh',
  'cosh',
  'tanh',
  'asinh',
  'acosh',
  'atanh',
] as const;

const Φ = (z: number): number => (Number.isNaN(z) ? NaN : normalCdf(z));
const inverseΦ = (p: number): number => (p >= 0 && p <= 1 ? normalQuantile(p) : NaN);

/** Each function with its number of arguments, if that is fixed. */
const functions = new Map<string, [Operation, number?]>([
  ...unary.map((name): [string, [Operation, number]] => [name, [Math[name].bind(Math), 1]]),
  ['ln', [Math.log, 1]],
  [
    'erf',
    [
      (x) =>
        x * x > 0
          ? Math.sign(x) * incompleteGamma(0.5, x * x, false)
          : (2 * x) / Math.sqrt(Math.PI),
      1,
    ],
  ],
  ['erfc', [(x) => 2 * Φ(-Math.SQRT2 * x), 1]],
  ...['normcdf', 'Phi', 'Φ'].map((name): [string, [Operation, number]] => [name, [Φ, 1]]),
  ...['norminv', 'Phiinv'].map((name): [string, [Operation, number]] => [name, [inverseΦ, 1]]),
  ['pow', [Math.pow, 2]],
  ['atan2', [Math.atan2, 2]],
  ['hypot', [Math.hypot]],
  ['min', [Math.min]],
  ['max', [Math.max]],
  ['if', [(test, yes, no) => (Number.isNaN(test) ? NaN : test ? yes : no), 3]],
]);

export const functionNames = (): string[] => [...functions.keys()];

/** A comparison with NaN stays NaN, so that a failed run cannot pass for a false one. */
const comparison =
  (holds: (a: number, b: number) => boolean): Operation =>
  (a, b) =>
    Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(holds(a, b));

const operators = new Map<unknown, Operation>([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => a / b],
  ['^', Math.pow],
]);

const comparisons = new Map<unknown, Operation>([
  ['<', comparison((a, b) => a < b)],
  ['>', comparison((a, b) => a > b)],
  ['<=', comparison((a, b) => a <= b)],
  ['>=', comparison((a, b) => a >= b)],
  ['==', comparison((a, b) => a === b)],
  ['!=', comparison((a, b) => a !== b)],
]);

const constants = new Map([
  ['pi', Math.PI],
  ['π', Math.PI],
  ['e', Math.E],
]);

/** Other spellings of operators, from Python and from word processors, each of the same length. */
const spellings = new Map([
  ['**', '^ '],
  ['−', '-'],
  ['–', '-'],
  ['×', '*'],
  ['·', '*'],
  ['÷', '/'],
]);

const lexeme =
  /(?<plain>(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[<>=!]=|\*(?!\*|\/)|\/(?!\*)|[-+^(),<>])|(?<name>[\p{L}_][\p{L}\p{M}\p{N}_]*|'[^']*'|"[^"]*")|\*\*|./gisu;

const refusal = (position: number, cause: string): RanktrainError =>
  placed(new RanktrainError('invalid-argument', `character ${position + 1}: ${cause}`), {
    character: position,
  });

interface Name {
  readonly text: string;
  readonly position: number;
  readonly called: boolean;
}

/** The formula with `x` for each name, and the names in order. */
function maskNames(text: string): { shape: string; names: Name[] } {
  const names: Name[] = [];
  const parts = Array.from(text.matchAll(lexeme), ({ 0: found, index: position, groups }) => {
    if (groups?.name) {
      names.push({
        text: found,
        position,
        called: /^\s*\(/.test(text.slice(position + found.length)),
      });
      return 'x'.padEnd(found.length);
    }
    const part = groups?.plain ?? spellings.get(found) ?? (found.trim() ? undefined : ' ');
    if (part === undefined)
      throw refusal(
        position,
        `${describe(found)} has no meaning in a formula${found === '=' ? '; write only what stands right of it, or compare with ==' : ''}`,
      );
    return part;
  });
  return { shape: parts.join(''), names };
}

/** The names in a formula, but for those of functions. */
export const namesIn = (text: string): string[] => [
  ...new Set(maskNames(text).names.flatMap((name) => (name.called ? [] : [name.text]))),
];

/** What is wrong with a formula that the parser refused. Values and operators must alternate. */
function syntaxFault(shape: string): string {
  if (shape.trim() === '') return 'it is empty; write an expression in the inputs, such as a * b';
  const balance = shape.split('(').length - shape.split(')').length;
  if (balance !== 0) return `a "${balance > 0 ? ')' : '('}" is missing`;
  let [needsValue, depth] = [true, 0];
  for (const { 0: token, index } of shape.matchAll(lexeme)) {
    if (token === ' ') continue;
    if (token === '(') {
      [needsValue, depth] = [true, depth + 1];
    } else if (/^[x\d.]/.test(token)) {
      if (!needsValue) return `an operator such as * is missing before character ${index + 1}`;
      needsValue = false;
    } else {
      if (needsValue && token !== '+' && token !== '-')
        return `a value is missing before "${token}"`;
      if (token === ')' && --depth < 0) return 'a "(" is missing';
      needsValue = token !== ')';
    }
  }
  if (needsValue) return 'it ends where a value should follow';
  return shape.includes(',')
    ? "a comma belongs only between a function's arguments"
    : 'it is no arithmetic';
}

function postfix(shape: string): { type: string; value: unknown }[] {
  try {
    return (new Parser().parse(shape) as unknown as { tokens: ReturnType<typeof postfix> }).tokens;
  } catch (error) {
    const cause = error instanceof RangeError ? 'it is nested too deeply' : syntaxFault(shape);
    throw new RanktrainError('invalid-argument', cause, { cause: error });
  }
}

/** Comparisons in a row, such as `2 < a < 3`, which all must hold. */
interface Chain {
  /** The right side of the latest, which is the left side of the next. */
  middle: number;
}

interface Link {
  readonly chain: Chain;
  readonly first: boolean;
  readonly equality: boolean;
}

/** The chain of each comparison, in the order in which their right sides end. Postfix order has lost the parentheses that tell. */
function linksOf(shape: string): Link[] {
  const links: Link[] = [];
  const open: (Link | undefined)[] = [undefined];
  for (const [token] of `${shape})`.matchAll(/[<>=!]=?|[(),]/g)) {
    const last = token === '(' ? undefined : open.pop();
    if (last) links.push(last);
    const equality = token === '==' || token === '!=';
    // In a < b == 1, the first comparison is a value.
    const chain = last?.equality === equality ? last.chain : undefined;
    if (comparisons.has(token))
      open.push({ chain: chain ?? { middle: NaN }, first: !chain, equality });
    else if (token !== ')') open.push(undefined);
  }
  return links;
}

const comparing =
  (holds: Operation, { chain, first }: Link): Step =>
  (stack) => {
    const [left, right] = stack.splice(-2);
    const truth = first ? holds(left, right) : left * holds(chain.middle, right);
    chain.middle = right;
    return truth;
  };

function valueOf({ text, position }: Name, inputs: readonly string[]): Step {
  // A micro sign and a Greek mu look the same, as do the two ways to write an accent.
  const input = inputs.includes(text)
    ? text
    : inputs.find((name) => name.normalize('NFKC') === text.normalize('NFKC'));
  if (input !== undefined) return (_, x) => x[input];
  const constant = constants.get(text);
  if (constant !== undefined) return () => constant;
  const hint = functions.has(text)
    ? 'a function needs parentheses'
    : suggest(text, [...inputs, 'pi']);
  throw refusal(position, `unknown name ${describe(text)}; ${hint}`);
}

function applying(operation: Operation, count: number): Step {
  // Nearly all steps have one or two operands, and a list of them would cost more than the arithmetic.
  if (count === 1) return (stack) => operation(stack.pop() as number);
  if (count !== 2) return (stack) => operation(...stack.splice(-count));
  return (stack) => {
    const right = stack.pop() as number;
    return operation(stack.pop() as number, right);
  };
}

function call(name: Name | undefined, count: number): Step {
  if (!name)
    throw new RanktrainError('invalid-argument', 'an operator such as * is missing before a "("');
  const { text, position } = name;
  const found = functions.get(text);
  if (!found)
    throw refusal(
      position,
      `unknown function ${describe(text)}; ${suggest(text, [...functions.keys()])}`,
    );
  const [operation, wanted = Math.max(1, count)] = found;
  if (count !== wanted)
    throw refusal(
      position,
      `${text} takes ${wanted} argument${wanted > 1 ? 's' : ''}, got ${count}`,
    );
  return applying(operation, count);
}

/** What a name stands for, if that is text: an input with categories, or one of those, in quotes or bare. */
function textOf(
  { text, position }: Name,
  inputs: readonly string[],
  categories: Categories,
): Operand | undefined {
  if (categories.has(text)) return { input: text };
  if (/^['"]/.test(text)) {
    if (categories.size === 0)
      throw refusal(position, 'text has no meaning in a formula, unless an input has categories');
    return { category: text.slice(1, -1) };
  }
  const free = !inputs.includes(text) && !constants.has(text);
  return free && [...categories.values()].some((names) => names.includes(text))
    ? { category: text }
    : undefined;
}

/** Compiles a formula in the given inputs, whose names come before those of constants. */
export function compile(
  text: string,
  inputs: readonly string[],
  categories: Categories = new Map(),
): Expression {
  const { shape, names } = maskNames(text);
  const steps: Step[] = [];
  // Mirrors the stack of a run, with the name of each function that awaits its arguments.
  const pending: (Operand & { callee?: Name })[] = [];
  const push = (operands: number, step: Step, result: Operand = {}): void => {
    pending.splice(pending.length - operands, operands, result).forEach(refuseText);
    steps.push(step);
  };
  const pushName = (name: Name): void => {
    const own = name.called ? undefined : textOf(name, inputs, categories);
    if (name.called) pending.push({ callee: name });
    else push(0, own ? () => NaN : valueOf(name, inputs), own);
  };
  const pushComparison = (holds: Operation, link: Link): void => {
    const [left, right] = pending.slice(-2);
    const same = link.equality && link.first ? categoryTest(left, right, categories) : undefined;
    if (same) pending.splice(-2, 2, {}, {});
    push(
      2,
      same ? (stack, x) => (stack.splice(-2), holds(1, Number(same(x)))) : comparing(holds, link),
    );
  };
  const links = linksOf(shape).reverse();
  let next = 0;
  for (const { type, value } of postfix(shape)) {
    const [operator, holds] = [operators.get(value), comparisons.get(value)];
    if (type === 'INUMBER') push(0, () => value as number, { number: value as number });
    else if (type === 'IVAR') pushName(names[next++]);
    else if (type === 'IOP1')
      push(
        1,
        applying((a) => (value === '-' ? -a : a), 1),
      );
    else if (type === 'IOP2' && operator) push(2, applying(operator, 2));
    else if (type === 'IOP2' && holds) pushComparison(holds, links.pop() as Link);
    else if (type === 'IFUNCALL')
      push(Number(value) + 1, call(pending.at(-1 - Number(value))?.callee, Number(value)));
    else throw new RanktrainError('invalid-argument', 'only arithmetic is allowed');
  }
  pending.forEach(refuseText);
  return (x) => {
    const stack: number[] = [];
    for (const step of steps) stack.push(step(stack, x));
    return stack[0];
  };
}
