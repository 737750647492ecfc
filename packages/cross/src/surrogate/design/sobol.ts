import type { JointLaw } from '@ranktrain/bases/joint';
import type { Random, RealArray } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { transpose } from '@ranktrain/linalg/ndarray';
import { fromUniforms } from '../dependence/draws.js';

/** `count` points of a scrambled Sobol sequence under the laws, from the `first` on, that keep out of so much of each `tail`. */
export function sobolPoints(
  joint: JointLaw,
  random: Random,
  first: number,
  count: number,
  tail = 0,
): RealArray {
  const { laws } = joint;
  const columns = allocate([laws.length, count]);
  scrambledSobol(laws.length, random).forEach((axis, k) => {
    const column = columns.data.subarray(k * count, (k + 1) * count);
    axis(first, column);
    column.set(column.map((u) => tail + (1 - 2 * tail) * u));
  });
  return { shape: [count, laws.length], data: fromUniforms(joint, transpose(columns).data) };
}
