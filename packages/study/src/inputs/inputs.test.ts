import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRandom } from '@ranktrain/core';
import { surrogateFromNpz, surrogateToNpz } from '@ranktrain/cross/surrogate';
import { folderWith } from '@ranktrain/testing/command';
import { describe, expect, it } from 'vitest';
import { tryStudy } from '../check.js';
import { Template } from '../decks/template.js';
import { calibrate, parseStudy, renderReport, runStudy } from '../index.js';
import { compile } from '../models/expression.js';
import { openJournal, readStudy } from '../node/index.js';
import { journalRows } from '../node/journal/export.js';
import { askRuns } from '../offline/ask.js';
import { TableEvaluator } from '../table/evaluate.js';
import { toCsv } from '../table/write.js';
import { resolveStudy } from './resolve.js';

const normal = { distribution: 'normal', mean: 0, sd: 1 };
const soil = {
  distribution: 'categorical',
  values: ['clay', 'wet sand', 'šilt'],
  probabilities: [0.5, 0.3, 0.2],
};
const read = (study, files = {}) =>
  readStudy(
    join(
      folderWith({
        's.json': JSON.stringify({ model: { formula: '1' }, ...study }, null, 1),
        ...files,
      }),
      's.json',
    ),
  );
const random = createRandom(2);
/** Two standard normals of correlation 0.8. */
const pairs = Array.from({ length: 200 }, () => [random.normal(), random.normal()]).map(
  ([u, v]) => [u, 0.8 * u + 0.6 * v],
);

function evaluated(surrogate, text) {
  const evaluator = new TableEvaluator(surrogateFromNpz(surrogateToNpz(surrogate)), 'p');
  const rows = evaluator.extend([...evaluator.reader.push(text), ...evaluator.reader.end()]);
  return { rows, warnings: evaluator.warnings };
}

it('any number may be a constant formula or a percentage', () => {
  const { study, units, warnings } = resolveStudy(
    parseStudy(`
inputs:
  a: { distribution: student, dof: 2^2, scale: pi/180, truncate: { max: 1/2 }, unit: rad }
  b: { distribution: normal, mean: 300, sd: 7% }
  g: { value: 2*pi, unit: Hz }
correlations: { kind: copula, pairs: [[a, b, -40 %]] }
model: { formula: a, timeout: 5*60 }
tolerance: 0.1%
thresholds: [1/4]`),
  );
  expect(study).toMatchObject({
    inputs: {
      a: { dof: 4, scale: Math.PI / 180, truncate: { max: 0.5 } },
      b: { sd: 0.07 },
      g: 2 * Math.PI,
    },
    correlations: { pairs: [['a', 'b', -0.4]] },
    model: { timeout: 300 },
    tolerance: 0.001,
    thresholds: [0.25],
  });
  expect([units, warnings]).toEqual([
    { a: 'rad', g: 'Hz' },
    [expect.stringMatching(/^b: .*write cv/)],
  ]);
});

it.each([
  ['erf(-1)', -0.8427007929497149],
  ['erfc(5) * 1e12', 1.537459794428035],
  ['normcdf(1.959963984540054)', 0.975],
  ['norminv(0.025)', -1.959963984540054],
  ['(1 != 2) + (2 != 2)', 1],
])('%s is %d', (text, value) => expect(compile(text, [])({})).toBeCloseTo(value, 12));

