import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';

/** A column with more distinct values than this is on no grid, and searching it would not pay. */
const mostDistinct = 64;

/**
 * f at column k of `points`, with a row for each function. On a grid it is called once for each
 * distinct value, since a law's normal score costs more than all that is done with it.
 */
export function atColumn(
  { shape: [m, d], data }: RealArray,
  k: number,
  f: (x: Float64Array) => RealArray,
): RealArray {
  const values = new Float64Array(mostDistinct);
  const positions = new Uint8Array(m);
  let [count, at] = [0, 0];
  for (let p = 0; p < m; p++) {
    const x = data[p * d + k];
    if (at >= count || values[at] !== x) for (at = 0; at < count && values[at] !== x;) at++;
    if (at === mostDistinct) return f(new Float64Array(m).map((_, q) => data[q * d + k]));
    if (at === count) values[count++] = x;
    positions[p] = at;
  }
  const table = f(values.subarray(0, count));
  const result = allocate([table.shape[0], m]);
  const [from, to] = [table.data, result.data];
  for (let i = 0; i < table.shape[0]; i++)
    for (let p = 0; p < m; p++) to[i * m + p] = from[i * count + positions[p]];
  return result;
}
