// Numbers and text as they are written in source. Users' text only ever stands in string literals.

/** A finite double, in the fewest digits that give it back. No language takes it for an integer. */
export function real(x: number): string {
  const text = String(x);
  return /[.e]/.test(text) ? text : `${text}.0`;
}

/** The expression x − by. */
export const less = (x: string, by: number): string =>
  by === 0 ? x : `${x} ${by < 0 ? '+' : '-'} ${real(Math.abs(by))}`;

const lineLength = 100;

/** Words on indented lines, with `separator` after each. */
export function filled(words: Iterable<string>, indent: string, separator = ','): string {
  const lines: string[] = [];
  let line = '';
  for (const word of words) {
    if (line && indent.length + line.length + word.length + 2 > lineLength) {
      lines.push(indent + line);
      line = '';
    }
    line += `${line && ' '}${word}${separator}`;
  }
  return [...lines, indent + line].join('\n');
}

/** Numbers on indented lines. */
export const numberLines = (values: ArrayLike<number>, indent: string, separator = ','): string =>
  filled(Array.from(values, real), indent, separator);

/** Our own sentences on lines that begin with `prefix`. */
export const prose = (paragraphs: readonly string[], prefix: string): string =>
  paragraphs.map((text) => filled(text.split(' '), prefix, '')).join(`\n${prefix.trimEnd()}\n`);

/**
 * All but letters, digits and harmless signs is escaped. That leaves nothing to end a string, a
 * line or a page's script, to begin a trigraph, or to turn the direction of the text.
 */
const unsafe = /[^\p{L}\p{M}\p{N}\p{S}\p{P} ]|["\\<?]|(?<=\*)\//gu;

const hex = (code: number, digits: number): string => code.toString(16).padStart(digits, '0');

const quoted = (text: string, escape: (character: string) => string): string =>
  `"${text.replace(unsafe, escape)}"`;

export const javaScriptString = (text: string): string =>
  quoted(text, (character) =>
    character.replace(/[^]/g, (unit) => `\\u${hex(unit.charCodeAt(0), 4)}`),
  );

export const pythonString = (text: string): string =>
  quoted(text, (character) => {
    const code = character.codePointAt(0) as number;
    return code < 0x10000 ? `\\u${hex(code, 4)}` : `\\U${hex(code, 8)}`;
  });

/** In UTF-8. An octal escape ends after three digits, where a hexadecimal one would run on. */
export const cString = (text: string): string =>
  quoted(text, (character) =>
    Array.from(
      new TextEncoder().encode(character),
      (byte) => `\\${byte.toString(8).padStart(3, '0')}`,
    ).join(''),
  );

/** For an attribute's value. XML cannot hold most control characters even as references. */
export const xmlString = (text: string): string =>
  `"${withoutControls(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)}"`;

export const withoutControls = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\uFFFE\uFFFF]/gu, '_');

/** What a language writes differently in data. */
export interface Notation {
  readonly string: (text: string) => string;
  readonly key: (name: string) => string;
  readonly boolean: (value: boolean) => string;
  readonly step: string;
}

/** Records, lists, text and numbers, on one line if that is short enough. */
export function dataOf(value: unknown, notation: Notation, indent = ''): string {
  if (typeof value === 'string') return notation.string(value);
  if (typeof value === 'boolean') return notation.boolean(value);
  if (typeof value === 'number') return String(value);
  const inner = indent + notation.step;
  const list = Array.isArray(value);
  const entries = Object.entries(value as object).filter(([, part]) => part !== undefined);
  const parts = entries.map(
    ([key, part]) => (list ? '' : `${notation.key(key)}: `) + dataOf(part, notation, inner),
  );
  const [open, close] = list ? '[]' : '{}';
  const flat = `${open}${parts.join(', ')}${close}`;
  if (indent && inner.length + flat.length < lineLength) return flat;
  const plain = list && entries.every(([, part]) => typeof part !== 'object');
  const lines = plain ? filled(parts, inner) : parts.map((part) => `${inner}${part},`).join('\n');
  return `${open}\n${lines}\n${indent}${close}`;
}
