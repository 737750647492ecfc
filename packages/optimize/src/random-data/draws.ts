import type { Law } from '@ranktrain/bases';
import type { Random, RealArray } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';

/** `count` values of independent variables, as rows: scrambled Sobol points, or plain random ones. */
export function drawPoints(
  laws: readonly Law[],
  count: number,
  random: Random,
  kind: 'sobol' | 'random' = 'sobol',
): RealArray {
  const [points, column] = [allocate([count, laws.length]), new Float64Array(count)];
  scrambledSobol(laws.length, random).forEach((axis, k) => {
    if (kind === 'sobol') axis(0, column);
    else column.forEach((_, p) => (column[p] = random.uniform()));
    column.forEach((share, p) => (points.data[p * laws.length + k] = laws[k].quantile(share)));
  });
  return points;
}

/** Row p of a matrix, which shares its storage. */
export const rowOf = ({ shape: [, n], data }: RealArray, p: number): Float64Array =>
  data.subarray(p * n, (p + 1) * n);

/** Its rows from `start` up to `end`, likewise. It may have no columns. */
export const rowsOf = (
  { shape: [, n], data }: RealArray,
  start: number,
  end: number,
): RealArray => ({
  shape: [end - start, n],
  data: data.subarray(start * n, end * n),
});
