import type { NdArray } from '@ranktrain/core';
import { allocate, dtypeOf, promote, widthOf } from '@ranktrain/core/ndarray';
import { khatriRao, times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, section } from '@ranktrain/linalg/ndarray';

import { asLazy, opened, type LazyTrain } from './lazy-train.js';

/** The sum of parts of one shape and type. */
export function sumOf(parts: readonly LazyTrain[]): LazyTrain {
  const [{ shape, ranks, dtype }] = parts;
  const isEnd = (bond: number): boolean => bond === 0 || bond === shape.length;
  return {
    shape,
    dtype,
    ranks: ranks.map((_, bond) =>
      isEnd(bond) ? 1 : parts.reduce((sum, part) => sum + part.ranks[bond], 0),
    ),
    open(L, site) {
      const [near, far] = site.backward ? [site.mode + 1, site.mode] : [site.mode, site.mode + 1];
      let end = 0;
      const pieces = parts.map((part) =>
        opened(part, isEnd(near) ? L : section(L, 1, end, (end += part.ranks[near])), site),
      );
      return isEnd(far)
        ? pieces.reduce((sum, piece) => addScaled(sum, 1, piece))
        : concatenate(pieces, 1);
    },
  };
}

/** Mode k of every term, as the columns of one matrix. */
function factorsAt(terms: readonly (readonly NdArray[])[], k: number): NdArray {
  const [model, count] = [terms[0][k], terms.length];
  const F = allocate([model.shape[1], count], dtypeOf(model));
  const [{ data }, w, columns] = [F, widthOf(F), terms.map((cores) => cores[k].data)];
  for (let i = 0, at = 0; at < data.length; i += w) {
    for (let t = 0; t < count; t++) {
      data[at++] = columns[t][i];
      if (w === 2) data[at++] = columns[t][i + 1];
    }
  }
  return F;
}

/** The sum of many trains of rank 1, for which a matrix product each would be all overhead. */
export function sumOfRankOne(terms: readonly (readonly NdArray[])[]): LazyTrain {
  const [{ shape, ranks, dtype }, count] = [asLazy(terms[0]), terms.length];
  const last = shape.length - 1;
  const factors = shape.map((_, k) => factorsAt(terms, k));
  const ones = promote({ shape: [1, count], data: new Float64Array(count).fill(1) }, dtype);
  return {
    shape,
    dtype,
    ranks: ranks.map((_, bond) => (bond === 0 || bond > last ? 1 : count)),
    open(L, { mode, backward }) {
      const [begins, ends] = backward ? [mode === last, mode === 0] : [mode === 0, mode === last];
      return khatriRao(
        begins ? times(L, ones) : L,
        factors[mode],
        undefined,
        ends ? ones : undefined,
      );
    },
    fuse(L, { mode }) {
      if (mode === 0 || mode === last) return undefined;
      const F = factors[mode];
      return {
        shape: [L.shape[0] * shape[mode], count],
        matrix: () => khatriRao(L, F),
        after: (P) => khatriRao(L, F, promote(P, dtype)),
        against: (W) => khatriRao(L, F, undefined, W),
      };
    },
  };
}
