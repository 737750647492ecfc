import { test } from '@fast-check/vitest';
import { assertTrain, expand, gap, tabulate, trains } from '@ranktrain/testing';
import { entry, fromDense, mean, randomTrain, toDense } from '@ranktrain/tt';
import { describe, expect, it } from 'vitest';
import { cross, entrywise } from '../index.js';

const total = (index) => index.reduce((a, b) => a + b);
const hilbert = (index) => 1 / (1 + total(index));
const shape = [7, 8, 6, 8, 7];

describe.each(['random', 'amen', 'two-site', 'greedy'])('%s cross', (method) => {
  test.prop([trains], { numRuns: 10 })('recovers any train', (x) => {
    const { train } = cross((index) => entry(x, [...index]), x.shape, { method });
    assertTrain(train);
    expect(gap(expand(train), expand(x))).toBeLessThan(1e-9);
  });

  it('meets its tolerance on lists of values, and finds a distant coupling', () => {
    const { train, status } = cross((i) => [hilbert(i), Math.sqrt(total(i))], shape, {
      method,
      tolerance: 1e-6,
    });
    expect(status).toBe('converged');
    expect(
      gap(
        toDense(train),
        tabulate([...shape, 2], (i) => (i.pop() ? Math.sqrt(total(i)) : hilbert(i))),
      ),
    ).toBeLessThan(1.5e-6);
    expect(mean(cross((i) => 1 + i[0] * i[19], Array(20).fill(4), { method }).train)).toBeCloseTo(
      3.25,
      9,
    );
  });
});

it('a restart from a similar train needs fewer evaluations', () => {
  const long = Array(12).fill(12);
  const { train: start } = cross(hilbert, long, { tolerance: 1e-8 });
  const [cold, warm] = [{}, { start }].map((options) =>
    cross((i) => 1 / (1.2 + total(i)), long, { tolerance: 1e-7, ...options }),
  );
  expect(warm).toMatchObject({ status: 'converged', iterations: 1 });
  expect(warm.evaluations).toBeLessThan(cold.evaluations);
});

it('entrywise functions agree with the dense computation', () => {
  const x = fromDense(tabulate(shape, total)).train;
  const { train } = entrywise((a, b) => Math.exp(-a / 9) / (1 + b), [x, x]);
  expect(
    gap(
      toDense(train),
      tabulate(shape, (i) => Math.exp(-total(i) / 9) * hilbert(i)),
    ),
  ).toBeLessThan(2e-10);

  const z = randomTrain([4, 5, 4], 2, { dtype: 'complex128' });
  const swapped = entrywise(({ re, im }) => ({ re: im, im: re }), [z]).train;
  expect(
    gap(
      toDense(swapped),
      toDense(z).data.map((_, at, data) => data[at ^ 1]),
    ),
  ).toBeLessThan(1e-10);
  expect(() => entrywise((a) => Math.log(a - 20), [x])).toThrow(/f\(\d, .*got NaN/);
});

describe('on binary modes', () => {
  const position = (index) => index.reduceRight((x, bit) => (x + bit) / 2, 0);

  it('the default reaches a rank at which one-site sweeps give up', () => {
    const f = (index) => Math.sin(1e5 * position(index) ** 2);
    const bits = Array(14).fill(2);
    expect(cross(f, bits, { method: 'one-site' }).status).toBe('stalled');
    const { train, status } = cross(f, bits);
    expect(status).toBe('converged');
    expect(gap(toDense(train), tabulate(bits, f))).toBeLessThan(1e-10);
  });

  it('the default does not fit noise with ever more rank', () => {
    const noisy = (index) => 1 + 1e-6 * Math.sin(1e14 * position(index) ** 2);
    const { status, evaluations } = cross(noisy, Array(24).fill(2));
    expect(status).toBe('stalled');
    expect(evaluations).toBeLessThan(400_000);
  });
});
