import { gzipSync } from 'node:zlib';
import { createRandom, RanktrainError } from '@ranktrain/core';
import { folderWith } from '@ranktrain/testing/command';
import { workbook } from '@ranktrain/testing/workbook';
import { expect, it } from 'vitest';
import { tableModel } from '../node/models/table.js';

const names = ['a', 'b', 'f', 'g'];
const units = ['N', 'm/s', 'Pa', 'kg'];

/** Each changes a table of cells, and may need settings. */
const forms = {
  plain: (head, rows) => [[head], rows],
  comment: ([first, ...head], rows, pick) => [
    [[pick(['% ', '# ', '#', '! ', '// ']) + first, ...head]],
    rows,
  ],
  label: ([first, ...head], rows) => [[[`Columns: ${first}`, ...head]], rows],
  dakota: (head, rows) => [
    [['%eval_id', 'interface', ...head]],
    rows.map((row, p) => [`${2 * p + 1}`, 'NO_ID', ...row]),
  ],
  rowNames: (head, rows) => [
    [head.map((name) => `"${name}"`)],
    rows.map((row, p) => [`"${rows.length - p}"`, ...row]),
  ],
  index: (head, rows) => [
    [['index', ...head]],
    rows.map((row, p) => [`${(7 * p + 3) % 101}`, ...row]),
  ],
  levels: (head, rows) => [
    [
      ['""', ...head],
      ['""', ...head.map(() => '0')],
    ],
    rows.map((row, p) => [`${p}`, ...row]),
  ],
  unitsBeside: (head, rows, pick) => [
    [head.map((name, j) => pick([`${name} [${units[j]}]`, `${name} (${units[j]})`]))],
    rows,
  ],
  unitsBelow: (head, rows) => [[head, units], rows],
  bare: (head, rows) => [[], rows, { columns: head }],
};

/** Each leaves a table that must not be read as other numbers. */
const faults = {
  strayWord: (heads, rows) => [
    heads.map((head, i) => (i === 0 ? ['Results', ...head] : head)),
    rows,
  ],
  strayColumn: (heads, rows) => [heads, rows.map((row, p) => [...row, `${p + 7}`])],
  strayCell: (heads, rows) => [heads, rows.with(1, ['5', ...rows[1]])],
  lostCell: (heads, rows) => [heads, rows.with(1, rows[1].toSpliced(-3, 1))],
  lostName: (heads, rows) => [heads.map((head) => head.slice(0, -1)), rows],
};

function written(seed, faulty) {
  const random = createRandom(seed);
  const pick = (list) => list[random.integer(list.length)];
  const table = Array.from({ length: 3 + random.integer(6) }, () =>
    names.map(() =>
      Number((random.normal() * 10 ** random.integer(5)).toPrecision(3 + random.integer(6))),
    ),
  );
  const delimiter = pick([',', ', ', ';', '\t', '|', ' ', '   ']);
  const spell = pick([
    String,
    (x) => x.toExponential(),
    (x) => x.toExponential().replace('e', 'D'),
  ]);
  const comma = random.integer(3) === 0;
  const cell = (x) => {
    const text = comma ? spell(x).replace('.', ',') : spell(x);
    return comma && delimiter[0] === ',' ? `"${text}"` : text;
  };
  const order = pick([
    [0, 1, 2, 3],
    [1, 0, 2, 3],
    [2, 0, 3, 1],
  ]);
  const form = pick(Object.keys(forms));
  const cells = table.map((row) => order.map((j) => cell(row[j])));
  const [heads, rows, settings = {}] = forms[form](
    order.map((j) => names[j]),
    cells,
    pick,
  );
  const fault = faulty ? pick(Object.keys(faults)) : undefined;
  const records = (fault ? faults[fault](heads, rows) : [heads, rows]).flat();
  const lines = [
    ...pick([[], ['Runs of a and b', ''], ['# made by the rig']]),
    ...records.map((record) => record.join(delimiter)),
  ];
  const end = pick(['\n', '\r\n', '\r']);
  const text = lines.join(end) + pick(['', end, end + end]);
  const bytes = pick([
    () => Buffer.from(text),
    () => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    () => gzipSync(text),
  ])();
  const sheet =
    ['plain', 'index', 'unitsBeside', 'unitsBelow', 'bare'].includes(form) &&
    !faulty &&
    random.integer(3) === 0;
  const numeric = table.map((row) => order.map((j) => row[j]));
  return {
    table,
    text,
    // Only the setting can tell what 1,234 is, if no other number does.
    settings: { ...settings, ...(!sheet && { decimal: comma ? 'comma' : 'point' }) },
    bytes: sheet
      ? workbook({
          Runs: forms[form](
            order.map((j) => names[j]),
            numeric,
            pick,
          )
            .slice(0, 2)
            .flat(),
        })
      : bytes,
  };
}

async function readBack(faulty, count) {
  const cases = Array.from({ length: count }, (_, seed) => written(seed, faulty));
  const folder = folderWith(
    Object.fromEntries(cases.map(({ bytes }, seed) => [`t${seed}`, bytes])),
  );
  let refused = 0;
  for (const [seed, { table, text, settings }] of cases.entries()) {
    const found = await Promise.resolve(
      tableModel.open(
        { table: `t${seed}`, ...settings },
        { inputs: ['a', 'b'], fixed: {}, folder },
      ),
    ).catch((error) => error);
    if (found instanceof RanktrainError && faulty) {
      refused++;
      continue;
    }
    const { points, values, outputs = [] } = found.runs ?? {};
    const column = (list, j, width) => [...(list ?? [])].filter((_, i) => i % width === j);
    const read = { a: column(points, 0, 2), b: column(points, 1, 2) };
    // A mark or a label stays on an output that comes first.
    outputs.forEach((name, j) => (read[name.at(-1)] = column(values, j, outputs.length)));
    const exact = Object.fromEntries(names.map((name, j) => [name, table.map((row) => row[j])]));
    expect(read, `seed ${seed}: ${found.message ?? ''}\n${text}`).toEqual(exact);
  }
  return refused;
}

it('one table gives the same numbers in every dialect', () => readBack(false, 300));

it('a damaged table gives an error or the same numbers, and never others', async () => {
  expect(await readBack(true, 300)).toBeGreaterThan(220);
});
