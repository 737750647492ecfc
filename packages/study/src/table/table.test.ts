import { join } from 'node:path';
import { createRandom, use } from '@ranktrain/core';
import { folderWith } from '@ranktrain/testing/command';
import { describe, expect, it } from 'vitest';
import { decodeStream } from './decode.js';
import { nodeModelsPlugin } from '../node/index.js';
import { tableModel } from '../node/models/table.js';
import { runStudy } from '../run.js';
import { readNumber } from './numbers.js';
import { TableReader } from './reader.js';
import { toCsv } from './write.js';

const open = (content, settings = {}, inputs = ['L', 'l'], fixed = {}, failures = 'stop') =>
  tableModel.open(
    { table: 't.csv', ...settings },
    { inputs, fixed, failures, folder: folderWith({ 't.csv': content }) },
  );

describe('a table', () => {
  const clean = 'L,l,é\n1000,-0.25,3.5\n1234.5,0.002,7\n';
  const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');

  it.each([
    ['commas', clean],
    ['semicolons and decimal commas', 'L;l;é\n1000;-0,25;3,5\n1.234,5;0,002;7'],
    ['quoted decimal commas', 'L,l,é\n1000,"-0,25","3,5"\n"1234,500", "0,002",7'],
    ['tabs in UTF-16', utf16(clean.replaceAll(',', '\t').replaceAll('\n', '\r\n'))],
    ['big-endian UTF-16', utf16(clean).swap16()],
    ['a byte-order mark', `\uFEFF${clean}`],
    ['Windows-1252', Buffer.from(clean, 'latin1')],
    ['old Mac line ends', clean.replaceAll('\n', '\r')],
    [
      'a title and empty rows',
      `sep=,\nRuns of L and l,,\n\n${clean.replace('5\n', '5\n,,\n\n')}\n`,
    ],
    [
      'other columns in another order',
      'é , note, l ,L,\n3.5,"a\nb",-0.25,1000,\n7,ok,0.002,1234.5,',
    ],
    ['Fortran', '#  L  l  é\n 1.0D+03 -2.5d-1  0.35+001\n 1.2345D3  2E-3 7.\n'],
    ['typographic signs', 'L;l;é\n1\u202f000;−0.25;+3.5\n1’234.5;.002;7'],
    ['two files joined', clean.replace('5\n', '5\n\uFEFFL,l,é\n')],
  ])('reads the same with %s', async (_, content) => {
    expect((await open(content)).runs).toEqual({
      points: Float64Array.of(1000, -0.25, 1234.5, 0.002),
      values: Float64Array.of(3.5, 7),
      outputs: ['é'],
    });
  });

  it('matches other letter case, and finds the code page by the names', async () => {
    const { runs } = await open(
      Buffer.from(' LOAD ;\xf3;y\n1;2;3', 'latin1'),
      {},
      ['σ', 'load', 'g'],
      { g: 9 },
    );
    expect([...runs.points]).toEqual([2, 1, 9]);
  });

  it('says which columns are not outputs', async () => {
    const { runs, warnings } = await open('run,L,l,who,y\n1,1,1,me,5\n2,2,1,me,3\n3,1,2,me,4');
    expect(runs.outputs).toEqual(['y']);
    expect(warnings.join()).toMatch(/"run"\) only counts the rows.*"who"\) holds no numbers/);
  });

  it.each([
    [
      'L,l,y\n1,2,3\n\n4,,6',
      /row 4, column 2 \("l"\): expected a finite number, got an empty cell/,
    ],
    ['L,l,y\n1,2,3\n4,5,NaN', /row 3, column 3 \("y"\).*"NaN"/],
    ['L,l,y\nm,2,Pa\n4,5,6', /row 2, column 1/],
    ['L;l;y\n1,234;2;3', /row 2, column 1.*could be 1.234 or 1234/],
    ['L;l;y\n1.234;2,5;3', /row 2, column 1.*could be 1.234 or 1234/],
    ['L;l;y\n1.5;2,5;3', /row 2, column 2.*decimal comma, unlike "1.5"/],
    ['L,l,y\n1,5,2,5,3', /row 2, column 4: 5 cells under a header of 3/],
    ['L,l,L,y\n1,2,3,4', /row 1, column 3.*column 1 could be "L" as well/],
    ['L,y\n1,2', /row 1: no column is named "l"/],
    ['L,l,y\n1,2,3\n"4,5,6\n7,8,9', /row 3: a quote is left open/],
    ['L,l,y\n', /no rows/],
    ['L,l,y', /no rows/],
    ['', /empty/],
    ['PK\x03\x04\0\0\0\0\x08\0', /t.csv: the archive is truncated/],
    ['L\0\0\0\0\x08\0', /t.csv: not text/],
  ])('refuses %j, naming the place', async (content, message) => {
    await expect(open(content)).rejects.toThrow(message);
  });

  it.each(['', 'NaN', '-nan(ind)', 'NA', '#N/A', '#DIV/0!', '#WERT!', 'Err:502', '-Inf'])(
    'takes an output of %j for a failed run',
    async (cell) => {
      const content = `y,L,l,z\n5,1,2,6\n${cell},3,4,7\n8,5,6,9\n`;
      expect(await open(content, {}, ['L', 'l'], {}, 'skip')).toMatchObject({
        runs: { points: Float64Array.of(1, 2, 5, 6), values: Float64Array.of(5, 6, 8, 9) },
        failed: Float64Array.of(3, 4),
      });
      await expect(open(content)).rejects.toThrow(/row 3, column 1.*"failures: skip"/);
    },
  );

  it.each([
    ['L,l,y\n1,2,3\nNaN,5,6', /row 3, column 1/],
    ['L,l,y\n1,2,3\n4,5,6..', /row 3, column 3/],
  ])('does not take %j for a failed run', async (content, message) => {
    await expect(open(content, {}, ['L', 'l'], {}, 'skip')).rejects.toThrow(message);
  });

  it('takes the decimal mark from a setting', async () => {
    const { runs } = await open('L;l;y\n1,234;1.234;3', { decimal: 'comma' });
    expect([...runs.points]).toEqual([1.234, 1234]);
  });

  it.each(['0x10', '1e', '1-2', '1,2,3', '10²', '5%', '1.2.3', '-', '2026-01-05'])(
    'does not take %s for a number',
    (text) => {
      expect(readNumber(text)).toBeUndefined();
    },
  );

  it('gives the same rows however its bytes are cut', async () => {
    const text = `x,note\r\n${'1.5,"é\r\n€"\r\n'.repeat(300)}`;
    for (const bytes of [Buffer.from(text), utf16(text)]) {
      const pieces = Array.from({ length: Math.ceil(bytes.length / 7) }, (_, i) =>
        bytes.subarray(7 * i, 7 * i + 7),
      );
      const reader = new TableReader({ name: 't', required: ['x'] });
      const rows = [];
      for await (const part of decodeStream(pieces, 't', [])) rows.push(...reader.push(part));
      rows.push(...reader.end());
      expect(rows).toEqual(
        Array.from({ length: 300 }, (_, i) => ({ number: i + 2, cells: ['1.5', 'é\n€'] })),
      );
    }
  });
});

