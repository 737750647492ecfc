// Formats as in C and Python, but a width is exact: a number never spills into the next field.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';

/** Writes a finite number. Throws if not even one digit of it fits. */
export type NumberFormat = (x: number) => string;

const syntax =
  /^%?(?<align>[<>-]?)(?<sign>\+?)(?<zero>0?)(?<width>[1-9]\d?)?(?:\.(?<precision>\d\d?))?(?<type>[dDeEfgG]?)$/;

/** Digits that tell any two doubles apart. */
const allDigits = 17;

/** `from`, `from` − 1, …, `to`. */
const downFrom = (from: number, to: number): number[] =>
  Array.from({ length: Math.max(0, from - to + 1) }, (_, i) => from - i);

const scientific = (x: number, decimals: number): string =>
  x.toExponential(decimals).replace(/e([+-])(\d)$/, 'e$10$2');

function general(x: number, digits: number): string {
  const exponent = Number(x.toExponential(digits - 1).split('e')[1]);
  const text =
    exponent < -4 || exponent >= digits
      ? scientific(x, digits - 1)
      : x.toFixed(Math.min(100, digits - 1 - exponent));
  return text.replace(/(?:\.0*|(\.\d*?)0+)(?=e|$)/, '$1');
}

/** From all digits to one. Each has a point, without which Fortran would place its own. */
function* shortened(x: number): Generator<string> {
  for (const digits of downFrom(allDigits, 1)) {
    const rounded = Number(x.toPrecision(digits));
    for (const text of [String(rounded), rounded.toExponential()])
      for (const point of ['.0', '.'])
        yield text.replace(/^(-?\d+)(?=e|$)/, `$1${point}`).replace('e+', 'e');
  }
}

/** The spellings of x, from the one asked for to ever shorter ones. */
function* spellings(x: number, type: string, precision?: number): Generator<string> {
  if (type === 'd') {
    yield BigInt(Math.round(x)).toString();
    return;
  }
  const most = precision ?? 6;
  if (type === 'f') {
    yield x.toFixed(most);
    for (const decimals of downFrom(most - 1, 1)) yield x.toFixed(decimals);
  } else if (/[eED]/.test(type)) {
    yield scientific(x, most);
    for (const decimals of downFrom(most - 1, 1)) yield scientific(x, decimals);
  } else if (type !== '' || precision !== undefined) yield general(x, Math.max(1, most));
  yield* shortened(x);
}

/** The number that a format wrote. */
export const valueOf = (text: string): number => Number(text.replace('D', 'e')) + 0;

/** Compiles a format such as `10.4e`, `.3f` or `8`. An empty one writes the shortest exact form. */
export function numberFormat(text: string): NumberFormat {
  const parts = syntax.exec(text)?.groups as Partial<Record<string, string>> | undefined;
  if (!parts || (parts.type === 'd' && parts.precision))
    throw new RanktrainError(
      'invalid-argument',
      `${describe(text)} is no number format; write one such as .6g, 10.4e, 8.3f, 5d or 12`,
    );
  const { align, sign, zero, type = '' } = parts;
  const [width, precision] = [parts.width, parts.precision].map((n) => (n ? Number(n) : undefined));
  const letter = type === 'D' ? 'D' : /[EG]/.test(type) ? 'E' : 'e';
  const exact = type === '' && precision === undefined && width === undefined;
  return (x) => {
    for (const spelling of exact ? [String(x)] : spellings(x, type, precision)) {
      const written = (sign && x >= 0 ? '+' : '') + spelling.replace('e', letter);
      if (width === undefined) return written;
      if (written.length > width) continue;
      if (align === '<' || align === '-') return written.padEnd(width);
      const zeros = zero ? '0'.repeat(width - written.length) : '';
      return written.replace(/^[+-]?/, (lead) => lead + zeros).padStart(width);
    }
    throw new Error(`${x} does not fit the format ${text}`);
  };
}

/** The number near x that each of `formats` writes exactly. */
export function roundToAll(x: number, formats: readonly NumberFormat[]): number {
  const loss = (y: number, of: number): number => Math.abs(y - of);
  let value = x;
  // The narrowest goes first, so that a value is rounded once. The others then hold it, but for a carry.
  for (let pass = 0; pass < formats.length; pass++) {
    const from = value;
    for (const format of formats) {
      const written = valueOf(format(from));
      if (loss(written, from) > loss(value, from)) value = written;
    }
    if (value === from) break;
  }
  return value;
}
