import { expect, it } from 'vitest';
import { fromBands } from '@ranktrain/linalg/sparse';
import { assertTrain } from '@ranktrain/testing';
import { add, apply, kroneckerSum, norm, randomTrain, round, scale, subtract } from '../index.js';
import { RepeatedProduct } from './repeated-product.js';

it('follows a changing product in both directions, nearly as well as rounding it', () => {
  const shape = [3, 4, 2, 5, 3];
  const A = kroneckerSum(shape.map((n) => fromBands(n, { [-1]: 0.3, 0: 1, 1: -0.2 })));
  const [x, y] = [1, 2].map((seed) => randomTrain(shape, 2, { seed }));
  const limits = { tolerance: 1e-12, maxRank: 4 };
  const at = (t) => add(x, scale(y, t));
  const product = new RepeatedProduct(A, round(apply(A, at(0.1)), limits).train);
  for (const t of [0.11, 0.12, 0.13]) {
    const [found, exact] = [product.apply(at(t), limits), apply(A, at(t))];
    const error = norm(subtract(found.train, exact)) / norm(exact);
    assertTrain(found.train);
    expect(found.norm / norm(found.train)).toBeCloseTo(1, 12);
    expect(error).toBeLessThan(1.1 * round(exact, limits).error);
    expect(found.error).toBeGreaterThan(error / 3);
  }
});
