import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';

/** An element as the file has it. */
export interface GmshElement {
  readonly tag: number;
  readonly type: number;
  readonly nodes: readonly number[];
  /** The tags of its physical groups. */
  readonly groups: readonly number[];
  readonly line: number;
}

/** What a Gmsh file says, whatever its version. */
export interface GmshContent {
  readonly nodes: Map<number, readonly number[]>;
  readonly elements: GmshElement[];
  /** The names of physical groups, by dimension and tag, as in '2 7'. */
  readonly names: Map<string, string>;
}

export const fileError = (line: number, cause: string): RanktrainError =>
  new RanktrainError('invalid-file', `line ${line}: ${cause}`);

const numeral = /^[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?$/i;

/** Hands out the lines that are not blank. */
class Lines {
  /** The number of the last line handed out. */
  line = 0;

  constructor(private readonly all: readonly string[]) {}

  next(): string | undefined {
    while (this.line < this.all.length) {
      const text = this.all[this.line++].trim();
      if (text !== '') return text;
    }
    return undefined;
  }

  text(what: string): string {
    const text = this.next();
    if (text === undefined) throw fileError(this.line, `the file ends before ${what}`);
    return text;
  }

  refuse(what: string): RanktrainError {
    return fileError(
      this.line,
      `expected ${what}, got ${describe(this.all[this.line - 1].trim())}`,
    );
  }

  /** A line of `least` to `most` numbers, of which the first `whole` are integers. */
  numbers(what: string, least: number, most = least, whole = most): number[] {
    const words = this.text(what).split(/\s+/);
    const values = words.map((word) =>
      numeral.test(word) ? Number(word.replace(/d/i, 'e')) : NaN,
    );
    const sound = values.every((v, i) =>
      i < whole ? Number.isSafeInteger(v) : Number.isFinite(v),
    );
    if (sound && values.length >= least && values.length <= most) return values;
    throw this.refuse(what);
  }
}

/** The sections of one file as they are read. Declared counts are trusted only line by line. */
class Sections implements GmshContent {
  readonly nodes = new Map<number, readonly number[]>();
  readonly elements: GmshElement[] = [];
  readonly names = new Map<string, string>();
  private readonly entityGroups = new Map<string, number[]>();

  constructor(private readonly lines: Lines) {}

  physicalNames(): void {
    const what = 'a dimension, a tag and a "name"';
    for (let [count] = this.lines.numbers('the number of names', 1); count > 0; count--) {
      const match = /^(\d)\s+(\d+)\s+(?:"(.*)"|([^"]+))$/.exec(this.lines.text(what));
      if (!match) throw this.lines.refuse(what);
      this.names.set(`${match[1]} ${Number(match[2])}`, match.at(3) ?? match[4]);
    }
  }

  /** Version 4.1 gives physical groups to the geometric entities that hold the elements. */
  entities(partitioned: boolean): void {
    const { lines } = this;
    if (partitioned) {
      lines.numbers('the number of partitions', 1);
      for (let [ghosts] = lines.numbers('the number of ghosts', 1); ghosts > 0; ghosts--)
        lines.numbers('a ghost', 2);
    }
    lines.numbers('four numbers of entities', 4).forEach((count, dimension) => {
      for (let i = 0; i < count; i++) {
        const row = lines.numbers('an entity', 5, Infinity, 1);
        const at = (partitioned ? 4 + row[3] : 1) + (dimension === 0 ? 3 : 6);
        if (!(row.length > at + row[at])) throw lines.refuse('an entity with its physical tags');
        // A cut between partitions carries the groups of the higher entity that it cuts.
        const groups =
          partitioned && row[1] !== dimension ? [] : row.slice(at + 1, at + 1 + row[at]);
        this.entityGroups.set(`${dimension} ${row[0]}`, groups.map(Math.abs));
      }
    });
  }

  private addNode(tag: number, x: readonly number[]): void {
    if (this.nodes.has(tag)) throw fileError(this.lines.line, `node ${tag} is defined twice`);
    this.nodes.set(tag, x.slice(0, 3));
  }

  nodeList(): void {
    for (let [count] = this.lines.numbers('the number of nodes', 1); count > 0; count--) {
      const [tag, ...x] = this.lines.numbers('a node: its tag, x, y and z', 4, 8, 1);
      this.addNode(tag, x);
    }
  }

  nodeBlocks(): void {
    const { lines } = this;
    for (
      let [blocks] = lines.numbers('four numbers that head the nodes', 4);
      blocks > 0;
      blocks--
    ) {
      const [count, tags] = [
        lines.numbers('four numbers that head a block of nodes', 4)[3],
        [] as number[],
      ];
      while (tags.length < count) tags.push(lines.numbers('the tag of a node', 1)[0]);
      for (const tag of tags)
        this.addNode(tag, lines.numbers(`x, y and z of node ${tag}`, 3, 6, 0));
    }
  }

  elementList(): void {
    const { lines } = this;
    for (let [count] = lines.numbers('the number of elements', 1); count > 0; count--) {
      const [tag, type, labels, ...rest] = lines.numbers('an element', 4, Infinity);
      const groups = labels > 0 && rest[0] !== 0 ? [Math.abs(rest[0])] : [];
      this.elements.push({ tag, type, nodes: rest.slice(labels), groups, line: lines.line });
    }
  }

  elementBlocks(): void {
    const { lines } = this;
    for (
      let [blocks] = lines.numbers('four numbers that head the elements', 4);
      blocks > 0;
      blocks--
    ) {
      const [dimension, entity, type, count] = lines.numbers(
        'four numbers that head a block of elements',
        4,
      );
      const groups = this.entityGroups.get(`${dimension} ${entity}`) ?? [];
      for (let i = 0; i < count; i++) {
        const [tag, ...nodes] = lines.numbers('an element', 2, Infinity);
        this.elements.push({ tag, type, nodes, groups, line: lines.line });
      }
    }
  }
}

/** Refuses a file that is not text of a known version; else says whether it is in blocks. */
export function checkFormat(header: string): boolean {
  const match = /^\s*\$MeshFormat\s+(\d\S*)\s+(\S+)/m.exec(header);
  if (!match)
    throw new RanktrainError(
      'invalid-file',
      'not a Gmsh mesh: it has no $MeshFormat section with a version',
    );
  const version = Number(match[1]);
  const remedy = 'save it as text with gmsh -save -format msh41, without -bin';
  if (![2, 2.1, 2.2, 4.1].includes(version)) {
    throw new RanktrainError(
      'unsupported-version',
      `Gmsh format ${describe(match[1])} is not read; ${remedy}`,
    );
  }
  if (match[2] !== '0') throw new RanktrainError('invalid-file', `the mesh is binary; ${remedy}`);
  return version === 4.1;
}

/** Reads the sections that describe the mesh, and skips the others. */
export function readSections(text: string): GmshContent {
  const inBlocks = checkFormat(text);
  const lines = new Lines(text.split('\n'));
  const file = new Sections(lines);
  const readers = new Map<string, () => void>([
    ['$PhysicalNames', () => file.physicalNames()],
    ['$Entities', () => file.entities(false)],
    ['$PartitionedEntities', () => file.entities(true)],
    ['$Nodes', () => (inBlocks ? file.nodeBlocks() : file.nodeList())],
    ['$ParametricNodes', () => file.nodeList()],
    ['$Elements', () => (inBlocks ? file.elementBlocks() : file.elementList())],
  ]);
  for (let heading = lines.next(); heading !== undefined; heading = lines.next()) {
    if (!heading.startsWith('$')) continue;
    const [read, end] = [readers.get(heading), `$End${heading.slice(1)}`];
    read?.();
    while (lines.text(end) !== end) if (read) throw lines.refuse(end);
  }
  return file;
}
