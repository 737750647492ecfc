// A field on Chebyshev axes as a series in T₀, T₁, …, which is quicker to evaluate than its nodal form.
import { lobattoCoefficients, writeChebyshev } from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { chainWithWeights } from '@ranktrain/linalg/internal';
import { identity } from '@ranktrain/linalg/ndarray';
import type { RealTrain } from '@ranktrain/tt';
import { assemble, squaredMarginals, transformMode } from '@ranktrain/tt/internal';
import type { BoxField } from './field.js';

/** Up to this length, a product with the transform's matrix is quicker than the transform. */
const shortFibre = 64;
const matrices: (RealArray | undefined)[] = [];

/** The Chebyshev coefficients of values at Chebyshev nodes. */
export function chebyshevCoefficients({ cores, shape }: RealTrain): RealTrain {
  return assemble(
    shape.map((n, k) =>
      n > shortFibre
        ? lobattoCoefficients(cores[k], 1)
        : transformMode(cores[k], (matrices[n] ??= lobattoCoefficients(identity(n), 0))),
    ),
  );
}

/** For each axis, the share of the norm in its two highest degrees, or 0 if it is uniform. */
export function unresolvedShares({ axes, train }: BoxField): number[] {
  return squaredMarginals(chebyshevCoefficients(train)).map((squares, k) => {
    const sizes = squares.map(Math.sqrt);
    return axes[k].spacing === 'chebyshev' ? norm2(sizes.subarray(-2)) / norm2(sizes) || 0 : 0;
  });
}

/** The sum of a series at m × d points of the cube [−1, 1]ᵈ. */
export function seriesAt({ cores, shape }: RealTrain, points: Float64Array): Float64Array {
  const d = shape.length;
  return chainWithWeights(cores, 0, points.length / d, (k, first, size, out) => {
    for (let p = 0; p < size; p++)
      writeChebyshev(points[(first + p) * d + k], shape[k], out, p * shape[k]);
  }).data;
}
