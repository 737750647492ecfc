// ITensor labels its axes, which may stand in any order. A bond is a label that two neighbours share.
import type { NdArray } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { sizeOf, view, widthOf } from '@ranktrain/core/ndarray';
import { reverseAxes } from '@ranktrain/linalg/internal';
import { permuteAxes, range } from '@ranktrain/linalg/ndarray';
import type { Group } from 'h5wasm';
import type { TensorTrain } from '../../format/train.js';
import { damaged } from '../zip.js';
import {
  child,
  createGroup,
  readArray,
  readInteger,
  typeOf,
  writeArray,
  writeIntegers,
} from './nodes.js';

/** One tensor, with its axes and their labels in row-major order. */
function readTensor(tensor: Group): { array: NdArray; labels: string[] } {
  const storage = child(tensor, tensor.keys().includes('store') ? 'store' : 'storage', 'Group');
  if (!typeOf(storage).startsWith('Dense'))
    throw damaged(
      `${describe(tensor.path)} has ${describe(typeOf(storage))} storage; write dense(psi) instead`,
    );
  const inds = child(tensor, 'inds', 'Group');
  const count = Math.min(inds.keys().length, Number(readInteger(inds, 'length')));
  const indices = range(1, count + 1)
    .map((j) => child(inds, `index_${j}`, 'Group'))
    .reverse();
  const shape = indices.map((index) => Number(readInteger(index, 'dim')));
  const flat = readArray(storage, 'data');
  if (count < 1 || shape.some((n) => n < 1) || sizeOf(shape) !== sizeOf(flat.shape))
    throw damaged(`the data of ${describe(tensor.path)} do not fill its indices`);
  return {
    array: view(flat, shape),
    labels: indices.map((index) => `${readInteger(index, 'id')}/${readInteger(index, 'plev')}`),
  };
}

export function readITensor(group: Group, d: number): NdArray[] {
  const tensors = range(1, d + 1).map((k) => readTensor(child(group, `MPS[${k}]`, 'Group')));
  return tensors.map(({ array, labels }, k) => {
    const axes = [...labels.keys()].sort((a, b) => labels[a].localeCompare(labels[b]));
    const [left, right] = [k - 1, k + 1].map((j) =>
      axes.filter((axis) => j >= 0 && j < d && tensors[j].labels.includes(labels[axis])),
    );
    const sites = axes.filter((axis) => !left.includes(axis) && !right.includes(axis));
    if (sites.length !== 1)
      throw damaged(`MPS[${k + 1}] has ${sites.length} site indices, not one`);
    const sizes = [left, sites, right].map((part) => sizeOf(part.map((axis) => array.shape[axis])));
    return view(permuteAxes(array, [...left, ...sites, ...right]), sizes);
  });
}

export function writeITensor(group: Group, x: TensorTrain): void {
  const d = x.shape.length;
  // Nothing is claimed about orthogonality.
  writeIntegers(group, { llim: 0, rlim: d + 1 });
  x.cores.forEach((core, k) => {
    const tensor = createGroup(group, `MPS[${k + 1}]`, 'ITensor');
    const tags = [k > 0 && `Link,l=${k}`, `Site,n=${k + 1}`, k < d - 1 && `Link,l=${k + 1}`];
    const axes = tags.flatMap((tag, axis) =>
      tag ? [{ tag, dim: core.shape[axis], id: 2 * k + axis }] : [],
    );
    const inds = createGroup(tensor, 'inds', 'IndexSet');
    writeIntegers(inds, { length: axes.length });
    axes.forEach(({ tag, dim, id }, j) => {
      const index = createGroup(inds, `index_${j + 1}`, 'Index');
      index.create_attribute('space_type', 'Int');
      index.create_dataset({ name: 'id', data: id, shape: [], dtype: '<Q' });
      writeIntegers(index, { dim, dir: 0, plev: 0 });
      createGroup(index, 'tags', 'TagSet').create_dataset({ name: 'tags', data: tag });
    });
    const storage = createGroup(
      tensor,
      'storage',
      widthOf(x) === 2 ? 'Dense{ComplexF64}' : 'Dense{Float64}',
    );
    writeArray(storage, 'data', view(reverseAxes(core), [-1]));
  });
}
