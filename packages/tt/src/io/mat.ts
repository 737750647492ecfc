// MATLAB's level 5 format (versions 6 and 7): a header, then elements, each a type, a length and bytes.
import type { NdArray } from '@ranktrain/core';
import { checkOptions, describe, invalid, within } from '@ranktrain/core/authoring';
import { checkLength, suggest } from '@ranktrain/core/internal';
import { allocate, sizeOf, widthOf } from '@ranktrain/core/ndarray';
import { reverseAxes } from '@ranktrain/linalg/internal';
import { Unzlib, unzlibSync } from 'fflate';
import { checkTrain, fromCores, type TensorTrain } from '../format/train.js';
import { readNumbers } from './numbers.js';
import { checkBytes, damaged } from './zip.js';

const types = { text: 1, int32: 5, uint32: 6, double: 9, matrix: 14, compressed: 15 };
const classes = { cell: 1, double: 6, lastNumeric: 15 };
const complexFlag = 0x800;
const numberTypes: Partial<Record<number, string>> = {
  1: 'i1',
  2: 'u1',
  3: 'i2',
  4: 'u2',
  5: 'i4',
  6: 'u4',
  7: 'f4',
  9: 'f8',
  12: 'i8',
  13: 'u8',
};

interface Element {
  readonly type: number;
  readonly bytes: Uint8Array;
}

/** A variable, or the content of a cell. */
interface Matrix {
  readonly name: string;
  readonly flags: number;
  readonly shape: number[];
  readonly parts: Element[];
}

class MatReader {
  private readonly little: boolean;

  constructor(little: boolean) {
    this.little = little;
  }

  private word(bytes: Uint8Array, at: number): number {
    if (at + 4 > bytes.length) throw damaged('the MAT file is truncated');
    return new DataView(bytes.buffer, bytes.byteOffset).getUint32(at, this.little);
  }

  elements(bytes: Uint8Array): Element[] {
    const found: Element[] = [];
    for (let at = 0; at < bytes.length;) {
      // Up to four bytes may share a word with their type.
      const tag = this.word(bytes, at);
      const [type, length, start] =
        tag >>> 16 ? [tag & 0xffff, tag >>> 16, at + 4] : [tag, this.word(bytes, at + 4), at + 8];
      if (start + length > bytes.length) throw damaged('the MAT file is truncated');
      found.push({ type, bytes: bytes.subarray(start, start + length) });
      at =
        type === types.compressed ? start + length : at + 8 * Math.ceil((start - at + length) / 8);
    }
    return found;
  }

  /** Inflates only the tag at first, so that the size is checked before it is allocated. */
  private inflate(bytes: Uint8Array): Element {
    const head: number[] = [];
    const guarded = <T>(action: () => T): T => {
      try {
        return action();
      } catch {
        throw damaged('a compressed variable is damaged');
      }
    };
    guarded(() =>
      new Unzlib((chunk) => head.push(...chunk.subarray(0, 8))).push(
        bytes.slice(0, 1024),
        bytes.length <= 1024,
      ),
    );
    const size = 8 + this.word(Uint8Array.from(head), 4);
    checkLength('a compressed variable', size / 8);
    if (size > 1032 * bytes.length) throw damaged('a compressed variable is truncated');
    const inflated = guarded(() => unzlibSync(bytes, { out: new Uint8Array(size) }));
    let [low, high] = [1, 0];
    for (const byte of inflated) high = (high + (low = (low + byte) % 65521)) % 65521;
    if (
      high * 65536 + low !==
      new DataView(bytes.buffer, bytes.byteOffset).getUint32(bytes.length - 4)
    )
      throw damaged('a compressed variable fails its checksum');
    return this.elements(inflated)[0];
  }

  private numbers({ type, bytes }: Element): Float64Array {
    const code = numberTypes[type];
    if (!code) throw damaged(`expected numbers, got data of type ${type}`);
    return readNumbers(bytes, code, this.little, Math.floor(bytes.length / Number(code.slice(1))));
  }

  matrix(element: Element): Matrix {
    const { type, bytes } =
      element.type === types.compressed ? this.inflate(element.bytes) : element;
    const parts = type === types.matrix ? this.elements(bytes) : [];
    if (parts.length < 3) throw damaged('a variable or cell is empty or damaged');
    const [flags, sizes, name] = parts.splice(0, 3);
    return {
      flags: this.word(flags.bytes, 0),
      shape: sizes.type === types.int32 ? [...this.numbers(sizes)] : [],
      name: new TextDecoder().decode(name.bytes),
      parts,
    };
  }

