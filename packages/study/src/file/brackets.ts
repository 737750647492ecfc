// YAML's parser blames the line after a missing bracket, and speaks of indentation.
import { CST, Lexer } from 'yaml';

const closers: Partial<Record<string, string>> = { '{': '}', '[': ']' };

/** Lexemes that stand for no text. */
const signals: string[] = [CST.SCALAR, CST.DOCUMENT, CST.FLOW_END];

/** The first bracket that is never closed, if it opens before a fault, with what to do about it. */
export function unclosedBracket(
  text: string,
  fault: number,
): { offset: number; cause: string } | undefined {
  const open: number[] = [];
  let [offset, previous] = [0, ''];
  for (const lexeme of new Lexer().lex(text)) {
    const sign = previous === CST.SCALAR ? '' : lexeme;
    if (sign === CST.FLOW_END) break;
    if (sign === '{' || sign === '[') open.push(offset);
    else if (sign === '}' || sign === ']') {
      if (sign !== closers[text[open.at(-1) ?? -1]]) break;
      open.pop();
    }
    if (!signals.includes(sign)) offset += lexeme.length;
    previous = sign;
  }
  const at = open.at(-1);
  if (at === undefined || at > fault) return undefined;
  return {
    offset: at,
    cause: `this "${text[at]}" is not closed; add a "${closers[text[at]] ?? ''}" after its last entry, or indent the lines that continue it`,
  };
}
