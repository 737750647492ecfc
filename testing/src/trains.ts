import type { DType, NdArray } from '@ranktrain/core';
import { unravel } from '@ranktrain/core/internal';
import { allocate, norm2, promote, sizeOf, widthOf } from '@ranktrain/core/ndarray';
import { entries, fromCores, norm, round, type TensorTrain, toDense } from '@ranktrain/tt';
import { fromNpz, toNpz } from '@ranktrain/tt/io';
import fc from 'fast-check';
import { deepStrictEqual, ok } from 'node:assert';
import { gap, randomArray } from './arrays.js';

/** Shapes small enough to tabulate, with one mode and modes of size 1 among them. */
export const shapes: fc.Arbitrary<number[]> = fc.array(fc.integer({ min: 1, max: 4 }), {
  minLength: 1,
  maxLength: 5,
});

/** Both scalar types. */
export const dtypes: fc.Arbitrary<DType> = fc.constantFrom('float64', 'complex128');

/** Trains of one shape: real or complex, of any ranks, some zero and some badly scaled. */
export function trainsOf(shape: number[]): fc.Arbitrary<TensorTrain> {
  const d = shape.length;
  const ranks = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: d - 1, maxLength: d - 1 });
  const factors = fc.constantFrom(1, 1, 1, 1e-140, 1e140, 0);
  return fc.tuple(ranks, dtypes, factors, fc.nat()).map(([inner, dtype, factor, seed]) => {
    const r = [1, ...inner, 1];
    const cores = shape.map((n, k) => randomArray([r[k], n, r[k + 1]], dtype, seed + k));
    const { data } = cores[seed % d];
    data.set(data.map((value) => value * factor));
    return fromCores(cores);
  });
}

/** Trains of any small shape. */
export const trains: fc.Arbitrary<TensorTrain> = shapes.chain(trainsOf);

/** Two trains of one shape. */
export const trainPairs: fc.Arbitrary<[TensorTrain, TensorTrain]> = shapes.chain((shape) =>
  fc.tuple(trainsOf(shape), trainsOf(shape)),
);

/** Every entry by the definition, with none of the product's kernels. */
export function expand(x: TensorTrain): NdArray {
  const cores = x.cores.map((core) => promote(core, 'complex128'));
  const dense = allocate([...x.shape], x.dtype);
  for (let at = 0; at < sizeOf(x.shape); at++) {
    const value = unravel(at, x.shape).reduce(
      (row, i, k) => {
        const { shape, data } = cores[k];
        const next = new Array<number>(2 * shape[2]).fill(0);
        for (let a = 0; a < shape[0]; a++) {
          for (let b = 0, j = 2 * (a * shape[1] + i) * shape[2]; b < shape[2]; b++, j += 2) {
            next[2 * b] += row[2 * a] * data[j] - row[2 * a + 1] * data[j + 1];
            next[2 * b + 1] += row[2 * a] * data[j + 1] + row[2 * a + 1] * data[j];
          }
        }
        return next;
      },
      [1, 0],
    );
    dense.data.set(value.slice(0, widthOf(x)), at * widthOf(x));
  }
  return dense;
}

/** Throws unless `x`, which must be small enough to tabulate, keeps every promise of a train. */
export function assertTrain(x: TensorTrain): void {
  deepStrictEqual(
    x.cores.map((core) => core.shape),
    x.shape.map((n, k) => [x.ranks[k], n, x.ranks[k + 1]]),
  );
  ok(
    x.cores.every((core) => core.dtype === x.dtype),
    'the cores have the type of the train',
  );
  deepStrictEqual(structuredClone(x), x);
  deepStrictEqual(fromNpz(toNpz(x)), x);

  const dense = expand(x);
  const all = Int32Array.from(
    Array.from({ length: sizeOf(x.shape) }, (_, at) => unravel(at, x.shape)).flat(),
  );
  ok(gap(toDense(x), dense) < 1e-11, 'toDense multiplies the cores out');
  ok(gap(entries(x, all), dense) < 1e-11, 'entries agree with the cores');
  ok(gap([norm(x)], [norm2(dense.data)]) < 1e-11, 'the norm is that of the entries');
  ok(gap(expand(round(x).train), dense) < 1e-11, 'rounding keeps the entries');
}
