import { use } from '@ranktrain/core';
import { withoutScripts } from '@ranktrain/testing';
import { describe, expect, it } from 'vitest';
import { parseStudy, renderReport, runStudy } from './index.js';
import { compile } from './models/expression.js';

const yaml = `inputs:
  y: { distribution: Normal, mean: 1e-4, sd: 2 }
  N: 3
  σ:
    distribution: UNIFORM
    min: 0
    max: 1
model:
  formula: N * y + σ
`;
const utf16 = (text) => Buffer.from(text, 'utf16le');
const run = async (text) => runStudy(parseStudy(text, 's.yaml'));

describe('a study file', () => {
  const { source, ...clean } = parseStudy(yaml);

  it.each([
    ['a byte-order mark', Buffer.from(`\uFEFF${yaml}`)],
    ['CRLF', yaml.replaceAll('\n', '\r\n')],
    ['UTF-16', utf16(`\uFEFF${yaml}`)],
    ['big-endian UTF-16', utf16(`\uFEFF${yaml}`).swap16()],
    ['UTF-16 with no mark', utf16(yaml)],
    ['no-break spaces', yaml.replaceAll('  ', '\u00a0 ')],
    ['an old YAML version', `%YAML 1.1\n---\n${yaml}`],
    ['JSON with tabs', JSON.stringify(clean, null, '\t')],
  ])('reads the same with %s', (_, content) => {
    expect({ ...parseStudy(content), source }).toEqual({ ...clean, source });
  });

  it('keeps the letters that Windows-1252 has and Latin-1 lacks', () => {
    const { inputs } = parseStudy(Buffer.from(yaml.replaceAll('σ', '\x9a\xedrka'), 'latin1'));
    expect(Object.keys(inputs)).toContain('šírka');
  });

  it('gives the known answer', async () => {
    const { status, outputs } = await run(yaml);
    expect(status).toBe('converged');
    expect(outputs[0].mean).toBeCloseTo(0.5003, 4);
    expect(outputs[0].sobol.first).toEqual({
      y: expect.closeTo(432 / 433, 4),
      N: expect.closeTo(0, 9),
      σ: expect.closeTo(1 / 433, 4),
    });
  });

  it.each([
    ['model:', 'modle:', /^s.yaml, line 8: unknown key "modle"; did you mean "model"/],
    ['UNIFORM', 'unifrom', /^s.yaml, line 4: inputs.σ: .*did you mean "uniform"/],
    ['max: 1', 'max: 0', /^s.yaml, line 7: inputs.σ: max: expected.*give a plain number/],
    [
      'N: 3',
      'N: { distribution: discrete, values: [1,000, 2,000] }',
      /line 3, column 41: the comma in "1,000"/,
    ],
    ['sd: 2', 'sd: 2,5', /line 2, column 46: the comma in "2,5"/],
    ['N: 3', `N: ${'['.repeat(1e5)}`, /line 3, column \d+: this is nested more than 200 deep/],
    [
      'N: 3',
      Array.from({ length: 2e4 }, (_, k) => `x${k}: 1`).join('\n  '),
      /inputs: expected at most 10,000/,
    ],
    ['min: 0', 'mim: 0', /^s.yaml, line 6: inputs.σ: unknown parameter "mim"/],
    ['sd: 2', 'sd: -2', /^s.yaml, line 2: inputs.y: sd: expected a positive number, got -2/],
    ['N: 3', 'y: 3', /^s.yaml, line 3, column 3: this key is given twice/],
    ['formula', 'formla', /^s.yaml, line 9: model: unknown kind "formla"/],
    ['N * y', 'N * z', /^s.yaml, line 9: model: formula: character 5: unknown name "z"/],
    ['N * y', 'log(y)', /^s.yaml: the model at y = -.*got NaN/],
    ['model:', 'tolerance: tight\nmodel:', /^s.yaml, line 8: tolerance: expected/],
    ['model:', 'thresholds: 3\nmodel:', /^s.yaml, line 8: thresholds: expected a list/],
    [yaml, '', /expected the keys inputs and model, got nothing/],
  ])('names the place of fault %#', async (from, to, message) => {
    await expect(run(yaml.replace(from, to))).rejects.toThrow(message);
  });
});

describe('a formula', () => {
  const x = { x: 3, E: 2, length: 5, in: 7, 面积: 11, µ: 13, toString: 17 };
  const value = (text) => compile(text, Object.keys(x))(x);

  it.each([
    ['-x^2', -9],
    ['-x**2', -9],
    ['2^-1 + 2^3^2', 512.5],
    ['8 / 4 / 2 - 1 - 1', -1],
    ['E * length + in + 面积 + μ + toString', 58],
    ['log(e^2) + log10(1E3) + cos(pi)^2', 6],
    ['2 < 1.3 < 3', 0],
    ['2 < x <= 3 < E + 2', 1],
    ['(2 < 1.3) < 3', 1],
    ['max(1, x, min(E, 9)) − 2×x', -3],
    ['if(x >= 3, 1e-1, sqrt(-1)) + (x < 1)', 0.1],
  ])('%s is %d', (text, expected) => {
    expect(value(text)).toBeCloseTo(expected, 12);
  });

  it.each([
    ['x.constructor', /"\." has no meaning/],
    ['constructor(1)', /unknown function "constructor"/],
    ['__proto__', /unknown name/],
    ['x = 1', /"=" has no meaning/],
    ['"a"', /no meaning/],
    ['2 x', /operator such as \* is missing/],
    ['1 + 2.5  x', /missing before character 10/],
    ['x *', /ends where a value should follow/],
    ['x, 2', /comma belongs only between/],
    ['x) + (x', /"\(" is missing/],
    ['(x)(2)', /operator such as \* is missing/],
    ['log(x, 2)', /log takes 1 argument, got 2/],
    ['sin + 1', /needs parentheses/],
    ['(x + 1', /"\)" is missing/],
    ['x +', /ends where a value/],
    ['x + / 2', /value is missing before "\/"/],
    [`${'('.repeat(1e5)}x${')'.repeat(1e5)}`, /nested too deeply/],
  ])('refuses case %#', (text, message) => {
    expect(() => value(text)).toThrow(message);
  });
});

describe('a report', () => {
  const name = '<img src=x onerror=alert(1)>';
  let closed = 0;
  const model = { run: (x) => ({ [name]: x[name] * x.coin, fixed: 1 }), close: () => closed++ };
  use({ name: 'test', models: { mine: { open: () => model } } });
  const inputs = {
    [name]: { distribution: 'uniform', min: 1, max: 2 },
    coin: { distribution: 'discrete', values: [0, 1] },
  };
  const study = {
    title: name,
    inputs,
    model: { mine: name },
    thresholds: { [name]: [1.5], other: [1] },
  };

  it('keeps names as text, and needs nothing from outside', async () => {
    const result = await runStudy(study);
    const html = await renderReport(result);
    expect(closed).toBe(1);
    expect(result.outputs[0].exceedance[0].probability).toBeCloseTo(0.25, 4);
    expect(result.warnings.join()).toMatch(/thresholds for "other" were not used/);
    expect(html).not.toMatch(/<img|<link/);
    expect(withoutScripts(html)).not.toMatch(/<script|NaN/);
    expect(html.match(/<svg/g)).toHaveLength(9);
  });

  it.each([1, 5, 30])('says that a budget of %i fell short', async (maxEvaluations) => {
    const html = await renderReport(await runStudy({ ...study, maxEvaluations }));
    expect(html).toMatch(/Not converged: the budget/);
    expect(withoutScripts(html)).not.toMatch(/NaN/);
  });
});
