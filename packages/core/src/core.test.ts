import { expect, test } from 'vitest';
import { createRandom, registered, use } from './index.js';
import { checkArray, checkOptions, Run } from './authoring.js';
import { resolve, scrambledSobol, timesPowerOfTwo } from './internal.js';
import { allocate, norm2 } from './ndarray.js';

const average = (values) => values.reduce((a, b) => a + b) / values.length;

test('a stream depends on its seed and label alone', () => {
  const first = (seed, label) => createRandom(seed, label).uniform();
  expect(first(7, 'a')).toBe(first(7, 'a'));
  expect(new Set([first(7, 'a'), first(7, 'b'), first(8, 'a'), first(2 ** 32 + 7, 'a')]).size).toBe(
    4,
  );
});

test('normal numbers have the first four moments of their law', () => {
  const random = createRandom();
  const draws = Array.from({ length: 1e5 }, () => random.normal());
  [0, 1, 0, 3].forEach((moment, k) =>
    expect(average(draws.map((z) => z ** (k + 1)))).toBeCloseTo(moment, 1),
  );
});

test('Sobol points fill every stratum, and beat Monte Carlo on a smooth integral', () => {
  const axes = scrambledSobol(12, createRandom()).map((axis) => {
    const out = new Float64Array(4096);
    axis(0, out.subarray(0, 1000));
    axis(1000, out.subarray(1000));
    return out;
  });
  for (const axis of axes) expect(new Set(axis.map((u) => Math.floor(4096 * u))).size).toBe(4096);
  const values = axes[0].map((_, i) => axes.reduce((p, axis) => p * (0.9 + 0.2 * axis[i]), 1));
  expect(Math.abs(average(values) - 1)).toBeLessThan(1e-4); // Monte Carlo: 3e-3
});

test('scaling survives the ends of the range of doubles', () => {
  expect(norm2([3e-300, 4e-300]) / 5e-300).toBeCloseTo(1, 15);
  expect(norm2([3e300, 4e300]) / 5e300).toBeCloseTo(1, 15);
  expect(timesPowerOfTwo(2 ** -1000, 2000)).toBe(2 ** 1000);
  expect([timesPowerOfTwo(0, 1e6), timesPowerOfTwo(1, -Infinity)]).toEqual([0, 0]);
});

test('errors name the place, what was expected and what came', () => {
  expect(() => checkOptions({ tol: 1 }, ['seed', 'tolerance'])).toThrow('did you mean "tolerance"');
  expect(() => new Run({ tolerance: NaN }, { tolerance: 1 })).toThrow(/^tolerance: .* got NaN$/);
  expect(() => checkArray('a', { shape: [2, 2], data: new Float64Array(3) })).toThrow(
    'a.data: expected 4 numbers for shape [2, 2], got 3',
  );
  expect(() => allocate([1e6, 1e6])).toThrow(expect.objectContaining({ code: 'too-large' }));
});

test('a clash registers nothing, and an unknown name lists the known ones', () => {
  const builtIns = { name: 'first', things: { 'log-normal': 1 } };
  expect(resolve('things', 'LogNormal', builtIns)).toBe(1);
  expect(() => use({ name: 'second', things: { other: 2, lognormal: 3 } })).toThrow('both define');
  expect(registered()).toEqual([{ kind: 'things', name: 'log-normal', plugin: 'first' }]);
  expect(() => resolve('things', 'other', builtIns)).toThrow('known: log-normal');
});

test('a kind may come after its plug-in, and a misspelt one is named when its entry is missed', () => {
  use({ name: 'mine', shapes: { disc: 1 }, shape: { ring: 2 } });
  const builtIns = { name: 'late', shapes: { box: 3 } };
  expect(resolve('shapes', 'disc', builtIns)).toBe(1);
  expect(() => resolve('shapes', 'ring', builtIns)).toThrow(
    'The plug-in "mine" has the kind "shape"; did you mean "shapes"?',
  );
  expect(() => resolve('shapes', 'cone', builtIns)).toThrow(/known: disc, box$/);
});
