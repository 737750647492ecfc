import { test } from '@fast-check/vitest';
import { createRandom } from '@ranktrain/core';
import { assertTrain, expand, gap, trainPairs } from '@ranktrain/testing';
import { describe, expect, it } from 'vitest';
import { evaluate, regress } from '../functional/index.js';
import {
  add,
  complete,
  entries,
  fromCores,
  norm,
  projectTangent,
  randomTrain,
  retract,
  scale,
  subtract,
} from '../index.js';

const random = createRandom(4);
const draw = (shape, count) =>
  new Int32Array(count * shape.length).map((_, at) => random.integer(shape[at % shape.length]));

describe('completion', () => {
  const shape = [6, 5, 7, 6, 5];

  it.each(['float64', 'complex128'])('recovers a %s train and its ranks', (dtype) => {
    const x = scale(randomTrain(shape, 2, { dtype }), 1e100);
    const indices = draw(shape, 1500);
    const { train, status } = complete({
      shape,
      indices,
      values: { shape: [1500], dtype, data: entries(x, indices) },
    });
    assertTrain(train);
    expect(status).toBe('converged');
    expect(gap(expand(train), expand(x))).toBeLessThan(1e-7);
    expect(train.ranks).toEqual(x.ranks);
  });

  it('ignores samples of weight zero, and reports noise as its error', () => {
    const indices = draw(shape, 2000);
    const exact = entries(add(randomTrain(shape, 1), randomTrain(shape, 1, { seed: 2 })), indices);
    const values = exact.map((y, p) => (p < 100 ? 1e3 : y * (1 + 0.01 * random.normal())));
    const { train, status, error } = complete({
      shape,
      indices,
      values,
      weights: values.map((_, p) => Number(p >= 100)),
    });
    expect(status).toBe('stalled');
    expect(Math.abs(Math.log(error / 0.01))).toBeLessThan(Math.LN2);
    expect(gap(entries(train, indices), exact)).toBeLessThan(0.01);
  });

  it('does not call an unseen slice converged', () => {
    const indices = draw([3, 3], 50);
    expect(complete({ shape: [3, 4], indices, values: Array(50).fill(1) })).toMatchObject({
      status: 'singular',
      warnings: [expect.stringMatching(/index 3 in mode 1/)],
    });
    expect(() => complete({ shape: [3, 3], indices, values: [1, 2] })).toThrow(
      /one for each of 50 samples/,
    );
  });
});

it('regression recovers a smooth function from scattered points', () => {
  const f = (points) =>
    Array.from({ length: points.length / 4 }, (_, p) =>
      Math.sin(points.subarray(4 * p, 4 * p + 4).reduce((a, b) => a + b)),
    );
  const [points, others] = [4000, 400].map((length) =>
    new Float64Array(length).map(() => random.uniform()),
  );
  const bases = Array(4).fill({ basis: 'legendre', degree: 6, min: 0, max: 1 });
  const fit = regress({ bases, points, values: f(points) }, { tolerance: 1e-6 });
  expect(fit.status).toBe('converged');
  expect(gap(evaluate(fit, others), f(others))).toBeLessThan(3e-6);
});

describe('the tangent space', () => {
  test.prop([trainPairs])('is the range of an orthogonal projection that keeps x', ([x, z]) => {
    const p = projectTangent(x, z);
    assertTrain(p);
    const size = norm(z) || 1;
    expect(norm(subtract(projectTangent(x, p), p)) / size).toBeLessThan(1e-11);
    expect(Math.abs(Math.hypot(norm(p), norm(subtract(z, p))) - norm(z)) / size).toBeLessThan(
      1e-11,
    );
    expect(gap(expand(projectTangent(x, x)), expand(x))).toBeLessThan(1e-11);
  });

  it('holds any change of one core, and retraction is of second order', () => {
    const [x, y] = [1, 2].map((seed) =>
      randomTrain([4, 5, 4, 3], 2, { seed, dtype: 'complex128' }),
    );
    const change = fromCores(x.cores.with(1, y.cores[1]));
    expect(gap(expand(projectTangent(x, change)), expand(change))).toBeLessThan(1e-12);
    const [coarse, fine] = [1e-2, 1e-3].map((t) => retract(x, scale(projectTangent(x, y), t)));
    expect(fine.train.ranks).toEqual(x.ranks);
    expect(Math.log10(coarse.error / fine.error)).toBeCloseTo(2, 1);
  });
});
