// What a run's folder holds when its program starts there, and what is read from it afterwards.
import { constants, statSync } from 'node:fs';
import { cp, mkdir, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, normalize, relative, resolve } from 'node:path';
import { RanktrainError } from '@ranktrain/core';
import { describe, invalid, isRecord, within } from '@ranktrain/core/authoring';
import { decodeText, encodingOf } from '@ranktrain/core/internal';
import { rounderOf, Template, unusedInputs } from '../../decks/template.js';
import type { ModelContext } from '../../models/model.js';
import { isScript, onDisk, readBytes } from '../files.js';
import { categoriesIn } from '../../models/categories.js';

/** The largest template, and the largest file of results, in bytes. Each is held whole. */
const mostBytes = 2 ** 28;

type Inputs = Record<string, number>;

interface Deck {
  /** As the study names it. */
  readonly source: string;
  /** Its path in a run's folder. */
  readonly target: string;
  /** Of its bytes, so that the simulator gets the encoding and line ends that it was given. */
  readonly template: Template;
  readonly mode: number;
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

const leaves = (path: string): boolean => isAbsolute(path) || /^\.\.(?:[\\/]|$)/.test(path);

/** `path`, if it stays within a run's folder. Any other would be shared between runs. */
export function innerPath(place: string, path: unknown): string {
  if (typeof path === 'string' && !leaves(normalize(path)) && normalize(path) !== '.')
    return normalize(path);
  throw invalid(place, "a path within the run's folder", path);
}

/** A file keeps its place below the study's folder. One from elsewhere goes to the top. */
function targetOf(path: string, folder: string): string {
  const inner = relative(folder, resolve(folder, path));
  return leaves(inner) ? basename(path) : inner;
}

/** Sources and targets, from a list of paths or from sources by target. */
function templatePaths(given: unknown, folder: string): [source: string, target: string][] {
  const paths = isRecord(given) ? Object.values(given) : given;
  if (!Array.isArray(paths) || !paths.every((path) => typeof path === 'string'))
    throw invalid('templates', 'a list of paths, or paths by the name that each is to have', given);
  const targets = isRecord(given)
    ? Object.keys(given)
    : paths.map((path) => targetOf(path, folder));
  return paths.map((path, i) => [path, innerPath('templates', targets[i])]);
}

async function readDeck(source: string, target: string, context: ModelContext): Promise<Deck> {
  const path = resolve(context.folder, source);
  const given = await readBytes(path, mostBytes);
  // Few simulators read UTF-16 or a byte-order mark, which editors add unasked.
  const bytes = Buffer.from(
    encodingOf(given) === 'utf-8' ? given : within(source, () => decodeText(given)),
  );
  const template = new Template(
    bytes.toString('latin1').replace(/^(?:\xef\xbb\xbf)+/, ''),
    context.inputs,
    (line) => `${source}, line ${line}`,
    (content) => decodeText(Buffer.from(content, 'latin1')),
    categoriesIn(context),
  );
  return { source, target, template, mode: statSync(path).mode | 0o200 };
}

/** The filled templates, the copied files and the command of each run. */
export class RunFolder {
  /** Rounds the inputs to what the placeholders hold. */
  readonly round: (x: Inputs) => Inputs;
  /** The files whose content decides the outputs. */
  readonly files: string[];
  readonly warnings: string[] = [];
  private readonly decks: readonly Deck[];
  /** Sources, by their path in a run's folder. */
  private readonly copies = new Map<string, string>();
  private readonly words: ((x: Inputs) => string)[];
  private readonly results: readonly string[];
  private readonly context: ModelContext;

  /** @param results - The files that a run must write. */
  static async open(
    { templates = [], files = [] }: Readonly<Record<string, unknown>>,
    words: readonly string[],
    results: readonly string[],
    context: ModelContext,
  ): Promise<RunFolder> {
    if (!Array.isArray(files) || !files.every((path) => typeof path === 'string'))
      throw invalid('files', 'a list of paths', files);
    const decks: Deck[] = [];
    for (const [source, target] of templatePaths(templates, context.folder))
      decks.push(await readDeck(source, target, context));
    for (const path of files) await onDisk(path, () => stat(resolve(context.folder, path)));
    return new RunFolder(decks, files, words, results, context);
  }

