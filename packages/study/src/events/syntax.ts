// The logic of an event's formula. Its arithmetic is left to the compiler of formulas.
import { RanktrainError } from '@ranktrain/core';

/** A stretch of the formula, with spaces for all before it, so that messages count characters from its start. */
export type Stretch = string;

export type Clause =
  | { readonly all: Clause[] }
  | { readonly any: Clause[] }
  | { readonly not: Clause }
  | { readonly left: Stretch; readonly right: Stretch; readonly operator: string };

/** Far more than any event needs, and far less than the stack holds. */
const mostDepth = 64;

const word = (text: string): string => `(?<![\\p{L}\\p{N}_])${text}(?![\\p{L}\\p{N}_])`;
const patterns = {
  or: new RegExp(`${word('or')}|\\|\\|?`, 'giu'),
  and: new RegExp(`${word('and')}|&&?`, 'giu'),
  not: new RegExp(`^\\s*(${word('not')}|!(?!=))`, 'iu'),
  comparison: /[<>=!]=|[<>≤≥]/gu,
};

const refusal = (message: string): RanktrainError =>
  new RanktrainError('invalid-argument', message);

const stretchOf = (text: Stretch, from: number, to = text.length): Stretch =>
  ' '.repeat(from) + text.slice(from, to);

/** The text with all that is inside parentheses or quotes made blank. */
function outermost(text: Stretch): string {
  let depth = 0;
  const blanked = text
    .replace(/'[^']*'|"[^"]*"/g, (quoted) => '_'.repeat(quoted.length))
    .replace(/[^]/g, (c) => {
      if (c === ')' && --depth < 0) throw refusal('a "(" is missing');
      const shown = depth === 0 ? c : ' ';
      if (c === '(') depth++;
      return shown;
    });
  if (depth > 0) throw refusal('a ")" is missing');
  return blanked;
}

function split(text: Stretch, pattern: RegExp): { parts: Stretch[]; separators: string[] } {
  const found = [...outermost(text).matchAll(pattern)];
  const starts = [0, ...found.map((match) => match.index + match[0].length)];
  return {
    parts: starts.map((start, i) => stretchOf(text, start, found.at(i)?.index)),
    separators: found.map(([separator]) => separator),
  };
}

/** If the whole text is `name(a, b, …)`, those. A bare pair of parentheses has the empty name. */
export function callIn(text: Stretch): { name: string; operands: Stretch[] } | undefined {
  const name = /^\s*(\w*)\s*\(\s*\)\s*$/.exec(outermost(text))?.[1];
  if (name === undefined) return undefined;
  return {
    name,
    operands: split(stretchOf(text, text.indexOf('(') + 1, text.lastIndexOf(')')), /,/g).parts,
  };
}

/** `or` binds least, then `and`, then `not`. Comparisons in a row must all hold. */
export function clauseOf(text: Stretch, depth = 0): Clause {
  if (depth > mostDepth) throw refusal('it is nested too deeply');
  const inner = (part: Stretch): Clause => clauseOf(part, depth + 1);
  const alternatives = split(text, patterns.or).parts;
  if (alternatives.length > 1) return { any: alternatives.map(inner) };
  const demands = split(text, patterns.and).parts;
  if (demands.length > 1) return { all: demands.map(inner) };
  const negation = patterns.not.exec(text);
  if (negation) return { not: inner(stretchOf(text, negation[0].length)) };
  const { parts, separators } = split(text, patterns.comparison);
  const links = separators.map((written, i) => ({
    left: parts[i],
    right: parts[i + 1],
    operator: written.replace('≤', '<=').replace('≥', '>='),
  }));
  if (links.length > 0) return links.length > 1 ? { all: links } : links[0];
  const call = callIn(text);
  if (call?.name === '' && call.operands.length === 1) return inner(call.operands[0]);
  const shown = text.trim();
  if (shown === '') throw refusal('a comparison is missing; write one such as stress > 250');
  throw refusal(
    shown.includes('=')
      ? `"${shown}" has a single =; compare with ==, <= or >=`
      : `"${shown}" is no comparison; write one such as ${shown} < 0`,
  );
}
