import { gzipSync } from 'node:zlib';
import { folderWith } from '@ranktrain/testing/command';
import { workbook } from '@ranktrain/testing/workbook';
import { zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import { tableModel } from '../node/models/table.js';
import { parseTable } from './reader.js';
import { mostUnpacked } from './unpack.js';
import { toCsv } from './write.js';

const open = (files, settings = {}) =>
  tableModel.open(
    { table: Object.keys(files), ...settings },
    { inputs: ['a', 'b'], fixed: {}, failures: 'skip', folder: folderWith(files) },
  );
const cells = [
  ['a', 'b', 'f'],
  [0.5, 2, 30],
  [0.25, 4, 10],
  [1.125, 3, 20],
];
const runs = {
  points: Float64Array.of(0.5, 2, 0.25, 4, 1.125, 3),
  values: Float64Array.of(30, 10, 20),
  outputs: ['f'],
};

describe('a table of runs', () => {
  it.each([
    ['a marked header', '% a b f\n0.5 2 30\n0.25 4 10\n1.125 3 20'],
    ["R's row names", '"a" "b" "f"\n"1" 0.5 2 30\n"2" 0.25 4 10\n"3" 1.125 3 20'],
    [
      "pandas' second header",
      ',a,b,f\n,0,0,0\n0,0.5,2,30\n1,0.25,4,10\n2,1.125,3,20',
      /not read as data: 2/,
    ],
    [
      'a shuffled index',
      'index,a,b,f\n7,0.5,2,30\n0,0.25,4,10\n4,1.125,3,20',
      /"index"\) only counts/,
    ],
    ['gzip', gzipSync(toCsv(cells))],
    ['a zip archive', zipSync({ 't.csv': Buffer.from(toCsv(cells)) })],
    [
      'a sheet of notes first',
      workbook({ Notes: [['a and b vary']], Runs: [['Runs'], [], ...cells] }),
    ],
  ])('is read with %s', async (_, t, note = /^/) => {
    const found = await open({ t });
    expect(found.runs).toEqual(runs);
    expect(found.warnings.join()).toMatch(note);
  });

  it.each(['a [N],b (m/s),f [Pa]', 'a,b,f\nN,[m/s],Pa'])('keeps the units of %j', async (head) => {
    const found = await open({ t: `${head}\n${toCsv(cells.slice(1))}` });
    expect(found).toMatchObject({ runs, units: { a: 'N', b: 'm/s', f: 'Pa' } });
  });

  it('may be two files without headers, where an empty line is a failed run', async () => {
    const files = { x: '0.5 2\n9 9\n0.25 4\n1.125 3\n', y: '30\n\n10\n20\n' };
    const found = await open(files, { columns: [['a', 'b'], ['f']] });
    expect(found).toMatchObject({ runs, failed: Float64Array.of(9, 9) });
  });

  it('is on the sheet that is named', async () => {
    const t = workbook({ Old: cells.slice(0, 2), New: cells });
    expect((await open({ t }, { sheet: 'new' })).runs).toEqual(runs);
    expect((await open({ t })).warnings.join()).toMatch(/could be on any of the sheets/);
    await expect(open({ t }, { sheet: 'Runs' })).rejects.toThrow(/no sheet is named "Runs".*"Old"/);
  });

  it.each([
    [{ t: 'Results a b f\n1 2 3\n4 5 6' }, /row 1: the header has 4 names.*row 2 has 3 cells/],
    [{ t: '1,2,3\n4,5,6' }, /name its columns in order with "columns"/],
    [{ x: 'a,b\n1,2\n3,4', y: 'f\n1\n2\n3' }, /y: it has 3 rows, but x has 2/],
    [{ x: 'id,a,b\n1,1,2\n2,3,4', y: 'id,f\n2,5\n1,6' }, /y, row 2.*must be in one order/],
    [
      { t: workbook({ S: [cells[0], [1, 2, ['', '<f>A2</f>']]] }) },
      /no column of numbers.*was not saved/,
    ],
    [
      { t: workbook({ S: [cells[0], [['s="1"', '<v>45000</v>'], 2, 3], [1, 2, 3]] }) },
      /row 2, column 1.*2023-03-15/,
    ],
    [
      { t: Buffer.from('\x89HDF\r\n\x1a\n'.padEnd(600, '\0'), 'latin1') },
      /HDF5.*save the table as CSV/,
    ],
  ])('refuses case %#', async (files, message) => {
    await expect(open(files)).rejects.toThrow(message);
  });

  it('is refused if it unpacks past the limit', async () => {
    const mebibyte = gzipSync(Buffer.alloc(2 ** 20, '1,2,3\n'));
    const joined = Buffer.concat(new Array(mostUnpacked / 2 ** 20 + 1).fill(mebibyte));
    const declared = Buffer.from(workbook({ S: cells }));
    declared.writeUInt32LE(mostUnpacked + 1, declared.indexOf('PK\x01\x02') + 24);
    const text = `<sst><si><t>${'x'.repeat(2 ** 20)}</t></si></sst>`;
    const repeated = workbook(
      { S: new Array(300).fill([['t="s"', '<v>0</v>']]) },
      { 'xl/strings.xml': text },
    );
    for (const t of [joined, declared, repeated])
      await expect(open({ t })).rejects.toMatchObject({ code: 'too-large' });
  });
});

it('quotes and line breaks come back from CSV unchanged', () => {
  const rows = [
    ['two\nlines', 'note'],
    ['1', 'said, "ok"'],
  ];
  const table = parseTable(toCsv(rows), { name: 't', required: ['two\nlines'] });
  expect([table.reader.header, table.rows[0].cells]).toEqual(rows);
});
