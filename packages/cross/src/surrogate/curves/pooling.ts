// A curve's error is that of the whole curve over its whole variance. So wherever a builder has a
// size for each output, the columns of one curve all take their common 2-norm.
import type { RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';

/** Columns from `start` up to `end`. The last of them is the remainder, which is never fitted. */
export type Span = readonly [start: number, end: number];

/** The sizes with those of each span replaced by their 2-norm. */
export function pooled(sizes: readonly number[], spans: readonly Span[]): number[] {
  const result = [...sizes];
  for (const [start, end] of spans) result.fill(norm2(sizes.slice(start, end)), start, end);
  return result;
}

/** The same for each row. */
export function pooledRows(rows: RealArray, spans: readonly Span[]): RealArray {
  if (spans.length === 0) return rows;
  const [data, m] = [rows.data.slice(), rows.shape[1]];
  for (let at = 0; at < data.length; at += m)
    for (const [start, end] of spans)
      data.fill(norm2(data.subarray(at + start, at + end)), at + start, at + end);
  return { ...rows, data };
}

/** The span that holds column j, if any does. */
export const spanAt = (spans: readonly Span[], j: number): Span | undefined =>
  spans.find(([start, end]) => j >= start && j < end);

/** The numbers and curves among m columns. */
export const quantitiesIn = (m: number, spans: readonly Span[]): number =>
  spans.reduce((count, [start, end]) => count - (end - start - 1), m);
