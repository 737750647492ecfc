// An equation's file: its outline, and the line that a fault belongs to.
import { RanktrainError } from '@ranktrain/core';
import {
  checkChoice,
  checkOptions,
  describe,
  invalid,
  isRecord,
  Run,
} from '@ranktrain/core/authoring';
import { parseKeys } from '../file/parse.js';
import type { StudySource } from '../file/study.js';

/** What a file can describe. */
export type EquationKind = 'diffusion' | 'darcy' | 'fokker-planck';

/** An equation with its data, by the keys of its file. The manual lists those of each kind. */
export interface EquationFile {
  /** Its kind. */
  readonly equation: EquationKind;
  /** Heads the report. */
  readonly title?: string;
  /** The relative error to reach. @defaultValue 0.02, or 1e-3 for Fokker–Planck */
  readonly tolerance?: number;
  /** A cap on wall-clock time, looked at between solves. */
  readonly maxSeconds?: number;
  /** @defaultValue 1 */
  readonly seed?: number;
  /** Set by the reader. No file has this key, since `source` there is the equation's own. */
  readonly origin?: StudySource;
  /** The keys of its kind. */
  readonly [key: string]: unknown;
}

const common = ['$schema', 'equation', 'title', 'parameters', 'tolerance', 'maxSeconds', 'seed'];
const onMesh = [
  'mesh',
  'anisotropy',
  'source',
  'boundaries',
  'probes',
  'solver',
  'maxRefinements',
  'maxEvaluations',
];

/** The keys of each kind of file. */
export const equationKeys: Readonly<Record<EquationKind, readonly string[]>> = {
  diffusion: [...common, ...onMesh, 'coefficient', 'reaction'],
  darcy: [...common, ...onMesh, 'permeability'],
  'fokker-planck': [
    ...common,
    'states',
    'time',
    'initial',
    'calculus',
    'regions',
    'exits',
    'maxRank',
  ],
};

/** The line of the longest leading part of a dotted key that the file has. */
function lineOf({ lines }: StudySource, key: string): number | undefined {
  for (let end = key.length; end > 0; end--) {
    const head = key.slice(0, end);
    if (/^($|[ .[(])/.test(key.slice(end)) && Object.hasOwn(lines, head)) return lines[head];
  }
  return undefined;
}

/** Runs `action`, putting the file and line before the message of any `RanktrainError`. */
export function inFile<T>(origin: StudySource | undefined, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof RanktrainError) || !origin) throw error;
    const places: string[] = [];
    for (let link: unknown = error; link instanceof RanktrainError; link = link.cause)
      if (link.place !== undefined) places.push(link.place);
    // A solver's own name for a call may stand before the key.
    const line = places.map((_, i) => lineOf(origin, places.slice(i).join('.'))).find(Boolean);
    const file = line ? `${origin.name}, line ${line}` : origin.name;
    throw new RanktrainError(error.code, `${file}: ${error.message}`, { cause: error });
  }
}

const opened = (text: unknown): number =>
  typeof text === 'string' ? text.split('(').length - text.split(')').length : 0;

/** Within braces or brackets, YAML cuts `max(x, y)` in two at its comma. */
function refuseCutFormulas(place: string, node: unknown): void {
  if (typeof node !== 'object' || node === null) return;
  const entries = Object.entries(node);
  const closes = entries.some((entry) => entry.some((part) => opened(part) < 0));
  for (const [key, value] of entries) {
    const inner = Array.isArray(node) ? `${place}[${key}]` : `${place}.${key}`;
    if (closes && opened(value) > 0) {
      const message = `${inner}: YAML ends the formula ${describe(value)} at its comma; put it in quotes`;
      throw new RanktrainError('invalid-file', message, { place: inner });
    }
    refuseCutFormulas(inner, value);
  }
}

/** Checks the keys at the top. Their values wait until the equation is solved. */
export function checkEquation(given: unknown, origin?: StudySource): EquationFile {
  return inFile(origin, () => {
    if (!isRecord(given))
      throw invalid('the file', 'the key equation, and those of its kind', given);
    if (given.equation === undefined && 'inputs' in given)
      throw new RanktrainError(
        'invalid-file',
        'this is a study, with inputs and no equation; run it with "ranktrain study"',
      );
    const kind = checkChoice(
      'equation',
      given.equation,
      Object.keys(equationKeys) as EquationKind[],
    );
    checkOptions(given, equationKeys[kind], 'key');
    if (typeof (given.title ?? '') !== 'string') throw invalid('title', 'text', given.title);
    for (const [key, value] of Object.entries(given)) {
      if (value === null) throw invalid(key, 'a value after the colon', undefined);
      if (key !== 'mesh') refuseCutFormulas(key, value);
    }
    if (!(new Run(given, { tolerance: 1 }).tolerance > 0))
      throw invalid('tolerance', 'a positive number', 0);
    return { ...(given as EquationFile), ...(origin && { origin }) };
  });
}

/**
 * Reads an equation in YAML or JSON. It runs no code, and opens no mesh file.
 *
 * @param name - What messages call the file.
 * @throws RanktrainError naming the line and the cause.
 */
export function parseEquation(content: Uint8Array | string, name = 'equation'): EquationFile {
  return parseKeys(content, name, checkEquation);
}
