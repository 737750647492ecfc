import { expect, test, vi } from 'vitest';
import {
  allocate,
  checkValues,
  commonType,
  copy,
  finiteArray,
  promote,
  scalarAt,
  view,
} from './arrays.js';
import { checkChoice, checkFinite, checkFunction, checkList, checkPositive } from './checks.js';
import { demand, failuresOf } from './claims.js';
import { describe, invalid, within } from './errors.js';
import { incompleteBeta, incompleteGamma, logGamma } from './gamma.js';
import { markup } from './markup.js';
import { createRandom, drawIndex } from './random/stream.js';
import { Run } from './run.js';
import { exponentOf } from './scaling.js';
import { decodeText } from './text.js';

test('the gamma and beta functions have their closed forms, far into the tails', () => {
  expect(logGamma(21)).toBeCloseTo(Math.log(2432902008176640000), 12);
  expect(logGamma(0.5)).toBeCloseTo(Math.log(Math.PI) / 2, 13);
  for (const x of [0.1, 3, 200]) {
    const tail = (1 + x + x ** 2 / 2) * Math.exp(-x);
    expect(incompleteGamma(3, x, true) / tail).toBeCloseTo(1, 11);
    expect(incompleteGamma(3, x, false)).toBeCloseTo(1 - tail, 13);
  }
  expect([0, Infinity].map((x) => incompleteGamma(2, x, false))).toEqual([0, 1]);
  for (const x of [0, 1e-6, 0.3, 0.9, 1])
    expect(incompleteBeta(0.5, 0.5, x)).toBeCloseTo((2 / Math.PI) * Math.asin(Math.sqrt(x)), 13);
});

test('exponents are exact beside powers of two, and for subnormal numbers', () => {
  expect([8, 8 - 2 ** -50, -0.25, 2 ** -1074, 0].map(exponentOf)).toEqual([
    3,
    2,
    -2,
    -1074,
    -Infinity,
  ]);
});

test('a view shares its data, a copy does not, and a type only widens', () => {
  const a = finiteArray('a', [1, 2, 3, 4, 5, 6], [2, 3]);
  expect(view(a, [-1, 2]).shape).toEqual([3, 2]);
  expect(view(a, [6]).data).toBe(a.data);
  expect(copy(a).data).not.toBe(a.data);
  const z = promote(a, commonType(a, allocate([1], 'complex128')));
  expect([scalarAt(a, 4), scalarAt(z, 4)]).toEqual([5, { re: 5, im: 0 }]);
  expect(() => promote(z, 'float64')).toThrow('expected a real array');
  z.data[9] = Infinity;
  expect(() => checkValues('z', z)).toThrow('z at (1, 1): expected a finite number, got Infinity');
  expect(() => finiteArray('a', [1, null], [2])).toThrow(
    'a at (1): expected a finite number, got null',
  );
});

test.each([
  [() => checkFinite('x', '1'), 'x: expected a finite number, got "1"'],
  [() => checkPositive('x', 0), 'x: expected a positive number, got 0'],
  [() => checkList('x', [], 1), 'x: expected a list of at least 1, got []'],
  [() => checkFunction('x', {}), 'x: expected a function, got an object'],
  [() => checkChoice('x', 'gmers', ['cg', 'gmres']), 'did you mean "gmres"'],
  [() => new Run({ maxSeconds: -1 }, { tolerance: 1 }), 'maxSeconds'],
  [() => new Run({ signal: {} }, { tolerance: 1 }), 'an AbortSignal'],
])('bad input is named: %#', (call, message) => expect(call).toThrow(message));

test('pulses come once a second from nested runs too, and stay out of the history', () => {
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  const seen = [];
  const run = new Run({ onProgress: (progress) => seen.push(progress) }, { tolerance: 1 });
  const [nested, forwarded] = [
    run.nested({ tolerance: 1 }),
    new Run(run.forwarded(), { tolerance: 1 }),
  ];
  for (now = 0; now <= 1500; now += 500) nested.pulse(now);
  run.record({ error: 0.5 });
  now = 2000;
  forwarded.pulse();
  clock.mockRestore();
  expect(seen).toEqual([
    { iteration: 0, error: 1, evaluations: 1000, partial: true },
    { iteration: 1, error: 0.5 },
    { iteration: 1, error: 0.5, partial: true },
  ]);
  expect(run.history).toHaveLength(1);
});

test('an error keeps its code under a wider place, and long values are cut', () => {
  const fail = () => {
    throw invalid('x', 'less', 1, 'too-large');
  };
  expect(() => within('file', fail)).toThrow(
    expect.objectContaining({ code: 'too-large', message: 'file: x: expected less, got 1' }),
  );
  expect(describe(new Float64Array(1000))).toMatch(/^\[0(, 0){11}, … \(1000 in all\)\]$/);
  expect(failuresOf({ good: () => demand(true, 'a'), bad: () => demand(false, 'b') })).toEqual([
    'bad: it is not true that b',
  ]);
});

test('a run counts, sees stagnation, and stops for its limits', () => {
  const [controller, seen] = [new AbortController(), []];
  const controls = {
    maxIterations: 4,
    signal: controller.signal,
    onProgress: ({ iteration }) => seen.push(iteration),
  };
  const run = new Run(controls, { tolerance: 1e-3 });
  for (const error of [1, 0.1, 0.099]) run.record({ error });
  expect([run.exhaustion(), run.stagnant(1, 0.9), run.stagnant(2, 0.9)]).toEqual([
    undefined,
    true,
    false,
  ]);
  run.forwarded().onProgress({ error: 0.05 });
  expect([run.exhaustion(), seen]).toEqual(['max-iterations', [1, 2, 3, 4]]);
  const inner = run.nested({ tolerance: 1 });
  controller.abort();
  expect(inner.interruption()).toBe('aborted');
  for (const warning of ['a', 'a']) run.warn(warning);
  expect(run.finish('aborted', 0.05)).toMatchObject({ iterations: 4, warnings: ['a'] });
  expect(new Run({ maxSeconds: 0 }, { tolerance: 1 }).exhaustion()).toBe('max-time');
});

test('text stays text in markup, and markup nests', () => {
  const inner = markup`<b>${'<i a="1">&'}</b>`;
  expect(markup`<p>${[inner, false, 2]}</p>`.source).toBe(
    '<p><b>&#60;i a=&#34;1&#34;&#62;&#38;</b>2</p>',
  );
});

test('text is the same in every encoding, with any line ends', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const text = 'aé\r\nb\r';
  const marked = `\uFEFF${text}`;
  const files = [
    Buffer.from(marked),
    Buffer.from(text, 'latin1'),
    ...[text, marked].flatMap((form) => [utf16(form), utf16(form).swap16()]),
  ];
  for (const bytes of files) expect(decodeText(bytes)).toBe('aé\nb\n');
  expect(() => decodeText(new Uint8Array(8))).toThrow(
    expect.objectContaining({ code: 'invalid-file' }),
  );
});

test('an index is drawn in proportion to its weight', () => {
  const [random, counts] = [createRandom(), [0, 0, 0, 0]];
  for (let i = 0; i < 20_000; i++) counts[drawIndex([1, 0, 3, 0], random)]++;
  expect([counts[1], counts[3]]).toEqual([0, 0]);
  expect(Math.abs(counts[0] / 20_000 - 0.25)).toBeLessThan(0.01);
});
