// How far an operator's terms reach, from its split into multiples of the identity and traceless parts.
import type { NdArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { identity, scaled } from '@ranktrain/linalg/ndarray';
import { rightOrthogonal } from '../algebra/orthogonalize.js';
import { absorbLeft, absorbRight, leftUnfolding, splitAlong } from '../format/cores.js';
import { identityCore } from './blocks.js';
import { type TrainOperator, valuesOf } from './operator.js';
import { onOnePattern } from './sparse-core.js';

/** Terms with less than this share of the squared norm are lost in the subtraction that finds them. */
const negligibleSquare = 1e-10;

/** Whether a square A is a sum of terms that each act on two neighbouring modes at most. */
export function couplesOnlyNeighbours(A: TrainOperator): boolean {
  const aligned = A.cores.map((core) =>
    onOnePattern([core, identityCore(core.shape[1])]).map(valuesOf),
  );
  const units = aligned.map(([, eye]) => scaled(eye, 1 / norm2(eye.data)).data);
  const { cores } = rightOrthogonal(aligned.map(([values]) => values));
  const parts = cores.map((core, k) => splitAlong(core, units[k]));
  const one: NdArray = identity(1, A.dtype);
  const after = parts.reduceRight((list, { along }) => [times(along, list[0]), ...list], [one]);

  // The terms are orthogonal. Those whose first traceless factor is at k must end there or at k + 1.
  let [before, all, near] = [one, 0, 0];
  parts.forEach(({ along, rest }, k) => {
    const first = leftUnfolding(absorbLeft(before, rest));
    const short =
      k + 1 < cores.length ? absorbLeft(first, absorbRight(cores[k + 1], after[k + 2])) : first;
    all += norm2(first.data) ** 2;
    near += norm2(short.data) ** 2;
    before = times(before, along);
  });
  return all - near <= negligibleSquare * all;
}
