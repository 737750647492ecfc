// Numbers as people and programs write them. Only one like 1,234 needs the rest of its file.

/** The settings of `decimal`. */
export const decimalMarks = ['point', 'comma'] as const;
export type DecimalMark = (typeof decimalMarks)[number];

/** What a cell can mean. */
export interface Reading {
  /** Its value, if the decimal mark is `mark`. */
  readonly value: number;
  /** The decimal mark that it uses or implies, if any. */
  readonly mark?: DecimalMark;
  /** Its value if that mark separates thousands instead, where it could. */
  readonly otherwise?: number;
}

const simple = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$/;
const doubtful = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
/** Fortran writes 1.0D+03, and drops the letter before an exponent of three digits. */
const general = /^([+-]?)([\d.,' ]*\d[.,]?)(?:[edq]([+-]?\d+)|(?<=\.\d+)([+-]\d{3}))?$/i;

function readDigits(digits: string): Reading | undefined {
  for (const [mark, symbol, groupers] of [
    ['point', '.', /^[1-9]\d{0,2}([,' ])\d{3}(?:\1\d{3})*$/],
    ['comma', ',', /^[1-9]\d{0,2}([.' ])\d{3}(?:\1\d{3})*$/],
  ] as const) {
    const [whole, ...fractions] = digits.split(symbol);
    const grouped = groupers.exec(whole);
    if (
      fractions.length > 1 ||
      !/^\d*$/.test(fractions.join('')) ||
      !(grouped || /^\d*$/.test(whole))
    )
      continue;
    const value = Number(`${whole.replace(/\D/g, '')}.${fractions.join('')}`);
    return /[.,]/.test(digits) ? { value, mark } : { value };
  }
  return undefined;
}

/** What `text` can mean as a number, if anything. */
export function readNumber(text: string): Reading | undefined {
  if (doubtful.test(text)) {
    const mark = text.includes('.') ? 'point' : 'comma';
    return {
      value: Number(text.replace(',', '.')),
      mark,
      otherwise: Number(text.replace(/[.,]/, '')),
    };
  }
  if (simple.test(text))
    return { value: Number(text), mark: text.includes('.') ? 'point' : undefined };
  if (text.length > 400) return undefined;
  const tidy = text.normalize('NFKC').replace(/[−–]/g, '-').replaceAll('’', "'");
  if (/[\u00b2\u00b3\u00b9\u2070-\u209f]/.test(text)) return undefined;
  if (tidy !== text) return readNumber(tidy);
  const parts = general.exec(text) as (string | undefined)[] | null;
  if (!parts) return undefined;
  const [, sign = '', digits = '', exponent = parts[4]] = parts;
  // With an exponent there are no thousands, and the digits go to Number whole, for one rounding.
  if (exponent !== undefined) {
    const value = Number(`${sign}${digits.replace(',', '.')}e${exponent}`);
    const mark = digits.includes(',') ? 'comma' : digits.includes('.') ? 'point' : undefined;
    return Number.isNaN(value) ? undefined : { value, mark };
  }
  const reading = readDigits(digits);
  return reading && { ...reading, value: sign === '-' ? -reading.value : reading.value };
}

/** NaN, infinity and "missing", as C, Fortran, Python, R and Julia print them. */
const notFinite =
  /^(?:[-+]?(?:nan[qs]?(?:\(\w*\))?|inf(?:inity)?|1\.#\w+)|n\/?a|<na>|null|none|missing)$/i;
/** A spreadsheet's error value, in any of its languages. */
const errorValue = /^(?:#(?:N\/[ABD]|NV|[¡¿]?[\p{Lu}/0]+[!?])|Err:\d{3})$/u;

/** Whether a cell stands for a value that could not be had. */
export const isMissing = (text: string): boolean =>
  text === '' || notFinite.test(text) || errorValue.test(text);
