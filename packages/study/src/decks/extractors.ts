// The `outputs` of a program: where each is, and how to read it.
import { RanktrainError } from '@ranktrain/core';
import {
  checkChoice,
  checkOptions,
  describe,
  invalid,
  isRecord,
  messageOf,
  within,
} from '@ranktrain/core/authoring';
import { isCurve } from '../curves/forms.js';
import { decimalMarks } from '../table/numbers.js';
import { columnReader } from './column.js';
import { jsonIn, printedNumber } from './printed.js';
import type { Reader, Settings, Target } from './reader.js';

/** How to find one output. */
export interface Extractor {
  readonly name: string;
  /** Relative to the run's folder. Without one, stdout is read. */
  readonly file?: string;
  readonly read: Reader;
}

/** A regular expression, which may have Python's leading flags and named groups. */
function compilePattern(pattern: unknown): RegExp {
  if (typeof pattern !== 'string' || pattern === '')
    throw invalid('pattern', 'a regular expression', pattern);
  // eslint-disable-next-line no-control-regex
  if (/[\u0007\u0008]/.test(pattern))
    throw invalid('pattern', 'single quotes around it, which keep backslashes', pattern);
  const [lead, flags = ''] = /^\(\?([ims]+)\)/.exec(pattern) ?? [''];
  const source = pattern
    .slice(lead.length)
    .replaceAll('(?P<', '(?<')
    // Fortran pads its lines with blanks, which whoever wrote `$` could not see.
    .replace(/(?<!\\)\$$/, () => '(?=[ \\t]*$)');
  try {
    return new RegExp(source, [...new Set(`gm${flags}`)].join(''));
  } catch (cause) {
    const reason = messageOf(cause).split(': ').at(-1) ?? '';
    throw invalid('pattern', `a regular expression (${reason.toLowerCase()})`, pattern);
  }
}

function patternReader({ pattern, match = 'last' }: Settings, target: Target): Reader {
  const expression = compilePattern(pattern);
  const first = checkChoice('match', match, ['first', 'last']) === 'first';
  const { source, decimal } = target;
  return (text) => {
    let found: RegExpExecArray | undefined;
    for (found of text.matchAll(expression)) if (first) break;
    if (!found) throw new Error(`nothing in ${source} matches ${String(pattern)}`);
    const groups = found.slice(1) as (string | undefined)[];
    const word = groups.find((group) => group !== undefined) ?? found[0];
    try {
      const evidence = `${describe(found[0].trim())} in ${source}`;
      return { value: printedNumber(word, decimal), evidence };
    } catch (cause) {
      throw new Error(`where ${source} matches ${String(pattern)}, ${messageOf(cause)}`, { cause });
    }
  };
}

const pathStep = /\.?([^.[\]]+)|\[(-?\d+)\]|\[(['"])(.*?)\3\]/gy;

function jsonReader({ json: path }: Settings, { source, decimal }: Target): Reader {
  const bare = typeof path === 'string' ? path.replace(/^\$(?=[.[]|$)/, '') : '[';
  const steps = [...bare.matchAll(pathStep)];
  if (steps.map(([step]) => step).join('') !== bare)
    throw invalid('json', 'a path such as results.modes[0].frequency', path);
  const evidence = `${String(path)} in ${source}`;
  return (text) => {
    let value = jsonIn(text, source);
    for (const step of steps) {
      const key = step.at(1) ?? step.at(2) ?? step[4];
      const holder = value;
      if (Array.isArray(holder)) value = /^-?\d+$/.test(key) ? holder.at(Number(key)) : undefined;
      else value = isRecord(holder) && Object.hasOwn(holder, key) ? holder[key] : undefined;
      if (value !== undefined) continue;
      const there = isRecord(holder)
        ? `the keys ${describe(Object.keys(holder))}`
        : describe(holder);
      throw new Error(`${source} has no ${String(path)}: for ${describe(key)} it has ${there}`);
    }
    const numbersIn = (item: unknown): unknown => {
      if (Array.isArray(item) && item.length > 0) return item.map(numbersIn);
      if (isRecord(item) && isCurve(item)) return item;
      if (typeof item !== 'number' && typeof item !== 'string')
        throw new Error(`${evidence} is ${describe(item)}, and not a number`);
      try {
        return printedNumber(String(item), decimal);
      } catch (cause) {
        throw new Error(`at ${evidence}, ${messageOf(cause)}`, { cause });
      }
    };
    return { value: numbersIn(value), evidence };
  };
}

function wholeReader(_: Settings, { source, decimal }: Target): Reader {
  return (text) => {
    try {
      return { value: printedNumber(text, decimal), evidence: `all of ${source}` };
    } catch (cause) {
      throw new Error(`${source} should hold one number, and ${messageOf(cause)}`, { cause });
    }
  };
}

/** By the key that chooses each, with the further keys that it takes. */
const readers: Record<string, [(settings: Settings, target: Target) => Reader, string[]]> = {
  pattern: [patternReader, ['match']],
  column: [columnReader, ['axis', 'row']],
  json: [jsonReader, []],
  file: [wholeReader, []],
};

function extractorOf(name: string, settings: unknown): Extractor {
  const known = Object.entries(readers).flatMap(([key, [, further]]) => [key, ...further]);
  if (isRecord(settings)) checkOptions(settings, [...known, 'decimal'], 'key');
  const kind = isRecord(settings) && Object.keys(readers).find((key) => key in settings);
  if (!kind)
    throw new RanktrainError('invalid-argument', 'expected one of pattern, column, json and file');
  const [create, further] = readers[kind];
  checkOptions(settings, [...new Set([kind, ...further, 'file', 'decimal'])], 'key');
  const { file, decimal: mark } = settings;
  if (file !== undefined && (typeof file !== 'string' || file === ''))
    throw invalid('file', "a path within the run's folder", file);
  const decimal = mark === undefined ? undefined : checkChoice('decimal', mark, decimalMarks);
  return { name, file, read: create(settings, { name, source: file ?? 'stdout', decimal }) };
}

/** Checks a model's `outputs`. */
export function extractorsOf(outputs: unknown): Extractor[] {
  if (!isRecord(outputs) || Object.keys(outputs).length === 0)
    throw invalid('outputs', "where to find each, such as y: { pattern: 'y = (\\S+)' }", outputs);
  return Object.entries(outputs).map(([name, settings]) =>
    within(`outputs.${name}`, () => extractorOf(name, settings)),
  );
}
