import type { RealArray } from '@ranktrain/core';
import { expect, it } from 'vitest';
import { largestEigenvalueSteps } from './lanczos.js';
import { arraySpace } from './space.js';

it.each([Infinity, 5])('finds the eigenvalue of largest magnitude, with cycles of %f', (length) => {
  const spectrum = new Float64Array(60).map((_, i) => (i === 0 ? -3 : 2 * Math.cos(i)));
  const apply = (x: RealArray): RealArray => ({
    ...x,
    data: x.data.map((v, i) => v * spectrum[i]),
  });
  const start = { shape: [60], data: spectrum.map(() => 1) };
  const steps = largestEigenvalueSteps(arraySpace<'float64'>(), apply, start, length);
  let last = steps.next().value;
  for (let k = 0; k < 200 && last.error > 1e-9; k++) {
    expect(
      Math.min(...spectrum.map((λ) => Math.abs(Math.abs(λ) - last.value))),
    ).toBeLessThanOrEqual(last.error * last.value + 1e-14);
    last = steps.next().value;
  }
  expect(last.value).toBeCloseTo(3, 12);
});
