import { RanktrainError } from '@ranktrain/core';
import { messageOf, within } from '@ranktrain/core/authoring';
import { decodeText } from '@ranktrain/core/internal';
import { isMap, isScalar, LineCounter, parseDocument, type YAMLError } from 'yaml';
import { checkStudy, type Study } from './study.js';
import { keepWordsAsTyped, unquotedBraces } from './words.js';

/** The largest study file, in bytes. */
export const maxStudySize = 2 ** 20;

function keyLines(node: unknown, counter: LineCounter, prefix = ''): [string, number][] {
  if (!isMap(node)) return [];
  return node.items.flatMap(({ key, value }): [string, number][] => {
    if (!isScalar(key) || !key.range) return [];
    const path = prefix + String(key.value);
    return [[path, counter.linePos(key.range[0]).line], ...keyLines(value, counter, `${path}.`)];
  });
}

const causes: Partial<Record<YAMLError['code'], string>> = {
  DUPLICATE_KEY: 'this key is given twice',
  MULTIPLE_DOCS: 'a second study begins here, and a file holds one',
  TAB_AS_INDENT: 'indent with spaces, as YAML allows no tabs there',
};

/**
 * Reads a study in YAML or JSON. It runs no code and loads no plug-in.
 *
 * @param name - What messages call the file.
 * @throws RanktrainError naming the line and the cause.
 * @example
 * const study = parseStudy(`
 *   inputs: { x: { distribution: uniform, min: 0, max: 1 } }
 *   model: { formula: 2 * x }`);
 * (await runStudy(study)).outputs[0].mean; // 1
 */
export function parseStudy(content: Uint8Array | string, name = 'study'): Study {
  if (content.length > maxStudySize)
    throw new RanktrainError('too-large', `${name}: a study file may hold at most 1 MiB`);
  // Text copied from a web page is often indented with no-break spaces.
  const text = within(name, () => decodeText(content)).replaceAll('\u00a0', ' ');
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    lineCounter,
    schema: 'core',
    merge: true,
    stringKeys: true,
    prettyErrors: false,
    logLevel: 'error',
  });
  const fault =
    document.errors.at(0) ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (fault) {
    const { line, col } = lineCounter.linePos(fault.pos[0]);
    throw new RanktrainError(
      'invalid-file',
      `${name}, line ${line}, column ${col}: ${unquotedBraces(fault, text) ?? causes[fault.code] ?? fault.message}`,
    );
  }
  keepWordsAsTyped(document, text);
  let given: unknown;
  try {
    given = document.toJS({ maxAliasCount: 10_000 });
  } catch (cause) {
    throw new RanktrainError('invalid-file', `${name}: ${messageOf(cause)}`, { cause });
  }
  return checkStudy(given ?? undefined, {
    name,
    lines: Object.fromEntries(keyLines(document.contents, lineCounter)),
  });
}
