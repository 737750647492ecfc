import { createRandom, type NdArray } from '@ranktrain/core';
import { exponentOf } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { shifted } from '@ranktrain/linalg/internal';
import { addScaled, identity } from '@ranktrain/linalg/ndarray';
import type { OperatorCore } from '../operators/operator.js';
import { siteAt } from '../sweep/site.js';
import { Sketch } from '../sweep/sketch.js';
import { asLazy, openLazily, operatorProduct, type LazyTrain } from './lazy-train.js';

/** The interfaces of some trains at each bond in turn, from one end to the other, as a sketch reduces them. */
export function* sketched(
  terms: readonly LazyTrain[],
  sketch: Sketch,
  backward: boolean,
): Generator<NdArray[], void> {
  const d = terms[0].shape.length;
  let row: NdArray[] = terms.map(({ dtype }) => identity(1, dtype));
  yield row;
  for (let k = 0; k < d; k++) {
    const parts = terms.map((z, t) => openLazily(z, row[t], siteAt(k, d, backward)));
    yield (row = k < d - 1 ? sketch.reduce(parts) : parts.map(({ matrix }) => matrix()));
  }
}

/** ‖z − y‖, for an ordinary train y or for none. It is exact if the sketch stays so. */
export function distance(z: LazyTrain, y: readonly NdArray[] | undefined, sketch: Sketch): number {
  let last: NdArray[] = [];
  for (const row of sketched(y ? [z, asLazy(y)] : [z], sketch, false)) last = row;
  return norm2(last.reduce((first, second) => addScaled(first, -1, second)).data);
}

/** ‖Ax − b‖, exactly, for cores of one type and of moderate scale. */
export function residualNorm(
  A: readonly OperatorCore[],
  x: readonly NdArray[],
  b: readonly NdArray[],
): number {
  return distance(operatorProduct(A, x), b, new Sketch(Infinity, createRandom()));
}

/** The train 2^exponent · z. */
export interface ScaledLazyTrain {
  readonly z: LazyTrain;
  readonly exponent: number;
}

/** Shapes of fewer entries than 2 to this power cannot take a product of unit trains out of range. */
const safeBits = 300;

/** A product of trains of norm 1, rescaled at each site so that no interface underflows. */
export function rescaledBySite(z: LazyTrain, exponent: number): ScaledLazyTrain {
  if (z.shape.reduce((bits, n) => bits + Math.log2(n), 0) < safeBits) return { z, exponent };
  const sketch = new Sketch(Math.max(8, z.shape.length >> 6), createRandom(1, 'calibration'));
  let L: NdArray = identity(1, z.dtype);
  const exponents = z.shape.map((_, mode) => {
    const [next] = sketch.reduce([openLazily(z, L, { mode, backward: false })]);
    const e = exponentOf(norm2(next.data) || 1);
    L = shifted(next, -e);
    return e;
  });
  return {
    z: {
      ...z,
      fuse: undefined,
      open: (M, site) => z.open(shifted(M, -exponents[site.mode]), site),
    },
    exponent: exponents.reduce((sum, e) => sum + e, exponent),
  };
}
