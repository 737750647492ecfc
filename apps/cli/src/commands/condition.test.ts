import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { folderWith, ranktrain } from '@ranktrain/testing/command';
import { toNpy } from '@ranktrain/tt/io';
import { expect, test } from 'vitest';

// [[2, 1], [1, 1]] has the inverse [[1, −1], [−1, 2]].
const matrix =
  '%%MatrixMarket matrix coordinate integer symmetric\r\n2 2 3\r\n1 1 2\r\n2 1 1\r\n2 2 1\r\n';

test('condition gives both numbers, the digits and the solution', async () => {
  const folder = folderWith({ 'A.mtx.gz': gzipSync(matrix), 'b.txt': '4\n3\n' });
  const { status, stdout } = await ranktrain(folder, [
    'condition',
    'A.mtx.gz',
    'b.txt',
    '-o',
    'x.mtx',
    '--json',
  ]);
  const { frobenius, oneNorm, kind, digits } = JSON.parse(stdout);
  expect([status, kind]).toEqual([0, 'positive-definite']);
  expect([frobenius, oneNorm]).toEqual([expect.closeTo(7, 12), expect.closeTo(9, 12)]);
  expect(digits).toBeGreaterThanOrEqual(14);
  const x = readFileSync(join(folder, 'x.mtx'), 'utf8').trim().split('\n').slice(2).map(Number);
  expect(x).toEqual([expect.closeTo(1, 14), expect.closeTo(2, 14)]);
});

test.each(['load\n"4",\n"3",\n', '"","x"\n"1",4\n"2",3\n'])(
  'condition reads .npy, and the vector %j',
  async (b) => {
    const A = toNpy({ shape: [2, 2], data: Float64Array.of(2, 1, 1, 1) });
    const folder = folderWith({ 'A.npy': A, b });
    await ranktrain(folder, ['condition', 'A.npy', 'b', '-o', 'x.mtx']);
    const x = readFileSync(join(folder, 'x.mtx'), 'utf8').trim().split('\n').slice(2).map(Number);
    expect(x).toEqual([expect.closeTo(1, 14), expect.closeTo(2, 14)]);
  },
);

test.each([
  [{ 'A.mtx': matrix.replace('1 1 2', '1 1 1'), b: '1 2' }, 'A.mtx: the matrix is singular'],
  [{ 'A.mtx': matrix, b: '1,5\n2,5\n' }, 'b: it has several columns'],
])('condition names bad input (%#)', async (files, message) => {
  const ending = await ranktrain(folderWith(files), ['condition', 'A.mtx', 'b']);
  expect(ending).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});
