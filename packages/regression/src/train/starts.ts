// Trains from which a fit can start afresh: a product for laws of physics, and a sum for small effects.
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { leastSquares } from '@ranktrain/linalg';
import { take } from '@ranktrain/linalg/ndarray';
import { resized, type ExtendedTrain, extendedTrainOf } from './extended-train.js';
import type { Sample } from './linearization.js';

/** The zero function as `level` − `level`, from which a product of either sign can grow. */
export function productStart({ features }: Sample, level: number): ExtendedTrain {
  const cores = features.map(({ shape: [n] }, k) =>
    resized({ shape: [1, 1, 1], data: Float64Array.of(k === 0 ? level : 1) }, Math.min(n, 3)),
  );
  return extendedTrainOf(cores, -level);
}

/** The best sum of one straight line in each input, as a train of rank 2. */
export function additiveStart({ features, values, roots }: Sample): ExtendedTrain {
  const [N, d] = [values.length, features.length];
  const A = allocate([N, d + 1]);
  roots.forEach((root, p) => {
    features.forEach(({ data }, k) => (A.data[p * (d + 1) + k] = root * (data.at(N + p) ?? 0)));
    A.data[p * (d + 1) + d] = root;
  });
  const b = { shape: [N, 1], data: values.map((y, p) => y * roots[p]) };
  const slopes = leastSquares(A, b).solution.data;
  const cores = features.map(({ shape: [n] }, k) => {
    // Row 0 has not yet met its term, and column 1 has.
    const core: RealArray = {
      shape: [2, 2, 2],
      data: Float64Array.of(1, 0, 0, slopes[k], 0, 1, 0, 0),
    };
    const begun = k === 0 ? take(core, 0, [0]) : core;
    return resized(k === d - 1 ? take(begun, 2, [1]) : begun, Math.min(n, 3));
  });
  return extendedTrainOf(cores, slopes[d]);
}
