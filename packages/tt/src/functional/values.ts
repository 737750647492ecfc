import type { Basis } from '@ranktrain/bases';
import type { DType, NdArray } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { finiteArray } from '@ranktrain/core/internal';
import { chainWithWeights } from '@ranktrain/linalg/internal';
import { concatenate, range } from '@ranktrain/linalg/ndarray';
import { balance, type ScaledCores } from '../format/scale.js';
import { checkFunctional, type FunctionalTrain } from './functional-train.js';

/** Refuses anything but the rows of a finite m × d array, and returns m. */
export function checkPoints(points: ArrayLike<number>, d: number): number {
  const { length } = Object(points) as ArrayLike<number>;
  if (length % d !== 0)
    throw invalid('points.length', `a multiple of ${d}`, length, 'shape-mismatch');
  finiteArray('points', points, [length / d, d]);
  return length / d;
}

/** The chain of `cores` at each point, as an m × last rank array, differentiated in `variable` if given. */
export function valuesAt<D extends DType>(
  { cores, exponent }: ScaledCores<D>,
  bases: readonly Basis[],
  points: ArrayLike<number>,
  variable?: number,
): NdArray<D> {
  const d = bases.length;
  const x = points instanceof Float64Array ? points : Float64Array.from(points);
  return chainWithWeights(cores, exponent, points.length / d, (k, first, size, out) => {
    const basis = bases[k];
    for (let p = 0; p < size; p++) {
      if (k === variable) basis.derivatives(x[(first + p) * d + k], out, p * basis.size);
      else basis.values(x[(first + p) * d + k], out, p * basis.size);
    }
  });
}

/** The values of `f` at m points, given as the rows of an m × d array. Complex values come interleaved. */
export function evaluate(f: FunctionalTrain, points: ArrayLike<number>): Float64Array {
  checkFunctional(f);
  checkPoints(points, f.bases.length);
  return valuesAt(balance(f.coefficients.cores), f.bases, points).data;
}

/** The gradients of `f` at m points, as the rows of an m × d array. Costs d evaluations. */
export function gradient(f: FunctionalTrain, points: ArrayLike<number>): Float64Array {
  checkFunctional(f);
  checkPoints(points, f.bases.length);
  const balanced = balance(f.coefficients.cores);
  return concatenate(
    range(0, f.bases.length).map((k) => valuesAt(balanced, f.bases, points, k)),
    1,
  ).data;
}
