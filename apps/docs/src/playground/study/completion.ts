// What may be typed at a place in a study, by its JSON Schema.
import { isRecord } from '@ranktrain/core/authoring';
import { functionNames } from '@ranktrain/study/internal';
import studySchema from '@ranktrain/study/schema.json';
import { isMap, isPair, isScalar, isSeq, type Node, parseDocument, visit } from 'yaml';

/** As CodeMirror takes it. */
export interface Choice {
  readonly label: string;
  readonly type: string;
  readonly apply?: string;
  readonly info?: string;
  readonly boost?: number;
}

/** The keywords that the study's schema uses. */
interface Schema {
  readonly $ref?: string;
  readonly description?: string;
  readonly type?: unknown;
  readonly enum?: unknown[];
  readonly const?: unknown;
  readonly anyOf?: Schema[];
  readonly allOf?: Schema[];
  readonly if?: Schema;
  readonly then?: Schema;
  readonly items?: Schema | Schema[];
  readonly properties?: Partial<Record<string, Schema | boolean>>;
  readonly additionalProperties?: Schema | boolean;
  readonly definitions?: Record<string, Schema>;
}

const root = studySchema as Schema;

/** Stands for the word that is being typed. */
const cursor = '\uE000';

/** A schema with all its alternatives that apply to a node. */
function branches(schema: Schema | boolean | undefined, node: unknown): Schema[] {
  if (typeof schema !== 'object') return [];
  const holds = Object.entries(schema.if?.properties ?? {}).every(
    ([key, wanted]) => isMap(node) && node.get(key) === (wanted as Schema).const,
  );
  const others = [
    root.definitions?.[schema.$ref?.split('/').at(-1) ?? ''],
    ...(schema.anyOf ?? []),
    ...(schema.allOf ?? []),
    holds && schema.then,
  ];
  return [schema, ...others.flatMap((other) => branches(other, node))];
}

/** The schemas of the last of some nodes, each of which lies in the one before. */
function schemasAt(path: readonly unknown[]): Schema[] {
  let schemas = branches(root, path[1]);
  path.forEach((node, i) => {
    if (i === path.length - 1) return;
    const child = (schema: Schema): Schema | boolean | undefined => {
      if (isSeq(node)) return Array.isArray(schema.items) ? undefined : schema.items;
      return schema.properties?.[keyOf(node)] ?? schema.additionalProperties;
    };
    if (isPair(node) || isSeq(node))
      schemas = schemas.flatMap((schema) => branches(child(schema), path[i + 1]));
  });
  return schemas;
}

const keyOf = (pair: unknown): string =>
  isPair(pair) && isScalar(pair.key) ? String(pair.key.value) : '';

const keysOf = (node: unknown): string[] => (isMap(node) ? node.items.map(keyOf) : []);

function keyChoices(path: readonly unknown[]): Choice[] {
  const taken = new Set(keysOf(path.at(-1)));
  const schemas = schemasAt(path);
  const choices = new Map<string, Choice>();
  for (const { properties = {} } of schemas)
    for (const [label, own] of Object.entries(properties)) {
      if (taken.has(label) || choices.has(label)) continue;
      const info = branches(own, undefined).find(({ description }) => description)?.description;
      // A law's own parameters come before the keys that all laws share.
      const boost = Number(isRecord(own) && '$ref' in own);
      choices.set(label, { label, type: 'property', apply: `${label}: `, info, boost });
    }
  return [...choices.values()];
}

function valueChoices(path: readonly unknown[]): Choice[] {
  const [top, inner] = path.filter(isPair).map(keyOf);
  const named = (labels: string[], type: string): Choice[] =>
    labels.map((label) => ({ label, type, boost: Number(type === 'variable') }));
  const study = isMap(path[1]) ? path[1] : undefined;
  const inputs = named(keysOf(study?.get('inputs')), 'variable');
  const functions = named(functionNames(), 'function');
  if (top === 'model' && inner === 'formula') return [...inputs, ...functions];
  if (top === 'events')
    return [
      ...named(keysOf(study?.getIn(['model', 'formula'])), 'variable'),
      ...inputs,
      ...functions,
    ];
  if (top === 'groups' || (top === 'correlations' && inner === 'pairs')) return inputs;
  const values = schemasAt(path).flatMap(
    (schema) => schema.enum ?? (schema.type === 'boolean' ? [true, false] : []),
  );
  return named([...new Set(values.map(String))], 'enum');
}

/** What may stand in place of the word from `from` to `to`. */
export function complete({ text, from, to }: { text: string; from: number; to: number }): Choice[] {
  const [before, after] = [text.slice(0, from), text.slice(to)];
  const colon = /^ *:/.test(after);
  // Alone on its line, a word is the start of a key.
  const ending = /(?:^|\n) *$/.test(before) && !colon ? ': ' : '';
  let choices: Choice[] = [];
  visit(parseDocument(before + cursor + ending + after), {
    Scalar(role, node: Node & { value: unknown }, path) {
      if (!String(node.value).includes(cursor)) return undefined;
      choices = role === 'key' ? keyChoices(path.slice(0, -1)) : valueChoices([...path, node]);
      return visit.BREAK;
    },
  });
  return colon ? choices.map((choice) => ({ ...choice, apply: undefined })) : choices;
}
