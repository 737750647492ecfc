// The words of a command are text, whatever YAML makes of them.
import { type Document, isMap, isScalar, isSeq, Scalar, type YAMLError } from 'yaml';

/** The keys of `model` that hold a command. */
const commandKeys = ['command', 'dakota', 'interpreter'];

/** Turns `3.10`, `007`, `true` and `{scratch}` back into what was typed. */
export function keepWordsAsTyped(document: Document, text: string): void {
  for (const key of commandKeys) {
    const words = document.getIn(['model', key], true);
    if (!isSeq(words)) continue;
    words.items = words.items.map((word) => {
      const typed =
        (isScalar(word) || isMap(word)) && word.range && text.slice(word.range[0], word.range[1]);
      if (!typed) return word;
      if (isMap(word)) return /^\{\w+\}$/.test(typed) ? new Scalar(typed) : word;
      // A number that reads as it was typed stays one, as journals know their model by it.
      const changed = typeof word.value !== 'string' && JSON.stringify(word.value) !== typed;
      return changed || word.value === null ? new Scalar(typed) : word;
    });
  }
}

/** What to do about a fault of YAML, if it stands at a word such as `{scratch}/mesh` or `{{R}}`. */
export function unquotedBraces({ pos: [at] }: YAMLError, text: string): string | undefined {
  const start = text.lastIndexOf('\n', at - 1) + 1;
  const line = text
    .slice(start)
    .split('\n', 1)[0]
    .slice(0, at - start + 200);
  const braced = /[^\s,[\]{}]*(?:\{\{[^{}]+\}\}|\{(?:scratch|PARAMETERS|RESULTS)\})[^\s,\]]*/g;
  const lead = Math.max(0, at - start - 200);
  for (const { 0: word, index } of line.slice(lead).matchAll(braced)) {
    const from = start + lead + index;
    if (from <= at && at <= from + word.length)
      return `YAML reads braces as its own, so put this word in quotes: '${word}'`;
  }
  return undefined;
}
