import { createBasis } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { expect, it } from 'vitest';
import { fromCores, rankOne } from '../index.js';
import { functionalTrain, shapleyEffects, subsetIndices } from './index.js';

const basis = createBasis({ basis: 'legendre', degree: 1 });

it.each(['float64', 'complex128'])(
  'Shapley effects split every interaction evenly, in %s',
  (dtype) => {
    const random = createRandom(5);
    const ranks = [1, 2, 3, 2, 1];
    const cores = [0, 1, 2, 3].map((k) => ({
      dtype,
      shape: [ranks[k], 2, ranks[k + 1]],
      data: new Float64Array((dtype === 'float64' ? 2 : 4) * ranks[k] * ranks[k + 1]).map(() =>
        random.normal(),
      ),
    }));
    const f = functionalTrain(fromCores(cores), new Array(4).fill(basis));
    const exact = [0, 0, 0, 0];
    for (let mask = 1; mask < 16; mask++) {
      const set = [0, 1, 2, 3].filter((k) => (mask >> k) & 1);
      for (const k of set) exact[k] += subsetIndices(f, set).interaction / set.length;
    }
    expect(shapleyEffects(f)).toEqual(exact.map((effect) => expect.closeTo(effect, 12)));
  },
);

it('a product of 60 variables, which all interact, gives each a sixtieth', () => {
  const factors = new Array(60).fill({ shape: [2], data: Float64Array.of(1, 2) });
  const effects = shapleyEffects(functionalTrain(rankOne(factors), new Array(60).fill(basis)));
  expect(effects).toEqual(new Array(60).fill(expect.closeTo(1 / 60, 11)));
});
