import { expect, it } from 'vitest';
import { assertTrain } from '@ranktrain/testing';
import { fromDense, norm, randomTrain, subtract, toDense } from '@ranktrain/tt';
import { WarmStartedCross, entrywiseTarget } from '../internal.js';

const shape = [3, 4, 2, 5, 3, 2];
const x = randomTrain(shape, 2, { seed: 3 });
const bent =
  (t) =>
  ([{ shape, data }]) => ({ shape, data: data.map((value) => Math.sin(value * t)) });
const errorOf = (train, t) => {
  const exact = fromDense(bent(t)([toDense(x)]), { tolerance: 0 }).train;
  return norm(subtract(train, exact)) / norm(exact);
};

it('follows a changing function of a train to about the tolerance, which a sample estimates', () => {
  const cross = new WarmStartedCross({ maxRank: Infinity, seed: 1 });
  for (const t of [1, 2, 4, 8]) {
    const { train, status } = cross.approximate(entrywiseTarget(bent(t), [x]), x, 1e-7);
    assertTrain(train);
    expect(status).toBe('converged');
    expect(errorOf(train, t)).toBeLessThan(2e-7);
  }
});

it('refits on its last pivots only where they meet the tolerance', () => {
  const cross = new WarmStartedCross({ maxRank: Infinity, seed: 1 });
  cross.approximate(entrywiseTarget(bent(0.01), [x]), x, 1e-4);
  expect(errorOf(cross.refit(entrywiseTarget(bent(0.011), [x]), 1e-4).train, 0.011)).toBeLessThan(
    2e-4,
  );
  expect(cross.refit(entrywiseTarget(bent(300), [x]), 1e-4)).toBeUndefined();
});

it('says when the rank cap binds', () => {
  const { status, error } = new WarmStartedCross({ maxRank: 2, seed: 1 }).approximate(
    entrywiseTarget(bent(30), [x]),
    x,
    1e-7,
  );
  expect(status).toBe('max-rank');
  expect(error).toBeGreaterThan(1e-4);
});
