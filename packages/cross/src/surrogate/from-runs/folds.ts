import type { RealArray } from '@ranktrain/core';
import { mix } from '@ranktrain/core/internal';
import { range } from '@ranktrain/linalg/ndarray';

/** Parts into which the runs are split. */
export const folds = 5;

/** The runs in an order that looks random and depends only on their points, each with its fold. Repeats share one. */
export function shuffled(
  { shape: [N, d], data }: RealArray,
  seed: number,
): { run: number; fold: number }[] {
  const words = new Int32Array(data.map((x) => x + 0).buffer);
  const keys = range(0, N).map((p) =>
    words.subarray(2 * p * d, 2 * (p + 1) * d).reduce((h, word) => mix(h ^ word), mix(seed)),
  );
  let distinct = 0;
  return range(0, N)
    .sort((a, b) => keys[a] - keys[b])
    .map((run, i, order) => ({
      run,
      fold: (i > 0 && keys[run] !== keys[order[i - 1]] ? ++distinct : distinct) % folds,
    }));
}
