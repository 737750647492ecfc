// Typed reading and writing of HDF5 groups, over h5wasm.
import type { NdArray } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { sizeOf, widthOf } from '@ranktrain/core/ndarray';
import type { Dataset, Group } from 'h5wasm';
import { damaged } from '../zip.js';

export const isGroup = (node: unknown): node is Group =>
  node instanceof Object && 'create_group' in node;

/** The child of the given kind. Links to other files are neither. */
export function child(parent: Group, name: string, kind: 'Group'): Group;
export function child(parent: Group, name: string, kind: 'Dataset'): Dataset;
export function child(parent: Group, name: string, kind: string): unknown {
  const node = parent.get(name);
  if (node && 'type' in node && (node.type as string) === kind) return node;
  throw damaged(`expected a ${kind.toLowerCase()} ${describe(name)} in ${describe(parent.path)}`);
}

/** A group's `type` attribute, or nothing. */
export function typeOf(group: Group): string {
  return 'type' in group.attrs ? String(group.attrs.type.json_value) : '';
}

/** A dataset of one whole number. Identifiers need all 64 bits. */
export function readInteger(parent: Group, name: string): bigint {
  const dataset = child(parent, name, 'Dataset');
  const value = sizeOf(dataset.shape ?? [0]) === 1 ? dataset.value : undefined;
  const single: unknown = ArrayBuffer.isView(value) ? value[0] : value;
  if (typeof single === 'bigint' || Number.isInteger(single)) return BigInt(single as number);
  throw damaged(`${describe(dataset.path)} is not one whole number`);
}

/** A dataset of real or complex numbers. The latter are pairs, or a marked last axis of two, as from C++ ITensor. */
export function readArray(parent: Group, name: string): NdArray {
  const dataset = child(parent, name, 'Dataset');
  const shape = dataset.shape ?? [0];
  const complex = dataset.metadata.compound_type?.members.length === 2;
  checkLength(describe(dataset.path), sizeOf(shape) * (complex ? 2 : 1));
  const { value } = dataset;
  const numbers = complex && Array.isArray(value) ? value.flat() : value;
  if (!(complex ? Array.isArray(numbers) : ArrayBuffer.isView(numbers)))
    throw damaged(`${describe(dataset.path)} is not an array of numbers`);
  const data = Float64Array.from(numbers as ArrayLike<unknown>, Number);
  if (complex) return { shape, data, dtype: 'complex128' };
  if (!('__complex__' in dataset.attrs)) return { shape, data, dtype: 'float64' };
  if (shape.at(-1) !== 2)
    throw damaged(`${describe(dataset.path)} is marked complex, but its last axis is not of two`);
  return { shape: shape.slice(0, -1), data, dtype: 'complex128' };
}

/** A new group, marked with its type as both schemas do. */
export function createGroup(parent: Group, name: string, type: string): Group {
  const group = parent.create_group(name);
  group.create_attribute('type', type);
  group.create_attribute('version', 1, [], '<q');
  return group;
}

export function writeIntegers(parent: Group, values: Record<string, number>): void {
  for (const [name, data] of Object.entries(values))
    parent.create_dataset({ name, data, shape: [], dtype: '<q' });
}

/** Complex values become the pairs `r` and `i`, which h5py and HDF5.jl both know. */
export function writeArray(parent: Group, name: string, a: NdArray): void {
  const { shape, data } = a;
  if (widthOf(a) === 1) parent.create_dataset({ name, data, shape });
  else {
    const planes = new Map(
      ['r', 'i'].map((key, part) => [key, data.filter((_, at) => at % 2 === part)]),
    );
    parent.create_dataset({
      name,
      data: planes,
      shape,
      dtype: [
        ['r', '<d'],
        ['i', '<d'],
      ],
    });
  }
}
