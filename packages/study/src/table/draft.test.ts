import { expect, it } from 'vitest';
import { parseStudy } from '../file/parse.js';
import { resolveStudy } from '../inputs/resolve.js';
import { draftStudy } from './draft.js';
import { parseTable } from './reader.js';

const draft = (header, row) =>
  draftStudy(
    parseTable([header, ...Array.from({ length: 12 }, (_, i) => row(i))].join('\n'), {
      name: 'runs.csv',
      required: [],
    }),
  );
const x = (i) => ((i * 7) % 12) / 4 + 0.1;

it('the last column of numbers is the output, and what is left out is named', () => {
  const text = draft(
    'id,load [N],g,soil,stress [Pa],remark',
    (i) =>
      `${i},${x(i)},9.81,${i === 1 ? 'Clay' : i % 4 ? 'clay' : 'sand'},${i === 3 ? 'NaN' : x(i) ** 2},note ${i}`,
  );
  const { study, byRows } = resolveStudy(parseStudy(text));
  expect(byRows).toEqual(['load']);
  expect(study.inputs.soil).toMatchObject({
    values: ['sand', 'clay'],
    probabilities: [0.25, 0.75],
  });
  expect([study.model, study.failures]).toEqual([
    { table: 'runs.csv', outputs: ['stress'] },
    'skip',
  ]);
  expect(text).toMatch(/^#.*\["id", "g", "remark"\]$/m);
});

it('columns without a header get names, and a sweep keeps its one input', () => {
  expect(parseStudy(draft('', (i) => `${i} ${x(i)}`))).toMatchObject({
    inputs: { x1: {} },
    model: { columns: ['x1', 'x2'], outputs: ['x2'] },
  });
});

it('names stay text', () => {
  const names = ['a]: {b', 'true', 'x\nplugins: y', '*z'];
  const study = parseStudy(
    draft(names.map((name) => `"${name}"`).join(), (i) => names.map((_, j) => x(i) + j).join()),
  );
  expect([...Object.keys(study.inputs), ...study.model.outputs]).toEqual(names);
});

it('a lone column is refused', () => {
  expect(() => draft('y', x)).toThrow(/runs.csv: a study needs a column for an input/);
});
