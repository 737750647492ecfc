import { expect, it } from 'vitest';
import { complete } from './completion.js';

function labelsAt(marked) {
  const from = marked.indexOf('|');
  return complete({ text: marked.replace('|', ''), from, to: from }).map(({ label }) => label);
}

const inputs = 'inputs:\n  load: 1\n  width: 2\n';

it.each([
  [`${inputs}|`, ['model', 'tolerance', 'events'], ['inputs', 'formula']],
  [`${inputs}model:\n  |\n  timeout: 3`, ['formula', 'table'], ['timeout', 'tolerance']],
  ['inputs:\n  a: { distribution: | }', ['normal', 'weibull'], ['mean']],
  ['inputs:\n  a: { distribution: normal, mean: 1, |', ['sd', 'cv', 'unit'], ['mean', 'shape']],
  ['inputs:\n  a:\n    |\n    distribution: gamma', ['shape', 'scale'], ['mu']],
  [`${inputs}model:\n  formula: max(load, |)`, ['width', 'sqrt'], ['formula']],
  [`${inputs}correlations: { kind: | }`, ['spearman'], ['load']],
  [`${inputs}correlations: { pairs: [[load, |]] }`, ['width'], ['spearman']],
  [`${inputs}model: { formula: { sag: load } }\nevents:\n  fail: |`, ['sag', 'load'], ['model']],
  [`${inputs}overlap: |`, ['true', 'false'], ['model']],
])('the choices fit their place: %j', (marked, wanted, unwanted) => {
  const labels = labelsAt(marked);
  expect(labels).toEqual(expect.arrayContaining(wanted));
  expect(labels.filter((label) => unwanted.includes(label))).toEqual([]);
});

it('a comment, and the name of a new input, have none', () => {
  expect([labelsAt('# a |'), labelsAt(`${inputs}  |`)]).toEqual([[], []]);
});
