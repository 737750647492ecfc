import type { NdArray } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { dtypeOf } from '@ranktrain/core/ndarray';
import { backend } from '@ranktrain/linalg/internal';
import { identity, take } from '@ranktrain/linalg/ndarray';
import type { TensorTrain } from '@ranktrain/tt';
import { absorbLeft, leftOrthogonal, leftUnfolding, mirror } from '@ranktrain/tt/internal';
import { nearOne } from '../pivoting/lu.js';
import { dominantRows } from '../pivoting/maxvol.js';
import { noPivots, type Pivots } from './sweep.js';

/** Right pivots from which a forward sweep would rebuild `x`. A mode past the first d is the outputs. */
export function pivotsOf(x: TensorTrain, d: number, rightOrthogonal = false): Pivots {
  const pivots = noPivots(d);
  const cores = rightOrthogonal ? mirror(x.cores) : leftOrthogonal(mirror(x.cores)).cores;
  let tails = [new Int32Array(cores.length)];
  let sampled: NdArray = identity(1, dtypeOf(cores[0]));
  for (let k = cores.length - 1; k > 0; k--) {
    const block = nearOne(leftUnfolding(absorbLeft(sampled, cores[cores.length - 1 - k])));
    const Q = backend().qr(block, { orthogonal: true, deflate: false }).Q as NdArray;
    const { rows } = dominantRows(Q, new Run({}, { tolerance: 0.1, maxIterations: 1000 }));
    const n = x.shape[k];
    tails = rows.map((row) => tails[Math.floor(row / n)].with(k, row % n));
    sampled = take(block, 0, rows);
    if (k < d) pivots.right[k] = tails.map((tail) => tail.slice(0, d));
  }
  return pivots;
}
