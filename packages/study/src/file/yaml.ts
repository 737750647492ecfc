// YAML, read within bounds and checked for what people type that means something else.
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import {
  Composer,
  type CST,
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node,
  Parser,
  type Scalar,
  type YAMLError,
  type YAMLMap,
  type YAMLSeq,
} from 'yaml';
import { unclosedBracket } from './brackets.js';
import { placed } from './place.js';
import { unquotedBraces } from './words.js';

/** A study nests 5 deep. The parser recurses, and overflows its stack at some thousands. */
const deepest = 200;

const causes: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'indent with spaces, as YAML allows no tabs there',
};

/** What the parser takes for a key, in text that was copied from a page or a program. */
function strayLine(text: string, offset: number): string | undefined {
  if (text.startsWith('```', offset))
    return 'remove the lines of ``` that were copied with the text';
  return text.startsWith('//', offset) ? 'a comment begins with #, not with //' : undefined;
}

/** A fault, by its offset in the text. */
type Refuse = (offset: number, cause: string) => RanktrainError;

const startOf = (node: Node): number => node.range?.[0] ?? 0;

function* tokensOf(text: string, lines: LineCounter, refuse: Refuse): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > deepest)
      throw refuse(parser.offset - 1, `this is nested more than ${deepest} deep`);
  }
  yield* parser.end();
}

const isNumber = (node: unknown): node is Scalar<number> =>
  isScalar(node) && typeof node.value === 'number';

const commaFault = (written: string): string =>
  `the comma in ${describe(written)} parts two numbers; write decimals with a point and thousands without a mark, or put a space after each comma`;

/** Refuses `[1,000, 2,000]` and `[1,5, 2,5]`. A list with no spaces, such as `[1,200,300]`, means what it says. */
function checkList({ items, flow }: YAMLSeq, text: string, refuse: Refuse): void {
  if (!flow || items.length < 2 || !items.every(isNumber)) return;
  const start = startOf(items[0]);
  const written = text.slice(start, items.at(-1)?.range?.[1]);
  if (written.includes('#')) return;
  const groups = Array.from(written.matchAll(/[^\s,]+(?:,[^\s,]+)*/g));
  const spaced = /, +\S/.test(written);
  const thousands = groups.find(
    ({ 0: group }) =>
      /^[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?$/.test(group) && (spaced || group.includes(',0')),
  );
  const decimals =
    spaced && groups.every(({ 0: group }) => /^[-+]?\d+,\d+$/.test(group)) ? groups[0] : undefined;
  const found = thousands ?? decimals;
  if (found) throw refuse(start + found.index, commaFault(found[0]));
}

/** Refuses a key that is given twice, and `{ mean: 1,5 }`, where 5 would be a key. */
function checkKeys({ items }: YAMLMap, text: string, refuse: Refuse): void {
  const seen = new Set<unknown>();
  items.forEach(({ key, value }, i) => {
    if (!isScalar(key)) return;
    const before = items[Math.max(0, i - 1)].value;
    if (
      !value &&
      isNumber(before) &&
      before.range?.[1] === startOf(key) - 1 &&
      /^\d/.test(String(key.value))
    )
      throw refuse(startOf(before), commaFault(text.slice(startOf(before), key.range?.[1])));
    if (seen.size === seen.add(key.value).size)
      throw refuse(startOf(key), 'this key is given twice');
  });
}

/** @param around - The anchors of the nodes that hold this one. */
function checkNode(
  node: unknown,
  text: string,
  refuse: Refuse,
  around: (string | undefined)[] = [],
): void {
  if (isAlias(node) && around.includes(node.source))
    throw refuse(startOf(node), 'this alias stands inside what it names');
  if (!isMap(node) && !isSeq(node)) return;
  if (isMap(node)) checkKeys(node, text, refuse);
  else checkList(node, text, refuse);
  const children = isMap(node) ? node.items.map(({ value }) => value) : node.items;
  const anchors = node.anchor ? [...around, node.anchor] : around;
  for (const child of children) checkNode(child, text, refuse, anchors);
}

/** The one document in a text, with the means to find its lines. */
export function readYaml(text: string, name: string): { document: Document; lines: LineCounter } {
  const lines = new LineCounter();
  const refuse: Refuse = (offset, cause) => {
    const { line, col } = lines.linePos(offset);
    const message = `${name}, line ${line}, column ${col}: ${cause}`;
    return placed(new RanktrainError('invalid-file', message), { offset });
  };
  // The library's own search for repeated keys takes quadratic time.
  const composer = new Composer({
    schema: 'core',
    merge: true,
    stringKeys: true,
    uniqueKeys: false,
    logLevel: 'error',
  });
  const [document, second] = composer.compose(
    tokensOf(text, lines, refuse),
    true,
    text.length,
  ) as Iterable<Document.Parsed, void> as [Document.Parsed, Document.Parsed?];
  const fault =
    document.errors.at(0) ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (fault) {
    const [at] = fault.pos;
    const known = strayLine(text, at) ?? unquotedBraces(fault, text) ?? causes[fault.code];
    const open = known === undefined ? unclosedBracket(text, at) : undefined;
    throw refuse(open?.offset ?? at, known ?? open?.cause ?? fault.message);
  }
  if (second) throw refuse(second.range[0], 'a second study begins here, and a file holds one');
  checkNode(document.contents, text, refuse);
  return { document, lines };
}