describe('categories', () => {
  const categories = new Map([['soil', soil.values]]);
  const formula = `x * if(soil == clay, 1, if(soil != "wet sand", 4, 2))`;

  it('give the known answer, and are text in the report and in evaluate', async () => {
    const result = await runStudy({
      inputs: { x: { ...normal, mean: 1 }, soil },
      model: { formula },
      audit: 0,
    });
    expect(result.outputs[0]).toMatchObject({
      mean: expect.closeTo(1.9, 4),
      variance: expect.closeTo(2 * 4.9 - 1.9 ** 2, 3),
    });
    expect(await renderReport(result)).toMatch(/<text[^>]*>wet sand</);
    expect(evaluated(result.surrogate, 'soil,x\nWet Sand,3').rows[1]).toEqual([
      'Wet Sand',
      3,
      expect.closeTo(6, 3),
    ]);
    expect(() => evaluated(result.surrogate, 'soil,x\nrock,3')).toThrow(
      /row 2, column 1.*unknown category "rock".*"clay", "wet sand"/,
    );
  });

  it.each([
    ['soil * 2', /soil has categories, so it can only be compared/],
    ['soil < clay', /can only be compared/],
    ["soil == 'rock'", /unknown category "rock".*"clay"/],
  ])('refuse the formula %s', (text, message) =>
    expect(() => compile(text, ['soil'], categories)).toThrow(message),
  );

  it('fill a deck within its widths', () => {
    const deck = new Template(
      "{{soil:>9}}|{{soil == 'clay'}}",
      ['soil'],
      String,
      String,
      categories,
    );
    expect(deck.fill({ soil: 'clay' })).toBe('     clay|1');
    expect(() => new Template('{{soil:4}}', ['soil'], String, String, categories)).toThrow(
      /wider than 4/,
    );
  });

  it('reach a program as text, in its deck and on stdin', async () => {
    const script = `const fs = require('fs'); const { soil } = JSON.parse(fs.readFileSync(0)); console.log(Number(soil + '!' === fs.readFileSync('deck', 'utf8') && soil === 'šilt'));`;
    const study = await read(
      {
        inputs: { soil: { ...soil, probabilities: [0.1, 0.1, 0.8] } },
        model: { command: [process.execPath, 'm.cjs'], templates: ['deck'] },
      },
      { deck: '{{soil}}!', 'm.cjs': script },
    );
    expect(await tryStudy(study)).toMatchObject({
      inputs: { soil: 'šilt' },
      outputs: { output: 1 },
    });
  });

  it('are text in ask and in the runs of a journal', async () => {
    const folder = folderWith();
    const journal = await openJournal(folder);
    await runStudy(
      { inputs: { soil }, model: { formula: 'soil == clay' }, audit: 0 },
      { journal },
    ).finally(() => journal.close());
    const rows = [];
    for await (const block of journalRows(folder)) rows.push(...block);
    expect(rows).toContainEqual(['clay', 1]);
    expect(readFileSync(join(folder, 'journal.jsonl'), 'utf8')).toContain('wet sand');

    const other = await openJournal(folderWith());
    const asked = await askRuns(
      { inputs: { soil }, model: { offline: ['y'] } },
      { journal: other },
    ).finally(() => other.close());
    expect(soil.values).toContain(asked.rows[1][1]);
  });
});

