import { lawsPlugin } from '@ranktrain/bases/internal';
import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import schema from '../../schema.json' with { type: 'json' };
import { parseStudy } from './parse.js';
import { studyKeys } from './study.js';

const accepts = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(schema);
const study = {
  $schema: './schema.json',
  inputs: {
    x: { distribution: 'normal', mean: 0, sd: 1, min: 0 },
    y: 2,
    z: { samples: 'z.csv', unit: 'm' },
    w: { distribution: 'lognormal', mean: '2*pi', cv: '10%' },
  },
  correlations: { kind: 'spearman', pairs: [['x', 'z', 0.4]] },
  model: { formula: 'x * y' },
};

it('the schema has the keys and the laws that the reader has', () => {
  expect(new Set(Object.keys(schema.properties))).toEqual(new Set(studyKeys));
  const described = schema.definitions.law.allOf.map((rule) => [
    rule.if.properties.distribution.const,
    new Set(Object.keys(rule.then.properties)),
  ]);
  const known = Object.entries(lawsPlugin.distributions).map(([name, { parameters }]) => [
    name,
    new Set([
      'distribution',
      ...parameters,
      ...(name === 'categorical' ? [] : ['truncate', 'min', 'max', 'shift']),
      ...(parameters.includes('sd') ? ['cv'] : []),
    ]),
  ]);
  expect(Object.fromEntries(described)).toEqual(Object.fromEntries(known));
});

it('both accept a study that names the schema', () => {
  expect(accepts(study)).toBe(true);
  expect(parseStudy(JSON.stringify(study))).toMatchObject({ inputs: study.inputs });
});

it.each([
  { tolerence: 1e-3 },
  { inputs: { x: { distribution: 'normal', mean: 0, sigma: 1 } } },
  { concurrency: 0 },
])('the schema marks %j', (fault) => {
  expect(accepts({ ...study, ...fault })).toBe(false);
});
