// Numbers and JSON as programs print them.
import { describe } from '@ranktrain/core/authoring';
import { type DecimalMark, readNumber } from '../table/numbers.js';

const notFinite = /^[+-]?(?:nan\S*|inf(?:inity)?|1\.#(?:inf|ind|qnan)\S*)$/i;

/** The finite number in `text`. A program groups no thousands, so a comma must be declared. */
export function printedNumber(text: string, decimal: DecimalMark = 'point'): number {
  const word = text.trim();
  const plain = decimal === 'comma' ? word.replace(',', '.') : word;
  const value = /[,\s']|\..*\./.test(plain) ? undefined : readNumber(plain)?.value;
  if (value !== undefined && Number.isFinite(value)) return value;
  if (value !== undefined || notFinite.test(word))
    throw new Error(`${describe(word)} is not finite`);
  const hint = /^[+-]?\d+,\d/.test(word) ? '; for a decimal comma, add decimal: comma' : '';
  throw new Error(`${describe(word)} is not a number${hint}`);
}

/** Stands for a word that JSON lacks, while the text is parsed. */
const stub = '\u0000';

/** JSON, in which Python's `NaN` and `Infinity`, and C's `nan` and `inf`, are numbers. */
export function printedJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const quoted = text.replace(
      /"[^"\\]*(?:\\.[^"\\]*)*"|(-?)\b(nan|inf(?:inity)?)\b/gi,
      (whole, sign: string, word?: string) =>
        word ? JSON.stringify(stub + (/^n/i.test(word) ? 'NaN' : `${sign}Infinity`)) : whole,
    );
    return JSON.parse(quoted, (_, value: unknown) =>
      typeof value === 'string' && value.startsWith(stub) ? Number(value.slice(1)) : value,
    );
  }
}

/** All of `output` if that is JSON, and otherwise its last line, since simulators print logs. */
export function jsonIn(output: string, source: string): unknown {
  const text = output.trim();
  const last = text.slice(Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1).trim();
  for (const candidate of [text, last]) {
    try {
      return printedJson(candidate);
    } catch {
      continue;
    }
  }
  throw new Error(
    text ? `the last line of ${source} is not JSON: ${describe(last)}` : `${source} was empty`,
  );
}
