import type { NdArray } from '@ranktrain/core';
import { checkArray, describe } from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { copy, sizeOf, widthOf } from '@ranktrain/core/ndarray';
import { reverseAxes } from '@ranktrain/linalg/internal';
import { isNumberType, readNumbers } from './numbers.js';
import { checkBytes, damaged } from './zip.js';

const magic = '\x93NUMPY';

const latin1 = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');

/** An array in NumPy's `.npy` format. */
export function toNpy(a: NdArray): Uint8Array {
  checkArray('a', a);
  const descr = widthOf(a) === 2 ? '<c16' : '<f8';
  const fields = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${a.shape.join(', ')},), }`;
  const start = 64 * Math.ceil((fields.length + 11) / 64);
  const length = String.fromCharCode((start - 10) & 255, (start - 10) >> 8);
  const header = `${`${magic}\x01\x00${length}${fields}`.padEnd(start - 1)}\n`;
  const bytes = new Uint8Array(start + a.data.byteLength);
  bytes.set(Array.from(header, (letter) => letter.charCodeAt(0)));
  new Float64Array(bytes.buffer, start).set(a.data);
  return bytes;
}

function readHeader(bytes: Uint8Array): {
  descr: string;
  fortran: boolean;
  shape: number[];
  start: number;
} {
  if (bytes.length < 12 || latin1(bytes.subarray(0, 6)) !== magic)
    throw damaged('not an .npy array');
  const first = bytes[6] === 1 ? 10 : 12;
  const length = bytes.subarray(8, first).reduceRight((value, byte) => value * 256 + byte, 0);
  const header = length < 2 ** 16 ? latin1(bytes.subarray(first, first + length)) : '';
  const descr = /['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)/.exec(header);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(header);
  const sizes = /['"]shape['"]\s*:\s*\(([\d\s,L]*)\)/.exec(header);
  if (!descr || !order || !sizes) throw damaged('the .npy header is damaged');
  const shape = (sizes[1].match(/\d+/g) ?? ['1']).map(Number);
  return {
    descr: descr.at(1) ?? 'a record',
    fortran: order[1] === 'True',
    shape,
    start: first + length,
  };
}

/** An `.npy` array as it lies in the file: if `reversed`, its axes are in the opposite order. It may share `bytes`. */
export function storedArray(bytes: Uint8Array): { array: NdArray; reversed: boolean } {
  checkBytes(bytes);
  const { descr, fortran, shape, start } = readHeader(bytes);
  if (descr.includes('O'))
    throw damaged('the array holds Python objects, as a pickle, which is never opened');
  const [, order, kind, digits] = /^([<>|=]?)([a-z])(\d+)$/.exec(descr) ?? [];
  const width = kind === 'c' ? 2 : 1;
  const step = Number(digits) / width;
  const code = `${kind === 'c' ? 'f' : kind}${step}`;
  if (!isNumberType(code))
    throw damaged(`the array's type ${describe(descr)} is not one that can be read`);
  if (shape.includes(0)) throw damaged(`the array is empty, of shape ${describe(shape)}`);

  const length = sizeOf(shape) * width;
  checkLength(`an array of shape ${describe(shape)}`, length);
  if (bytes.length - start < length * step) {
    throw damaged(
      `the array is truncated: expected ${length * step} bytes of data, got ${bytes.length - start}`,
    );
  }
  const data = readNumbers(bytes.subarray(start), code, order !== '>', length, true);
  const dtype = width === 2 ? 'complex128' : 'float64';
  return { array: { shape: fortran ? shape.toReversed() : shape, data, dtype }, reversed: fortran };
}

/**
 * Reads an `.npy` array of any numeric type, in either byte order and memory order.
 *
 * @throws RanktrainError if the file is damaged, holds a pickle, or declares over 2²⁸ numbers.
 */
export function fromNpy(bytes: Uint8Array): NdArray {
  const { array, reversed } = storedArray(bytes);
  if (reversed) return reverseAxes(array);
  return array.data.buffer === bytes.buffer ? copy(array) : array;
}
