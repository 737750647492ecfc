import { RanktrainError } from '@ranktrain/core';
import { messageOf, within } from '@ranktrain/core/authoring';
import { decodeText } from '@ranktrain/core/internal';
import { isMap, isScalar, type LineCounter } from 'yaml';
import { checkStudy, type Study, type StudySource } from './study.js';
import { keepWordsAsTyped } from './words.js';
import { readYaml } from './yaml.js';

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
  return parseKeys(content, name, checkStudy);
}

/** Reads a file in the study's style, and hands its keys and their lines to `check`. */
export function parseKeys<T>(
  content: Uint8Array | string,
  name: string,
  check: (given: unknown, source: StudySource) => T,
): T {
  if (content.length > maxStudySize)
    throw new RanktrainError('too-large', `${name}: a study file may hold at most 1 MiB`);
  // Text copied from a web page is often indented with no-break spaces.
  const text = within(name, () => decodeText(content)).replaceAll('\u00a0', ' ');
  const { document, lines } = readYaml(text, name);
  keepWordsAsTyped(document, text);
  let given: unknown;
  try {
    given = document.toJS({ maxAliasCount: 10_000 });
  } catch (cause) {
    throw new RanktrainError('invalid-file', `${name}: ${messageOf(cause)}`, { cause });
  }
  return check(given ?? undefined, {
    name,
    text,
    lines: Object.fromEntries(keyLines(document.contents, lines)),
  });
}
