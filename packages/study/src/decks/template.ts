// Text with {{…}} placeholders. Each becomes one number or one category, so no value can add a line.
import { RanktrainError } from '@ranktrain/core';
import { describe, messageOf, within } from '@ranktrain/core/authoring';
import { compile, type Expression } from '../models/expression.js';
import { type NumberFormat, numberFormat, roundToAll } from './number-format.js';
import { type Categories, nameOf } from '../models/categories.js';

type Inputs = Record<string, number>;

interface Placeholder {
  /** The file and line, and the placeholder as written. */
  readonly place: string;
  readonly value: Expression;
  readonly format: NumberFormat;
  /** The inputs that it needs. */
  readonly uses: readonly string[];
  /** Whether it is one input alone. */
  readonly bare: boolean;
  /** Present if it is an input with categories. */
  readonly text?: (x: Inputs) => string;
}

/** A quoted `{{`, a placeholder, or an opening that nothing closes. Of three braces the first is text. */
const token = /\{\{ *(['"])(\{\{|\}\})\1 *\}\}|\{\{(?!\{)(?:([^{}\r\n]*)\}\})?/g;

/** A category's name, padded to any width that is asked for. */
function categoryText(
  input: string,
  names: readonly string[],
  format: string,
): (x: Inputs) => string {
  const parts = /^%?([<>-]?)(\d{0,2})s?$/.exec(format);
  if (!parts)
    throw new RanktrainError(
      'invalid-argument',
      `${input} has categories, so its format can only be a width, such as 8 or >8`,
    );
  const width = Number(parts[2]);
  const long = width > 0 && names.find((name) => name.length > width);
  if (long)
    throw new RanktrainError(
      'invalid-argument',
      `the category ${describe(long)} is wider than ${width}`,
    );
  return (x) => nameOf(names, x[input])[parts[1] === '>' ? 'padStart' : 'padEnd'](width);
}

function placeholderOf(
  content: string,
  inputs: readonly string[],
  categories: Categories,
  place: string,
): Placeholder {
  const colon = inputs.includes(content.trim()) ? -1 : content.lastIndexOf(':');
  const formula = (colon < 0 ? content : content.slice(0, colon)).trim();
  const [written, names] = [
    colon < 0 ? '' : content.slice(colon + 1).trim(),
    categories.get(formula),
  ];
  if (names)
    return {
      place,
      format: String,
      value: () => NaN,
      uses: [formula],
      bare: false,
      text: categoryText(formula, names, written),
    };
  const format = numberFormat(written);
  const input = inputs.find((name) => name === formula);
  if (input !== undefined)
    return { place, format, value: (x) => x[input], uses: [input], bare: true };
  const value = compile(formula, inputs, categories);
  // A formula takes no short cuts, so one evaluation reads all its inputs.
  const uses: string[] = [];
  value(new Proxy({}, { get: (_, name) => uses.push(name as string) }));
  return {
    place,
    format,
    value,
    uses,
    bare: uses[0]?.normalize('NFKC') === formula.normalize('NFKC'),
  };
}

/** A deck, or a word of a command. */
export class Template {
  readonly placeholders: Placeholder[] = [];
  /** The text before each placeholder, and after the last. */
  private readonly texts = [''];

  /**
   * @param placeOf - Names a line in a message.
   * @param decode - From a placeholder's content to text, where `source` holds bytes.
   */
  constructor(
    source: string,
    inputs: readonly string[],
    placeOf: (line: number) => string,
    decode: (content: string) => string = String,
    categories: Categories = new Map(),
  ) {
    const { texts } = this;
    let [end, line] = [0, 1];
    for (const match of source.matchAll(token)) {
      const [whole, , literal, content] = match as (string | undefined)[];
      const before = source.slice(end, match.index);
      line += before.match(/\r\n?|\n/g)?.length ?? 0;
      texts[texts.length - 1] += before + (literal ?? '');
      end = match.index + (whole as string).length;
      if (literal) continue;
      if (content === undefined)
        throw new RanktrainError(
          'invalid-file',
          `${placeOf(line)}: a "{{" has no "}}" after it; for the braces themselves, write {{'{{'}}`,
        );
      const text = decode(content);
      const place = `${placeOf(line)}, ${describe(`{{${text}}}`)}`;
      this.placeholders.push(within(place, () => placeholderOf(text, inputs, categories, place)));
      texts.push('');
    }
    texts[texts.length - 1] += source.slice(end);
  }

  /** @param encode - The inverse of `decode`. */
  fill(x: Inputs, encode: (text: string) => string = String): string {
    let text = this.texts[0];
    for (const [i, placeholder] of this.placeholders.entries())
      text +=
        (placeholder.text
          ? encode(placeholder.text(x))
          : write(placeholder, placeholder.value(x))) + this.texts[i + 1];
    return text;
  }
}

function write({ place, format }: Placeholder, value: number): string {
  try {
    if (!Number.isFinite(value)) throw new Error(`it is ${value}`);
    return format(value);
  } catch (cause) {
    throw new Error(`${place}: ${messageOf(cause)}`, { cause });
  }
}

/** Rounds each input to what all its bare placeholders can hold. */
export function rounderOf(templates: readonly Template[]): (x: Inputs) => Inputs {
  const formats = new Map<string, NumberFormat[]>();
  for (const placeholder of templates.flatMap(({ placeholders }) => placeholders)) {
    if (!placeholder.bare) continue;
    const [name] = placeholder.uses;
    if (!formats.has(name)) formats.set(name, []);
    formats.get(name)?.push((value) => write(placeholder, value));
  }
  return (x) => {
    const rounded = { ...x };
    for (const [name, list] of formats) {
      try {
        rounded[name] = roundToAll(x[name], list);
      } catch {
        // It fits no field, which filling the deck reports as this run's failure.
      }
    }
    return rounded;
  };
}

/** The inputs that no placeholder needs. */
export function unusedInputs(templates: readonly Template[], inputs: readonly string[]): string[] {
  const used = new Set(
    templates.flatMap(({ placeholders }) => placeholders.flatMap(({ uses }) => uses)),
  );
  return inputs.filter((name) => !used.has(name));
}
