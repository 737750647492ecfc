// Near either end of a QTT the ranks are full, so those bonds compress nothing, and yet each costs a
// sweep as many calls as any other. Joining the end modes removes them, and changes no entry.
import type { RealArray } from '@ranktrain/core';
import { sizeOf } from '@ranktrain/core/ndarray';
import { type RealOperator, type RealTrain, reshape } from '@ranktrain/tt';
import { assemble, assembleOperator, denseCore } from '@ranktrain/tt/internal';
import { fusedCore } from './embed.js';

/** Trains and square operators with their end modes joined, and the way back. */
export interface JoinedEnds {
  train(x: RealTrain): RealTrain;
  operator(A: RealOperator): RealOperator;
  split(x: RealTrain, tolerance: number): RealTrain;
}

/** Joins as many modes at each end as make one of at most `size`, and leaves at least one between. */
export function joinedEnds(shape: readonly number[], size: number): JoinedEnds {
  let [head, tail] = [1, 1];
  for (let grown = true; grown;) {
    const before = head + tail;
    if (head + tail + 1 < shape.length && sizeOf(shape.slice(0, head + 1)) <= size) head++;
    if (head + tail + 1 < shape.length && sizeOf(shape.slice(-tail - 1)) <= size) tail++;
    grown = head + tail > before;
  }
  if (head + tail === 2) return { train: (x) => x, operator: (A) => A, split: (x) => x };
  const join = (cores: readonly RealArray[]): RealArray[] => [
    cores.slice(0, head).reduce(fusedCore),
    ...cores.slice(head, -tail),
    cores.slice(-tail).reduce(fusedCore),
  ];
  return {
    train: (x) => assemble(join(x.cores)),
    operator: (A) => assembleOperator(join(A.cores.map((core) => denseCore(core)))),
    split: (x, tolerance) => reshape(x, shape, { tolerance }).train,
  };
}
