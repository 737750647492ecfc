import { gzipSync } from 'node:zlib';
import { randomArray } from '@ranktrain/testing';
import { expect, test } from 'vitest';
import { fromDense, fromMatrixMarket, toDense, toMatrixMarket } from '../index.js';

const file = (kind, body) => `%%MatrixMarket matrix ${kind}\n${body.replaceAll(';', '\n')}\n`;
const read = async (content) =>
  [...toDense(await fromMatrixMarket(content)).data].map((x) => x + 0);

test.each([
  ['coordinate real general', '2 2 3;1 2 1.5;2 1 -2e0;1 2 .5', [0, 2, -2, 0]],
  ['coordinate integer symmetric', '2 2 2;1 1 4;2 1 7', [4, 7, 7, 0]],
  ['coordinate real symmetric', '2 2 1;1 2 1.0D+01', [0, 10, 10, 0]],
  ['coordinate pattern symmetric', '2 2 2;2 1;2 2', [0, 1, 1, 1]],
  ['coordinate real skew-symmetric', '2 2 1;2 1 3', [0, -3, 3, 0]],
  ['coordinate complex hermitian', '2 2 2;1 1 5 0;2 1 1 2', [5, 0, 1, -2, 1, 2, 0, 0]],
  ['array real general', '2 3;1;2;3;4;5;0.6-100', [1, 3, 5, 2, 4, 0.6e-100]],
  ['array real symmetric', '2 2;1;2;3', [1, 2, 2, 3]],
  ['array integer skew-symmetric', '3 3;1;2;3', [0, -1, -2, 1, 0, -3, 2, 3, 0]],
  ['array complex symmetric', '2 2;1 1;0 2;0 0', [1, 1, 0, 2, 0, 2, 0, 0]],
])('%s reads the same however it is saved', async (kind, body, expected) => {
  const text = file(kind, body);
  const untidy = `\uFEFF${text.toUpperCase().replaceAll(' ', ' \t').replaceAll('\n', ' \r\n\r\n% é\r\n')}`;
  for (const content of [text, untidy, gzipSync(text), Buffer.from(untidy, 'utf16le')]) {
    expect(await read(content)).toEqual(expected);
  }
});

test.each([
  [
    'coordinate real general',
    '2 2 2;1 1 1',
    'line 2: 2 entries are declared, but the file ends after 1',
  ],
  ['coordinate real general', '2 2 1;1 1 1;;2 2 1', 'line 5: more entries'],
  ['coordinate real general', '2 2 1;0 1 1', 'line 3: expected a row from 1 to 2'],
  ['coordinate real general', '2 2 1;1 1 1,5', 'line 3: expected a finite number, got "1,5"'],
  ['coordinate real general', '2 2 1;1 1 1e999', 'line 3: expected a finite number'],
  ['coordinate real general', '2 2 1;1 1 1 0', 'line 3: expected 3 numbers'],
  ['coordinate real symmetric', '2 2 2;1 2 1;2 1 1', 'line 4: both (2, 1) and (1, 2)'],
  ['coordinate complex hermitian', '1 1 1;1 1 1 1', 'line 3: the diagonal'],
  ['coordinate real diagonal', '1 1 0', 'line 1: expected general or'],
  ['coordinate real general', '9999999999 9999999999 1;1 1 1', 'line 2: the size'],
  ['array real general', '1000000 1000000;1', 'line 2: the matrix needs'],
])('a fault names its line (%#)', async (kind, body, message) => {
  await expect(fromMatrixMarket(file(kind, body))).rejects.toThrow(message);
});

test('damaged gzip data is refused', async () => {
  const packed = gzipSync(file('array real general', '1 1;123456'), { level: 0 });
  for (const damaged of [packed.subarray(0, -10), packed.with(-11, 0x39)]) {
    await expect(fromMatrixMarket(damaged)).rejects.toThrow('damaged');
  }
});

test.each(['float64', 'complex128'])('%s values read back exactly', async (dtype) => {
  const a = randomArray([3, 4], dtype);
  for (const form of [a, fromDense(a)])
    expect(await read(toMatrixMarket(form))).toEqual([...a.data]);
});
