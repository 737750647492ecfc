import { test } from '@fast-check/vitest';
import { RanktrainError } from '@ranktrain/core';
import { trains } from '@ranktrain/testing';
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { randomTrain, toDense } from '../index.js';
import { fromHdf5, toHdf5 } from './hdf5/index.js';
import { writeITensor } from './hdf5/itensor.js';
import { createGroup, writeIntegers } from './hdf5/nodes.js';
import { fromMat, fromNpy, fromNpz, toMat, toNpy } from './index.js';
import { readZip, writeZip } from './zip.js';

// Written by fixtures/write.py.
const fixture = (name) => readFileSync(new URL(`../../fixtures/${name}`, import.meta.url));
const counting = [...Array(24).keys()];
const imaginary = counting.flatMap((i) => [0, i]);
const values = (train) => [...toDense(train).data];

test.each([...readZip(fixture('types.npz'))])('NumPy type %s is read', (name, bytes) => {
  const expected = /^\?/.test(name) ? [0, 1, 1, 1, 1, 1] : [0, 1, 2, 3, 100, 127];
  expect([...fromNpy(bytes).data]).toEqual(
    /^>?[cG]/.test(name) ? expected.flatMap((re) => [re, 0]) : expected,
  );
});

it('files of NumPy, SciPy and h5py hold the same train', async () => {
  expect(values(fromNpz(fixture('zip64.npz')))).toEqual(counting);
  expect(values(fromMat(fixture('plain.mat')))).toEqual(counting);
  expect(values(fromMat(fixture('compressed.mat')))).toEqual(imaginary);
  for (const name of ['seemps', 'run/itensor'])
    expect(values(await fromHdf5(fixture('trains.h5'), { name }))).toEqual(imaginary);
  await expect(fromHdf5(fixture('trains.h5'))).rejects.toThrow('give a name: run/itensor, seemps');
});

test.prop([trains], { numRuns: 15 })('every format gives a train back bit for bit', async (x) => {
  expect(fromMat(toMat(x))).toEqual(x);
  for (const schema of ['seemps', 'itensor'])
    expect(await fromHdf5(await toHdf5(x, { schema }))).toEqual(x);
});

it('foreign files are refused by name', async () => {
  expect(() => fromMat(fixture('zip64.npz'))).toThrow('not a MAT file');
  expect(() => fromMat(Uint8Array.from(fixture('plain.mat')).with(125, 2))).toThrow('-v7');
  await expect(fromHdf5(fixture('plain.mat'))).rejects.toThrow('not an HDF5 file');
});

const damage = fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 }), fc.boolean());
const readers = [
  ['plain.mat', fixture('plain.mat'), fromMat, 500],
  ['compressed.mat', fixture('compressed.mat'), fromMat, 500],
  ['an array', toNpy({ shape: [2, 3], data: new Float64Array(6) }), fromNpy, 500],
  ['trains.h5', fixture('trains.h5'), (bytes) => fromHdf5(bytes, { name: 'run/itensor' }), 100],
];

test.each(readers)('damage to %s is refused cleanly or harmless', (_, bytes, read, numRuns) =>
  fc.assert(
    fc.asyncProperty(damage, async ([at, flip, cut]) => {
      const copy = Uint8Array.from(bytes).slice(0, cut ? at % bytes.length : undefined);
      copy[at % bytes.length] ^= flip;
      const result = await (async () => read(copy))().catch((error) => error);
      if (cut || result instanceof Error) expect(result).toBeInstanceOf(RanktrainError);
    }),
    { numRuns },
  ),
);

it('named arrays beside the cores are passed over, but a missing core is not', () => {
  const members = Object.fromEntries(readZip(fixture('zip64.npz')));
  const extra = { 'grid.npy': toNpy({ shape: [2], data: Float64Array.of(0, 1) }) };
  expect(values(fromNpz(writeZip({ ...extra, ...members })))).toEqual(counting);
  delete members['arr_1.npy'];
  expect(() => fromNpz(writeZip({ ...extra, ...members }))).toThrow('there is no arr_1');
});

it("C++ ITensor's complex numbers, a marked last axis of two, are read", async () => {
  const { File, ready } = await import('h5wasm');
  const { FS } = await ready;
  const x = randomTrain([2, 3, 4], 2, { dtype: 'complex128' });
  const file = new File('marked.h5', 'w');
  // The same layout, with each array of pairs written as that library's C++ does.
  const marking = (group) => ({
    create_attribute: (...given) => group.create_attribute(...given),
    create_group: (name) => marking(group.create_group(name)),
    create_dataset(dataset) {
      if (!(dataset.data instanceof Map)) return group.create_dataset(dataset);
      const [re, im] = dataset.data.values();
      const data = Float64Array.from([...re].flatMap((value, i) => [value, im[i]]));
      group
        .create_dataset({ name: 'data', data, shape: [re.length, 2] })
        .create_attribute('__complex__', '1');
    },
  });
  const group = marking(createGroup(file, 'psi', 'MPS'));
  writeIntegers(group, { length: 3 });
  writeITensor(group, x);
  file.close();
  expect(await fromHdf5(FS.readFile('marked.h5'))).toEqual(x);
});