  core(element: Element): NdArray {
    const { flags, shape, parts } = this.matrix(element);
    const kind = flags & 0xff;
    if (kind < classes.double || kind > classes.lastNumeric)
      throw damaged('expected a full numeric array');
    if (shape.length > 3 || !shape.every((n) => n > 0))
      throw damaged(`expected a core (r, n, r′), got the shape ${describe(shape)}`);
    const planes = parts.map((part) => this.numbers(part));
    const w = flags & complexFlag ? 2 : 1;
    if (planes.length !== w || planes.some(({ length }) => length !== sizeOf(shape)))
      throw damaged(`the data do not fill the shape ${describe(shape)}`);
    // MATLAB drops trailing axes of size 1.
    const stored = allocate(
      [...shape, 1, 1, 1].slice(0, 3).reverse(),
      w === 2 ? 'complex128' : 'float64',
    );
    planes.forEach((plane, part) =>
      plane.forEach((value, i) => (stored.data[i * w + part] = value)),
    );
    return reverseAxes(stored);
  }
}

/** Options for files that can hold several trains. */
export interface NameOption {
  /** The variable or group. In reading, it is needed only if several fit. */
  readonly name?: string;
}

/** The one of `names` that is wanted. */
export function chooseName(names: readonly string[], wanted: string | undefined): string {
  if (wanted === undefined && names.length > 1)
    throw damaged(`the file holds several trains, so give a name: ${names.join(', ')}`);
  if (wanted !== undefined && !names.includes(wanted))
    throw damaged(`no train is named ${describe(wanted)}; ${suggest(wanted, names)}`);
  return wanted ?? names[0];
}

/**
 * Reads a cell array of cores (r, n, r′) from a MAT file, as TT-Toolbox's `core2cell` gives them.
 *
 * @throws RanktrainError if the file is damaged, of version 7.3, or holds no cell array.
 */
export function fromMat(bytes: Uint8Array, options: NameOption = {}): TensorTrain {
  checkBytes(bytes);
  checkOptions(options, ['name']);
  const order = String.fromCharCode(...bytes.subarray(126, 128));
  if (order !== 'IM' && order !== 'MI')
    throw damaged('not a MAT file of version 6 or 7; save it with -v7');
  if (bytes[order === 'IM' ? 125 : 124] !== 1)
    throw damaged('MAT files of version 7.3 cannot be read; save it with -v7');
  const reader = new MatReader(order === 'IM');
  const variables = reader.elements(bytes.subarray(128)).map((element) => reader.matrix(element));
  const cells = variables.filter(({ flags }) => (flags & 0xff) === classes.cell);
  if (cells.length === 0)
    throw damaged('the MAT file holds no cell array; for a tt_tensor x, save core2cell(x)');
  const name = chooseName(
    cells.map((cell) => cell.name),
    options.name,
  );
  const { parts, shape } = cells.find((cell) => cell.name === name) as Matrix;
  if (parts.length !== sizeOf(shape)) throw damaged(`${name} is truncated`);
  return fromCores(parts.map((part, k) => within(`${name}{${k + 1}}`, () => reader.core(part))));
}

function element(type: number, ...parts: ArrayBufferView[]): Uint8Array {
  const length = parts.reduce((sum, part) => sum + part.byteLength, 0);
  const bytes = new Uint8Array(8 + 8 * Math.ceil(length / 8));
  new Uint32Array(bytes.buffer).set([type, length]);
  parts.reduce(
    (at, part) => (
      bytes.set(new Uint8Array(part.buffer, part.byteOffset, part.byteLength), at),
      at + part.byteLength
    ),
    8,
  );
  return bytes;
}

function matrix(flags: number, shape: number[], name: string, parts: Uint8Array[]): Uint8Array {
  const head = [
    element(types.uint32, Uint32Array.of(flags, 0)),
    element(types.int32, Int32Array.from(shape)),
    element(types.text, new TextEncoder().encode(name)),
  ];
  return element(types.matrix, ...head, ...parts);
}

/** A MAT file with a cell array of the cores, by default named `cores`, for TT-Toolbox's `cell2core`. */
export function toMat(x: TensorTrain, options: NameOption = {}): Uint8Array {
  checkTrain('x', x);
  checkOptions(options, ['name']);
  const { name = 'cores' } = options;
  if (!/^[a-z]\w{0,62}$/i.test(name)) throw invalid('name', 'a name that MATLAB allows', name);
  const w = widthOf(x);
  const cells = x.cores.map((core) => {
    const { data } = reverseAxes(core);
    const planes = [0, 1].slice(0, w).map((part) =>
      element(
        types.double,
        data.filter((_, at) => at % w === part),
      ),
    );
    return matrix(classes.double | (w === 2 ? complexFlag : 0), core.shape, '', planes);
  });
  const variable = matrix(classes.cell, [cells.length, 1], name, cells);
  const bytes = new Uint8Array(128 + variable.length);
  bytes.set(
    new TextEncoder().encode(
      `${'MATLAB 5.0 MAT-file, written by ranktrain'.padEnd(124)}\x00\x01IM`,
    ),
  );
  bytes.set(variable, 128);
  return bytes;
}
