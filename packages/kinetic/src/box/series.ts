// A field on Chebyshev axes as a series in T₀, T₁, …, which is quicker to evaluate than its nodal form.
import type { RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/internal';
import { cosineTransform } from '@ranktrain/linalg';
import { chainWithWeights, identity, scaleAxis } from '@ranktrain/linalg/internal';
import type { RealTrain } from '@ranktrain/tt';
import { assemble, squaredMarginals, transformMode } from '@ranktrain/tt/internal';
import type { BoxField } from './field.js';

/** Nodal values to coefficients along one axis of an array, by a fast transform of each fibre. */
function transformed(values: RealArray, axis: number): RealArray {
  const N = values.shape[axis] - 1;
  // The nodes rise, so the odd polynomials change sign.
  const factors = new Float64Array(N + 1).map(
    (_, k) => (k % 2 ? -1 : 1) / (k === 0 || k === N ? 2 * N : N),
  );
  return scaleAxis(cosineTransform(values, { axis, type: 1 }), axis, factors);
}

/** Up to this length, a product with the transform's matrix is quicker than the transform. */
const shortFibre = 64;
const matrices: (RealArray | undefined)[] = [];

/** The Chebyshev coefficients of values at Chebyshev nodes. */
export function chebyshevCoefficients({ cores, shape }: RealTrain): RealTrain {
  return assemble(
    shape.map((n, k) =>
      n > shortFibre
        ? transformed(cores[k], 1)
        : transformMode(cores[k], (matrices[n] ??= transformed(identity(n), 0))),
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

/** Writes T₀(x), …, Tₙ₋₁(x), for n of at least 3. The even and the odd ones recur side by side. */
function writePolynomials(x: number, n: number, out: Float64Array, at: number): void {
  const twice = 4 * x * x - 2;
  let even = 1;
  let odd = x;
  let evenBefore = twice / 2;
  let oddBefore = x;
  const end = at + n;
  for (; at + 1 < end; at += 2) {
    out[at] = even;
    out[at + 1] = odd;
    const nextEven = twice * even - evenBefore;
    const nextOdd = twice * odd - oddBefore;
    evenBefore = even;
    oddBefore = odd;
    even = nextEven;
    odd = nextOdd;
  }
  if (at < end) out[at] = even;
}

/** The sum of a series at m × d points of the cube [−1, 1]ᵈ. */
export function seriesAt({ cores, shape }: RealTrain, points: Float64Array): Float64Array {
  const d = shape.length;
  return chainWithWeights(cores, 0, points.length / d, (k, first, size, out) => {
    for (let p = 0; p < size; p++)
      writePolynomials(points[(first + p) * d + k], shape[k], out, p * shape[k]);
  }).data;
}