it('text in CSV cannot become a formula, and numbers stay numbers', () => {
  expect(toCsv([['=1+1', ' @x', '-2+3', 'a;=b', 'say "hi"', '-2.5', -1, null]])).toBe(
    `'=1+1,' @x,'-2+3,"a;'=b","say ""hi""",-2.5,-1,\n`,
  );
});

describe('a study of a table', () => {
  use(nodeModelsPlugin);
  const unit = { distribution: 'uniform', min: 0, max: 1 };
  function study(count, draw, noise = 0, tolerance = 1e-4) {
    const random = createRandom(4);
    const rows = Array.from({ length: count }, () => draw(random)).map(([a, b]) => [
      a,
      b,
      Math.exp(a) * (1 + b) + noise * random.normal(),
    ]);
    const folder = folderWith({ 't.csv': toCsv([['a', 'b', 'y'], ...rows]) });
    return runStudy({
      inputs: { a: unit, b: unit },
      model: { table: join(folder, 't.csv') },
      tolerance,
    });
  }
  const fair = (random) => [random.uniform(), random.uniform()];
  const mean = 1.5 * (Math.E - 1);

  it('converges to the known mean', async () => {
    const { status, outputs, evaluations } = await study(60, fair);
    expect([status, evaluations]).toEqual(['converged', 60]);
    expect(outputs[0].mean).toBeCloseTo(mean, 5);
  });

  it('uses rows from beyond the laws', async () => {
    const { status, outputs, warnings } = await study(150, (random) =>
      fair(random).map((u) => 3 * u - 1),
    );
    expect([status, warnings]).toEqual([
      'converged',
      [expect.stringMatching(/outside the law of a, b/)],
    ]);
    expect(outputs[0].mean).toBeCloseTo(mean, 5);
  });

  it('reports noise as its error', async () => {
    const { status, error, outputs } = await study(200, fair, 0.05);
    expect(status).toBe('max-evaluations');
    expect((error * outputs[0].sd) / 0.05).toBeCloseTo(1.05, 0.5);
  });

  it.each([
    ['few rows', 10, fair, /10 rows are too few/],
    [
      'half a range',
      60,
      (random) => [random.uniform() / 2, random.uniform()],
      /none has a above 0\.[45]/,
    ],
    ['tied inputs', 60, (random) => Array(2).fill(random.uniform()), /a and b move together/],
  ])('is not converged with %s', async (_, count, draw, warning) => {
    const { status, warnings } = await study(count, draw);
    expect(status).not.toBe('converged');
    expect(warnings.join()).toMatch(warning);
  });

  it('refuses three rows', () => expect(study(3, fair)).rejects.toThrow(/too few rows/));
});
