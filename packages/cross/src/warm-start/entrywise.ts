// Pivots are nested, so the entries of a train on a sweep's block cost one product, not a chain each.
import type { DType, NdArray } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { chainAtIndices, times } from '@ranktrain/linalg/internal';
import { identity, take } from '@ranktrain/linalg/ndarray';
import type { TensorTrain } from '@ranktrain/tt';
import { absorbLeft, leftUnfolding, mirror } from '@ranktrain/tt/internal';
import type { Target } from './cross.js';

/** For each child, its row among the (parent, i): the parents agree with it on modes `from` to `to`. */
function lineage(
  children: Int32Array[],
  parents: Int32Array[],
  [from, to]: readonly number[],
  k: number,
  n: number,
): number[] {
  const keyOf = (index: Int32Array): string => index.subarray(from, to).join();
  const places = new Map(parents.map((parent, p) => [keyOf(parent), p]));
  return children.map((child) => (places.get(keyOf(child)) as number) * n + child[k]);
}

/**
 * The tensor f(x(i), y(i), …) for trains of one shape and type, and of moderate scale.
 * `f` takes the values of each train at many indices, and returns as many.
 */
export function entrywiseTarget<D extends DType>(
  f: (values: NdArray<D>[]) => NdArray<D>,
  trains: readonly TensorTrain<D>[],
): Target<D> {
  const [{ shape, dtype }] = trains;
  const d = shape.length;
  const edge = (count: number): NdArray<D>[] =>
    trains.map(() => take(identity(1, dtype), 0, new Int32Array(count)));
  const mirrored = trains.map(({ cores }) => mirror(cores));
  return {
    at: (indices) => f(trains.map(({ cores }) => chainAtIndices(cores, 0, indices))),
    blocks(columns) {
      const right = new Array<NdArray<D>[]>(d + 1);
      right[d] = edge(columns[d].length);
      for (let k = d - 1; k > 0; k--) {
        const rows = lineage(columns[k], columns[k + 1], [k + 1, d], k, shape[k]);
        right[k] = right[k + 1].map((R, t) =>
          take(leftUnfolding(absorbLeft(R, mirrored[t][d - 1 - k])), 0, rows),
        );
      }
      let [parents, open]: [Int32Array[], NdArray<D>[]] = [[], []];
      return (rows, k) => {
        const chosen = k > 0 ? lineage(rows, parents, [0, k - 1], k - 1, shape[k - 1]) : [];
        const left = k > 0 ? open.map((M) => take(M, 0, chosen)) : edge(1);
        [parents, open] = [
          rows,
          left.map((L, t) => leftUnfolding(absorbLeft(L, trains[t].cores[k]))),
        ];
        const values = f(open.map((M, t) => times(M, right[k + 1][t], 'plain', 'transpose')));
        return view(values, [rows.length * shape[k], -1, 1]);
      };
    },
  };
}
