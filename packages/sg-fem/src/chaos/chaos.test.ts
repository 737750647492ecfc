import { gaussRule } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { boxMesh, scalarSpace, stiffnessMatrices } from '@ranktrain/fem';
import * as sparse from '@ranktrain/linalg/sparse';
import { describe, expect, it } from 'vitest';
import {
  chaosMatrices,
  chaosValues,
  downwardClosedSet,
  galerkinOperator,
  tensorSet,
  totalDegreeSet,
  tripleProductMatrix,
} from '../index.js';

describe('polynomial chaos', () => {
  const law = [
    { distribution: 'beta', alpha: 2, beta: 5 },
    { distribution: 'normal', mean: 0, sd: 1 },
  ];
  const sets = [
    totalDegreeSet(2, 3),
    tensorSet([1, 3]),
    downwardClosedSet([
      [3, 0],
      [1, 2],
    ]),
  ];

  it('index sets have their sizes, and a huge one points to the train solve', () => {
    expect([...sets, totalDegreeSet(5, 4), totalDegreeSet(0, 2)].map(({ size }) => size)).toEqual([
      10, 8, 8, 126, 1,
    ]);
    expect(() => totalDegreeSet(40, 8)).toThrow('solveDiffusionTrain');
    expect(() => tensorSet(new Array(40).fill(1))).toThrow('solveDiffusionTrain');
  });

  it.each(sets)('its matrices are the expectations that they claim to be', (indices) => {
    const chaos = { indices, law };
    const [first, second] = law.map((one) => gaussRule(one, 7));
    const G = [...chaosMatrices(chaos), tripleProductMatrix(chaos, [0, 2])].map(sparse.toDense);
    first.points.forEach((s, i) =>
      second.points.forEach((t, j) => {
        const ψ = chaosValues(chaos, [s, t]);
        [1, s, t, (t * t - 1) / Math.SQRT2].forEach((f, k) =>
          G[k].data.forEach((_, at) => {
            G[k].data[at] -=
              first.weights[i] *
              second.weights[j] *
              f *
              ψ[at % ψ.length] *
              ψ[Math.floor(at / ψ.length)];
          }),
        );
      }),
    );
    for (const rest of G) expect(Math.hypot(...rest.data)).toBeLessThan(1e-12);
  });

  it.each(sets)('the Galerkin operator is the sum of Kronecker products', (indices) => {
    const A = stiffnessMatrices(scalarSpace(boxMesh([2, 2])), [1, ([x]) => x, ([, y]) => y * y]);
    const G = chaosMatrices({ indices, law });
    const whole = A.map((Ak, k) => sparse.kronecker(Ak, G[k])).reduce((sum, term) =>
      sparse.add(sum, term),
    );
    const random = createRandom();
    const data = new Float64Array(9 * indices.size).map(() => random.normal());
    const expected = sparse.multiply(whole, data);
    galerkinOperator(
      A,
      G,
    )({ shape: [9, indices.size], data }).data.forEach((y, i) =>
      expect(y).toBeCloseTo(expected[i], 12),
    );
  });
});
