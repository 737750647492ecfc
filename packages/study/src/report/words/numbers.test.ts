import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatOdds, formatOddsInterval, formatOddsWithin, formatWithin } from './numbers.js';
import { roundTicks } from '../plots/ticks.js';

it.each([
  [0.012, '1.2%'],
  [4.76e-5, '1 in 21,000'],
  [7.7e-9, '1 in 130 million'],
  [1e-20, '1 in 1e20'],
  [0.1234, '12.3%'],
  [0.9975, '99.75%'],
  [1 - 5e-5, 'all but 1 in 20,000'],
])('a probability of %f reads as %s', (p, text) => expect(formatOdds(p)).toBe(text));

function read(text) {
  if (text.startsWith('all but ')) return 1 - read(text.slice(8));
  if (text.endsWith('%')) return parseFloat(text) / 100;
  const [number, word] = text.slice(5).replaceAll(',', '').split(' ');
  return 1 / Number(number) / ({ million: 1e6, billion: 1e9, trillion: 1e12 }[word] ?? 1);
}

it('an interval of probabilities is never narrower in words', () => {
  const logit = fc.integer({ min: -3000, max: 1500 }).map((z) => 1 / (1 + Math.exp(-z / 100)));
  fc.assert(
    fc.property(logit, logit, (a, b) => {
      const [low, high] = [Math.min(a, b), Math.max(a, b)];
      const ends = formatOddsInterval([low, high]).split(' to ').map(read);
      expect(ends[0] / low).toBeLessThanOrEqual(1 + 1e-9);
      expect(ends[0] / low).toBeGreaterThan(0.9);
      expect(ends.at(-1) / high).toBeGreaterThanOrEqual(1 - 1e-9);
    }),
    { seed: 1, numRuns: 500 },
  );
});

it('what never happened is a bound, and not a zero', () => {
  expect(formatOddsWithin(0, [0, 4.6e-5])).toBe('at most 1 in 21,000');
});

it('a figure has no ± finer than its digits, and no digits far finer than its ±', () => {
  expect(formatWithin(4.07123e-5, 3e-5, [4.07123e-5 - 1e-17, 4.07123e-5])).toEqual([
    '4.071e-5',
    '',
  ]);
  expect(formatWithin(37.1234, 16, [35.1, 38])).toEqual(['37.1', '±2']);
  expect(formatWithin(7, 0, [2, 9])).toEqual(['7', '±5']);
});

it('an axis has two ticks or more, all within it', () => {
  const power = fc.integer({ min: -200, max: 200 }).map((n) => 10 ** (n / 10));
  fc.assert(
    fc.property(power, fc.integer({ min: -1e6, max: 1e6 }), (span, offset) => {
      const [low, high] = [(span * offset) / 7, (span * offset) / 7 + span];
      const ticks = roundTicks(low, high, 160);
      expect(ticks.length).toBeGreaterThan(1);
      for (const x of ticks) expect(Math.abs((x - low) / span - 0.5)).toBeLessThan(0.5 + 1e-6);
    }),
    { seed: 1 },
  );
});
