import type { NdArray } from '@ranktrain/core';
import { allocate, widthOf } from '@ranktrain/core/internal';
import {
  addScaled,
  concatenate,
  khatriRao,
  range,
  section,
  times,
} from '@ranktrain/linalg/internal';
import { leftUnfolding } from '../format/cores.js';
import { formed, opened, type Unformed } from './unformed.js';

/** The sum of parts of one shape and type. */
export function sumOf(parts: readonly Unformed[]): Unformed {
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

/** The sum of many trains of rank 1, for which a matrix product each would be all overhead. */
export function sumOfRankOne(terms: readonly (readonly NdArray[])[]): Unformed {
  const [model, count] = [formed(terms[0]), terms.length];
  const d = model.shape.length;
  const factors = range(0, d)
    .map((k) =>
      concatenate(
        terms.map((cores) => cores[k]),
        2,
      ),
    )
    .map(leftUnfolding);
  const ones = allocate([count, 1], model.dtype);
  for (let t = 0; t < count; t++) ones.data[t * widthOf(ones)] = 1;
  return {
    ...model,
    ranks: model.ranks.map((_, bond) => (bond === 0 || bond === d ? 1 : count)),
    open(L, { mode, backward }) {
      const [first, last] = backward ? [d - 1, 0] : [0, d - 1];
      const rows = mode === first ? times(L, ones, 'plain', 'transpose') : L;
      const product = khatriRao(rows, factors[mode]);
      return mode === last ? times(product, ones) : product;
    },
  };
}
