// A field may have been made, and saved, on the same patches before they were turned.
import { allocate } from '@ranktrain/core/ndarray';
import { entries, fromDense, type RealTrain } from '@ranktrain/tt';
import { checkSameShape, checkTrain } from '@ranktrain/tt/internal';
import { indexOf, type Layout, nodeOf, patchMode } from './layout.js';
import type { PatchSpace } from './space.js';

/** Only rounding error is discarded. */
const lossless = { tolerance: 1e-14 };

/** `field` in the layout of `space`, where it may also come in the fused layout of the patches as given. */
export function inSpace(space: PatchSpace, field: RealTrain, place: string): RealTrain {
  checkTrain(place, field);
  const { bits, shape, turned = [] } = space;
  const fusedShape = [...new Array<number>(bits).fill(4), turned.length];
  if (!turned.includes(true) || String(field.shape) !== String(fusedShape)) {
    checkSameShape(field.shape, shape, [place, 'the space']);
    return field;
  }
  const fused: Layout = { bits, order: 'fused' };
  const values = allocate([...shape]);
  const indices = new Int32Array(values.data.length * fusedShape.length);
  const index = shape.map(() => 0);
  for (let at = 0; at < indices.length; at += fusedShape.length) {
    const [node, patch] = [nodeOf(space, index), index[patchMode(space)]];
    indices.set(indexOf(fused, turned[patch] ? node.toReversed() : node, patch), at);
    for (let k = index.length - 1; k >= 0 && ++index[k] === shape[k]; k--) index[k] = 0;
  }
  values.data.set(entries(field, indices));
  return fromDense(values, lossless).train;
}
