import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { surrogateToNpz } from '@ranktrain/cross/surrogate';
import { exportSurrogate } from '@ranktrain/study/export';
import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { randomSurrogate } from '@ranktrain/testing/surrogates';
import { expect, it } from 'vitest';

const { surrogate } = randomSurrogate([{ basis: 'legendre', degree: 2 }], 2);
const bytes = surrogateToNpz(surrogate);

it("a study's folder is exported in the language of the file's extension", async () => {
  const folder = folderWith({ 'out/surrogate.npz': bytes });
  const { status, stdout } = await ranktrain(folder, ['export', 'out', '-o', 'new/a.py', '--json']);
  expect([status, JSON.parse(stdout).to]).toEqual([0, 'python']);
  expect(readFileSync(join(folder, 'new/a.py'), 'utf8')).toBe(
    exportSurrogate(surrogate, { to: 'python' }),
  );
});

it.each([
  [['-o', 'a.txt'], /--to: expected python, c, js or fmu/],
  [['--to', 'c', '-o', './s.npz'], /another file than the surrogate/],
])('%j is refused, and writes nothing', async (options, message) => {
  const folder = folderWith({ 's.npz': bytes });
  const { status, stderr } = await ranktrain(folder, ['export', 's.npz', ...options]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(readFileSync(join(folder, 's.npz')).equals(bytes)).toBe(true);
  expect(existsSync(join(folder, 'a.txt'))).toBe(false);
});
