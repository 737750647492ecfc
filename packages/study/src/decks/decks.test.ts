import { createLaw } from '@ranktrain/bases';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseStudy } from '../file/parse.js';
import { dakotaOrder, resultsIn } from './dakota.js';
import { extractorsOf } from './extractors.js';
import { rounderOf, Template, unusedInputs } from './template.js';

const template = (text, inputs = ['R', 'C']) =>
  new Template(text, inputs, (line) => `deck, line ${line}`);

describe('a placeholder', () => {
  // Those that fit their width are as C's printf has them.
  it.each([
    ['{{R}}', 0.1, '0.1'],
    ['{{ 2*R }}', 1e-9, '2e-9'],
    ['{{R:10.4e}}', 1234.56, '1.2346e+03'],
    ['{{R:10.4e}}', -1234.56, '-1.235e+03'],
    ['{{R:%.2E}}', 1e-100, '1.00E-100'],
    ['{{R:.3D}}', 2500, '2.500D+03'],
    ['{{R:.6g}}', 0.00001234, '1.234e-05'],
    ['{{R:.3g}}', 999.9, '1e+03'],
    ['{{R:.6g}}', 1200, '1200'],
    ['{{R:+08.2f}}', 3.14159, '+0003.14'],
    ['{{R:<6.1f}}|', 2.26, '2.3   |'],
    ['{{R:8.3f}}', 123456.789, '123456.8'],
    ['{{R:8.3f}}', 2.1e11, '  2.1e11'],
    ['{{R:5d}}', 41.6, '   42'],
    ['{{R:8}}', Math.PI, '3.141593'],
    ['{{R:8}}', 7850, '  7850.0'],
    ['{{R:8}}', -1.23456e-7, '-1.23e-7'],
    ["{{{R}}} {{'{{'}}R}}", 2, '{2} {{R}}'],
  ])('%s at %d is "%s"', (text, R, filled) => {
    expect(template(text).fill({ R })).toBe(filled);
  });

  it('keeps its width, and holds the rounded value exactly beside any other', () => {
    const format = fc.tuple(
      fc.integer({ min: 10, max: 24 }),
      fc.constantFrom('', '.4e', '.9E', '.3f', '.0f', '.5g', '.7D'),
    );
    const value = fc.tuple(
      fc.double({ min: -10, max: 10, noNaN: true }),
      fc.integer({ min: -25, max: 25 }),
    );
    fc.assert(
      fc.property(
        fc.array(format, { minLength: 1, maxLength: 3 }),
        value,
        (formats, [digits, power]) => {
          const deck = template(formats.map(([width, rest]) => `{{R:${width}${rest}}}`).join('|'));
          const round = rounderOf([deck]);
          const x = round({ R: digits * 10 ** power });
          const fields = deck.fill(x).split('|');
          expect(fields.map(({ length }) => length)).toEqual(formats.map(([width]) => width));
          for (const field of fields) expect(Number(field.replace('D', 'e')) + 0).toBe(x.R + 0);
          expect(round(x)).toEqual(x);
        },
      ),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('rounds once, by the narrowest bare format, and formulas get that value', () => {
    const deck = template('{{R:.3f}} {{R:.2f}} {{R}} {{2*R}} {{3*C:.1f}}');
    const x = rounderOf([deck])({ R: 0.1249, C: 0.123 });
    expect([x, deck.fill(x)]).toEqual([{ R: 0.12, C: 0.123 }, '0.120 0.12 0.12 0.24 0.4']);
  });

  it('may name any input, and tells which are unused', () => {
    const inputs = ['load [N]', 'a:b', 'μ', 'idle'];
    const deck = template('{{load [N]:.1f}} {{a:b}} {{if(1, 2, µ)}}', inputs);
    expect(deck.fill({ 'load [N]': 1, 'a:b': 5, μ: 0 })).toBe('1.0 5 2');
    expect(unusedInputs([deck], inputs)).toEqual(['idle']);
  });

  it.each([
    ['a\r\nb\r\n{{Rr}}', /^deck, line 3, "{{Rr}}": .*unknown name "Rr"; did you mean "R"/],
    ['{{R}}\n{{R}\n}', /^deck, line 2: a "{{" has no "}}"/],
    ['{{R:10.4q}}', /^deck, line 1.*"10.4q" is no number format/],
  ])('%j is refused with its line', (text, message) => {
    expect(() => template(text)).toThrow(message);
  });

  it('fails a run whose value is not finite, or fits no field', () => {
    expect(() => template('{{log(R)}}').fill({ R: -1 })).toThrow(/line 1.*it is NaN/);
    expect(() => template('{{R:3d}}').fill({ R: 1000 })).toThrow(/1000 does not fit the format 3d/);
  });
});

describe('an output', () => {
  const read = (settings, text) => ({ y: extractorsOf({ y: settings })[0].read(text).value });
  const pattern = String.raw`y\s*=\s*(\S+)`;

  it.each([
    [{ pattern }, 'y = 1\ny = 2.5D-03\n', { y: 0.0025 }],
    [{ pattern, match: 'first' }, 'y = 1.234\ny = 2', { y: 1.234 }],
    [{ pattern }, 'y = -0.5-101', { y: -0.5e-101 }],
    [{ pattern, decimal: 'comma' }, 'y = 1,234', { y: 1.234 }],
    [{ pattern: String.raw`(?i)^Y (?P<v>\S+)$` }, 'xy 1\ny 2\nxy 3', { y: 2 }],
    [{ pattern: String.raw`^y (\S+)$` }, 'y 1\ny 2 \t \ny 3 4', { y: 2 }],
    [{ column: 'dB' }, 'Hz,dB\n10,1d0\n', { y: 1 }],
    [{ column: 'dB' }, 'Hz dB\n10 1\n20 2\n', { y: [1, 2] }],
    [{ column: 'dB', row: 'last' }, 'Hz,dB\n10,1\n20,2.125\n', { y: 2.125 }],
    [{ column: 'dB', axis: 'Hz' }, 'Hz,dB\n1e1,1\n20,2\n', { y: { Hz: [10, 20], values: [1, 2] } }],
    [{ json: '$.a["b.c"][-1].d' }, 'log\n{"a": {"b.c": [0, {"d": 4}]}, "e": NaN}', { y: 4 }],
    [{ json: 'a' }, '{"a": [1, 2]}', { y: [1, 2] }],
    [{ file: 'f' }, ' 1.5E+00\n', { y: 1.5 }],
  ])('%j is read from %j', (settings, text, values) => {
    expect(read(settings, text)).toEqual(values);
  });

  it.each([
    [{ pattern, file: 'log' }, 'x = 1', String.raw`nothing in log matches y\s*=\s*(\S+)`],
    [{ pattern }, 'y = 1\ny = NaN', '"NaN" is not finite'],
    [{ pattern }, 'y = ******', '"******" is not a number'],
    [{ pattern }, 'y = 1,234', 'add decimal: comma'],
    [{ pattern }, 'y = 1.5k', '"1.5k" is not a number'],
    [{ column: 'dB' }, 'Hz,gain\n1,2', 'no column is named "dB"'],
    [{ column: 'dB', row: 3 }, 'Hz,dB\n1,2', 'has 1 rows'],
    [
      { json: 'a.constructor' },
      '{"a": {"b": 1}}',
      'stdout has no a.constructor: for "constructor" it has the keys ["b"]',
    ],
    [{ json: 'a' }, '{"a": -Infinity}', 'is not finite'],
    [{ patern: 'a' }, '', 'did you mean "pattern"'],
    [
      { pattern: '(' },
      '',
      'outputs.y: pattern: expected a regular expression (unterminated group)',
    ],
    [{ pattern, column: 'a' }, '', 'unknown key "column"'],
  ])('%j in %j says what is wrong', (settings, text, message) => {
    expect(() => read(settings, text)).toThrow(message);
  });
});

describe("Dakota's", () => {
  it.each(['1.5 2.5', ' 1.5D+00 f1\r\n 2.5 other\r\n[ 1 2 ]\n', '2.5 f2\n1.5 f1'])(
    'results %j are read',
    (text) => {
      expect(resultsIn(text, ['f1', 'f2'], 'r')).toEqual({ f1: 1.5, f2: 2.5 });
    },
  );

  it.each([
    ['\n FAIL: no mesh', 'r says "FAIL: no mesh"'],
    ['1 f1', 'r holds 1 values, for the 2'],
    ['1 2 3', 'r holds 3 values'],
    ['1 nan', 'r, value 2: "nan" is not finite'],
  ])('results %j are a failure', (text, message) => {
    expect(() => resultsIn(text, ['f1', 'f2'], 'r')).toThrow(message);
  });

  it('order of variables is by type', () => {
    const uniform = { distribution: 'uniform', min: 0, max: 1 };
    const laws = { c: 3, v: uniform, n: { distribution: 'Normal', mean: 0, sd: 1 }, u: uniform };
    expect(dakotaOrder(Object.keys(laws), (name) => createLaw(laws[name]))).toEqual([
      'n',
      'v',
      'u',
      'c',
    ]);
  });
});

describe("a command's words", () => {
  const words = (list) => parseStudy(`inputs: { x: 1 }\nmodel:\n  command: ${list}`).model.command;

  it('are as typed', () => {
    expect(words('[run, 3.10, 007, 1.0, 1e3, True, true, null, ~, 4, {scratch}]').join(' ')).toBe(
      'run 3.10 007 1.0 1e3 True true null ~ 4 {scratch}',
    );
  });

  it.each(['{scratch}/mesh', '--dir={scratch}', '{{x}}', '-x={{x}}'])('say to quote %s', (word) => {
    expect(() => words(`[run, ${word}, b]`)).toThrow(`put this word in quotes: '${word}'`);
  });
});