  private constructor(
    decks: readonly Deck[],
    files: readonly string[],
    words: readonly string[],
    results: readonly string[],
    context: ModelContext,
  ) {
    const { folder, inputs } = context;
    [this.decks, this.results, this.context] = [decks, results, context];
    this.files = decks.map(({ source }) => source);
    const sources = new Map<string, string>();
    for (const [source, target] of [
      ...decks.map((deck) => [deck.source, deck.target]),
      ...files.map((path) => [path, innerPath('files', targetOf(path, folder))]),
    ]) {
      const [path, rival] = [resolve(folder, source), sources.get(target)];
      if (rival !== undefined && rival !== path)
        throw new RanktrainError(
          'invalid-argument',
          `${rival} and ${path} would both be ${target} in a run's folder`,
        );
      if (rival === undefined && !decks.some((deck) => deck.target === target))
        this.copies.set(target, path);
      sources.set(target, path);
    }

    const templates = decks.map(({ template }) => template);
    this.words = words.map((word, i) => {
      const template = new Template(
        word,
        inputs,
        () => `word ${i + 1} of the command`,
        String,
        categoriesIn(context),
      );
      templates.push(template);
      const fixed =
        template.placeholders.length === 0 && this.locate(template.fill({}), i, sources);
      return (x) => (fixed === false ? template.fill(x) : fixed);
    });
    this.round = rounderOf(templates);
    const unused = unusedInputs(templates, inputs);
    if (unused.length > 0 && (decks.length > 0 || unused.length < inputs.length))
      this.warnings.push(
        `No template uses the input${unused.length > 1 ? 's' : ''} ${describe(unused).slice(1, -1)}.`,
      );
  }

  /** Fills `own` for a run at x, and returns its command. */
  async prepare(own: string, x: Inputs): Promise<string[]> {
    const contents = this.decks.map(({ template }) =>
      Buffer.from(
        template.fill(x, (text) => Buffer.from(text).toString('latin1')),
        'latin1',
      ),
    );
    await onDisk(own, async () => {
      const options = { recursive: true, dereference: true, mode: constants.COPYFILE_FICLONE };
      for (const [target, source] of this.copies) await cp(source, join(own, target), options);
      // A result from a run by hand must not pass for this run's.
      for (const result of this.results) await rm(join(own, result), { force: true });
      for (const [i, { target, mode }] of this.decks.entries()) {
        await mkdir(dirname(join(own, target)), { recursive: true });
        await writeFile(join(own, target), contents[i], { mode });
        this.context.show?.(target, textOf(contents[i]));
      }
    });
    const words = this.words.map((word) => word(x));
    this.context.show?.(
      'The command',
      words.map((word) => (/^\S+$/.test(word) ? word : JSON.stringify(word))).join(' '),
    );
    return words;
  }

  /**
   * A word that names a file beside the study must still do so in a run's folder. A program stays
   * where it is, with what it imports. Any other file is copied, as a run might write to it.
   */
  private locate(word: string, position: number, sources: ReadonlyMap<string, string>): string {
    const { folder } = this.context;
    const path = resolve(folder, word);
    const inner = relative(folder, path);
    if (this.results.includes(inner)) return word;
    const placed = sources.has(inner)
      ? inner
      : [...sources].find(([, source]) => source === path)?.[0];
    if (placed !== undefined) return position === 0 ? `./${placed}` : placed;
    if (!isFile(path)) return word;
    const executable = (statSync(path).mode & 0o111) !== 0;
    if (position === 0 && basename(word) === word && !executable && !isScript(word)) return word;
    this.files.push(word);
    if (position === 0 || isScript(word) || leaves(inner)) return path;
    this.copies.set(inner, path);
    return inner;
  }
}

/** What a program wrote, as text. Fortran's records may hold stray zero bytes. */
function textOf(bytes: Uint8Array): string {
  try {
    return decodeText(bytes);
  } catch {
    return decodeText(bytes.map((byte) => byte || 32));
  }
}

/** The text of a file that a run should have written. Its absence is that run's failure. */
export async function readResult(own: string, file: string): Promise<string> {
  if (!isFile(join(own, file))) throw new Error(`the run wrote no file ${file}`);
  return textOf(await readBytes(join(own, file), mostBytes));
}
