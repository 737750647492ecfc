import { type Basis, basisMatrix } from '@ranktrain/bases';
import { interpolationMatrix } from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import {
  addScaled,
  concatenate,
  identity,
  scaleAxis,
  scaled,
  take,
} from '@ranktrain/linalg/ndarray';

/** A function that keeps less of its norm than this lies in the span of those before it. */
const leastRemainder = 1e-7;

/** The same span, by Gram–Schmidt under the basis's law: the constant first, and then its functions in their order. */
export function orthonormalized(basis: Basis): Basis {
  const { size, rule } = basis;
  const B = scaleAxis(basisMatrix(basis, rule.points), 0, rule.weights.map(Math.sqrt));
  const constant = times(interpolationMatrix(basis), {
    shape: [size, 1],
    data: basis.nodes.map(() => 1),
  });
  let change: RealArray = constant;
  for (let j = 0; j < size && change.shape[1] < size; j++) {
    let c = take(identity(size), 1, [j]);
    const length = norm2(times(B, c).data);
    const Q = times(B, change);
    for (let pass = 0; pass < 2; pass++)
      c = addScaled(c, -1, times(change, times(Q, times(B, c), 'transpose')));
    const rest = norm2(times(B, c).data);
    if (rest > leastRemainder * length) change = concatenate([change, scaled(c, 1 / rest)], 1);
  }
  const changed =
    (part: 'values' | 'derivatives') =>
    (x: number, out: Float64Array, offset: number): void => {
      const data = new Float64Array(size);
      basis[part](x, data, 0);
      out.set(times({ shape: [1, size], data }, change).data, offset);
    };
  return { ...basis, values: changed('values'), derivatives: changed('derivatives') };
}
