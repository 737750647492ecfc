import type { RealArray } from '@ranktrain/core';
import { concatenate } from '@ranktrain/linalg/ndarray';
import { lawsOf, type SurrogateProblem } from '../build.js';
import { FailureRecord, type Failures } from './record.js';

/** The failures among runs that are already made, which are taken for a fair sample. Points come row by row. */
export function failuresAmong(
  inputs: SurrogateProblem['inputs'],
  finished: ArrayLike<number>,
  failed: ArrayLike<number>,
): Failures {
  const { names, laws } = lawsOf(inputs);
  const d = names.length;
  const rows = (list: ArrayLike<number>): RealArray => ({
    shape: [list.length / d, d],
    data: Float64Array.from(list),
  });
  const points = concatenate([rows(finished), rows(failed)], 0);
  const [drawn] = points.shape;
  const weights = new Float64Array(drawn).fill(1);
  const values = { shape: [drawn, 1], data: weights.slice().fill(NaN, finished.length / d) };
  const record = new FailureRecord({ laws }, 0, true);
  record.observe({ points, values, weights, drawn });
  return { ...record.summary(names), count: failed.length / d };
}