describe('files of samples and correlations', () => {
  const csv = toCsv([
    ['a [kN]', 'b', 'soil'],
    ...pairs.map((pair, p) => [...pair, p % 4 ? 'clay' : 'sand']),
    [null, 0, 'clay'],
    [0, 0, 'sand'],
  ]);
  const inputs = {
    a: { samples: 'm.csv' },
    c: { samples: 'm.csv', column: 'b', distribution: 'normal' },
    soil: { samples: 'm.csv' },
  };

  it('give laws, units and correlations', async () => {
    const { study, copula, units, warnings } = resolveStudy(
      await read(
        { inputs, correlations: { kind: 'pearson', samples: './m.csv' } },
        { 'm.csv': csv },
      ),
    );
    const mean = pairs.reduce((sum, [, b]) => sum + b, 0) / 202;
    expect(study.inputs).toMatchObject({
      a: { distribution: 'normal' },
      c: { mean: expect.closeTo(mean, 12) },
      soil: { values: ['clay', 'sand'] },
    });
    expect(copula.spec.correlation[0][1]).toBeCloseTo(0.8, 1);
    expect([units, warnings]).toEqual([
      { a: 'kN' },
      [expect.stringMatching(/column 1 has no sample in 1 row \(first in row 202/)],
    ]);
  });

  it('are noted when their columns move together unasked', async () => {
    expect(resolveStudy(await read({ inputs }, { 'm.csv': csv })).warnings.join()).toMatch(
      /a and c move together/,
    );
  });

  it('are said to be too few for far quantiles', async () => {
    const result = await runStudy({
      inputs: { a: { samples: pairs.slice(0, 15).flat() } },
      model: { formula: 'a' },
      audit: 0,
      tolerance: 0.01,
    });
    expect(result.warnings.join()).toMatch(
      /a: 30 samples are too few for the quantiles at 1%, 99%/,
    );
    expect(await renderReport(result)).toMatch(/Q–Q plot of a.*chosen/s);
  });

  it.each([
    '1 0.5 -0.25\n0.5 1 0\n-0.25 0 1',
    '1\n0.5,1\n-0.25,0,1',
    'c;a;b\n1;-0,25;0\n-0,25;1;0,5\n0;0,5;1',
    ',a,b,c\nb,0.5,1,0\na,1,0.5,-0.25\nc,-0.25,0,1',
    '\ta\tb\tc\na\t1\t\t\nb\t0.5\t1\t\nc\t-0.25\t0\t1',
    ',a,b,c\na,1,0.5,-0.25\nb,,1,0\nc,,,1',
    'b,a,c,name,source\n0.5,1,-0.25,a,lab\n1,0.5,0,b,lab\n0,-0.25,1,c,book',
    '"a" "b" "c"\n"a" 1 0.5 -0.25\n"b" 0.5 1 0\n"c" -0.25 0 1',
  ])('hold the same matrix as %j', async (text) => {
    const study = await read(
      {
        inputs: { a: normal, g: 9.81, b: normal, c: normal },
        correlations: { kind: 'copula', matrix: 'r.csv' },
      },
      { 'r.csv': text },
    );
    expect(resolveStudy(study).copula.spec).toMatchObject({
      members: [0, 2, 3],
      correlation: [
        [1, 0.5, -0.25],
        [0.5, 1, 0],
        [-0.25, 0, 1],
      ],
    });
  });

  it.each([
    [
      { inputs: { a: { samples: 'm.csv' } } },
      'a\n1\n2\nabout 3\n4',
      /line \d+: inputs.a: m.csv, row 4.*"about 3"/,
    ],
    [{ inputs: { a: { samples: 'm.csv' } } }, 'p,q\n1,2\n3,5\n4,4', /several columns.*"column"/],
    [{ inputs: { a: { samples: 'none.csv' } } }, '', /inputs.a: none.csv/],
    [
      { inputs: { a: normal, b: normal }, correlations: { kind: 'copula', matrix: 'm.csv' } },
      'a,z\n1,0\n0,1',
      /correlations: m.csv, row 1, column 2.*"z" is no input/,
    ],
    [{ inputs: { a: normal }, groups: { g: ['b'] } }, '', /line \d+: groups: g: "b" is no input/],
    [
      { inputs: { a: { ...normal, sd: '2*p' } } },
      '',
      /line \d+: inputs.a: sd: character 3: unknown name "p"/,
    ],
  ])('refuse case %#', async (study, text, message) => {
    await expect(read(study, { 'm.csv': text }).then(resolveStudy)).rejects.toThrow(message);
  });
});

describe('dependent inputs', () => {
  const joint = {
    inputs: { a: normal, b: normal },
    correlations: { kind: 'pearson', pairs: [['a', 'b', 0.8]] },
  };

  it('serve a table, whose surrogate then warns of implausible points', async () => {
    const table = toCsv([['a', 'b', 'y'], ...pairs.map(([a, b]) => [a, b, a + b])]);
    const result = await runStudy(
      await read({ ...joint, model: { table: 't.csv' } }, { 't.csv': table }),
    );
    expect([result.status, result.warnings]).toEqual(['converged', []]);
    expect(result.outputs[0]).toMatchObject({
      variance: expect.closeTo(3.6, 2),
      shapley: { a: expect.closeTo(0.5, 2) },
    });
    expect(await renderReport(result)).toMatch(
      /Shapley effects share out.*a and b<\/th><td[^>]*>0.800/s,
    );
    expect(evaluated(result.surrogate, 'a,b\n3,3\n2,-2').warnings).toEqual([
      expect.stringMatching(/implausible in 1 row \(first in row 3\)/),
    ]);
  });

  it('are a prior, so that measuring one tells of the other', async () => {
    const { inputs, logEvidence } = await calibrate({
      ...joint,
      model: { formula: 'a' },
      data: { values: [1], sd: 1 },
    });
    expect(inputs.b).toMatchObject({
      mean: expect.closeTo(0.4, 1.5),
      sd: expect.closeTo(Math.sqrt(0.68), 1.5),
    });
    expect(logEvidence).toBeCloseTo(-Math.log(4 * Math.PI) / 2 - 1 / 4, 1.5);
  });
});
