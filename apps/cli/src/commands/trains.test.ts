import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gap, tabulate } from '@ranktrain/testing';
import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { fromNpy, toNpy } from '@ranktrain/tt/io';
import { expect, it } from 'vitest';

const array = tabulate([4, 8, 16], ([i, j, k]) => Math.sin(i + 0.3 * j + 0.1 * k));
const columnMajor = Buffer.from(
  toNpy(tabulate([16, 8, 4], ([k, j, i]) => Math.sin(i + 0.3 * j + 0.1 * k))),
);
columnMajor.write("True, 'shape': (4, 8, 16), }   ", columnMajor.indexOf('False'), 'latin1');

it.each([
  ['a.npz', toNpy(array), []],
  ['a.mat', columnMajor, []],
  ['a.h5', columnMajor, ['--bits', '--schema', 'itensor']],
])('an array survives compression to %s', async (out, bytes, flags) => {
  const folder = folderWith({ 'a.npy': bytes });
  const { status, stdout } = await ranktrain(folder, [
    'compress',
    'a.npy',
    '-o',
    out,
    '--json',
    ...flags,
  ]);
  expect([status, Math.max(...JSON.parse(stdout).ranks)]).toEqual([0, 2]);
  await ranktrain(folder, ['expand', out, '-o', 'b.npy', '--shape', '4,8,16']);
  expect(gap(fromNpy(readFileSync(join(folder, 'b.npy'))), array)).toBeLessThan(1e-12);
});

it('a binding rank cap exits with 3, and info describes the file', async () => {
  const folder = folderWith({ 'a.npy': toNpy(array) });
  expect(
    (await ranktrain(folder, ['compress', 'a.npy', '-o', 'a.npz', '--max-rank', '1'])).status,
  ).toBe(3);
  expect(JSON.parse((await ranktrain(folder, ['info', 'a.npz', '--json'])).stdout)).toMatchObject({
    format: 'train',
    shape: [4, 8, 16],
    ranks: [1, 1, 1, 1],
    parameters: 28,
  });
});

it.each([
  [toNpy(array).slice(0, 500), /a.npy: the array is truncated/],
  [Uint8Array.of(0x80, 4, 0x95), /a.npy: .*pickle/],
])('a bad array exits with 2 (%#)', async (bytes, message) => {
  expect(
    await ranktrain(folderWith({ 'a.npy': bytes }), ['compress', 'a.npy', '-o', 'b.npz']),
  ).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

it("plugins lists the built-in entries and a stranger's", async () => {
  const folder = folderWith({ 'p.mjs': "export default { name: 'mine', models: { oracle: {} } }" });
  const entries = JSON.parse(
    (await ranktrain(folder, ['plugins', '--json', '--plugin', 'p.mjs'])).stdout,
  );
  expect(entries).toContainEqual({ kind: 'models', name: 'oracle', plugin: 'mine' });
  expect(entries.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['normal', 'legendre', 'wasm', 'cg', 'formula', 'module']),
  );
});
