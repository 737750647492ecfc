// Where in a study's text a fault lies, for an editor to mark.
import { isMap, isScalar, isSeq, type Node, parseDocument } from 'yaml';

/** What the code that finds a fault knows of its place. */
interface Place {
  /** In the whole text. */
  readonly offset?: number;
  /** Such as `model.formula[2]`. Its last parts may be missing from the text. */
  readonly key?: string;
  /** Within the key's formula. */
  readonly character?: number;
}

const places = new WeakMap<Error, Place>();

/** The same error, with its place on record. */
export function placed<E extends Error>(error: E, place: Place): E {
  places.set(error, place);
  return error;
}

/** The place of an error and its causes, of which the innermost knows best. */
function placeOf(error: unknown): Place {
  return error instanceof Error ? { ...places.get(error), ...placeOf(error.cause) } : {};
}

type Range = [from: number, to: number];

interface Entry {
  readonly name?: Range;
  readonly value: unknown;
}

const rangeOf = ({ range }: Node): Range | undefined => (range ? [range[0], range[1]] : undefined);

/** The entry that most of `key` leads to. A name may itself hold dots and brackets. */
function entryAt(entry: Entry, key: string): Entry {
  const { value: node } = entry;
  const index = /^\[(\d+)\]/.exec(key);
  if (isSeq(node) && index && Number(index[1]) < node.items.length)
    return entryAt({ ...entry, value: node.items[Number(index[1])] }, key.slice(index[0].length));
  const found = (isMap(node) ? node.items : [])
    .flatMap(({ key: name, value }) => {
      if (!isScalar(name)) return [];
      const part = `.${String(name.value)}`;
      const rest = key.slice(part.length);
      return key.startsWith(part) && /^$|^[.[]/.test(rest) ? [{ name, value, rest }] : [];
    })
    .sort((a, b) => a.rest.length - b.rest.length)
    .at(0);
  return found ? entryAt({ name: rangeOf(found.name), value: found.value }, found.rest) : entry;
}

/** The word or sign at an offset. */
function wordAt(text: string, offset: number): Range {
  const from = Math.max(0, Math.min(offset, text.trimEnd().length - 1));
  return [from, from + (/^[\p{L}\p{N}_.]+|^./su.exec(text.slice(from))?.[0].length ?? 0)];
}

/** The part of a study's text that an error is about, if it is about any. */
export function faultRange(error: unknown, text: string): Range | undefined {
  const { offset, key, character } = placeOf(error);
  if (offset !== undefined) return wordAt(text, offset);
  if (!key) return undefined;
  const { name, value } = entryAt({ value: parseDocument(text).contents }, `.${key}`);
  const range = isScalar(value) ? rangeOf(value) : undefined;
  if (!isScalar(value) || !range || range[0] === range[1]) return name;
  if (character === undefined) return name && [name[0], range[1]];
  // A formula that is folded or escaped is marked as a whole.
  const start = text.slice(...range).indexOf(String(value.value));
  return start < 0 ? range : wordAt(text, range[0] + start + character);
}
