// Kronecker sums on a grid that is held in full.
import type { DType, NdArray, RealArray } from '@ranktrain/core';
import { promote, sizeOf, view } from '@ranktrain/core/ndarray';
import { schur } from '@ranktrain/linalg';
import { adjoint, times } from '@ranktrain/linalg/internal';
import { transformMode } from '@ranktrain/tt/internal';

type ComplexArray = NdArray<'complex128'>;

/** M applied along mode k of x. */
export function alongMode(x: RealArray, k: number, M: RealArray): RealArray {
  return transformMode(view(x, [sizeOf(x.shape.slice(0, k)), x.shape[k], -1]), M);
}

/** (M₁ ⊗ M₂ ⊗ ⋯)x. Each product takes in the first mode and puts it out last. */
function alongAll<D extends DType>(x: NdArray<D>, matrices: readonly NdArray<D>[]): NdArray<D> {
  return matrices.reduce(
    (y, M) => times(view(y, [M.shape[1], -1]), M, 'transpose', 'transpose'),
    x,
  );
}

/** Back substitution in place, for the Kronecker sum of the triangles from k on, shifted by re + i·im. */
function substitute(
  triangles: readonly ComplexArray[],
  z: Float64Array,
  k: number,
  start: number,
  length: number,
  re: number,
  im: number,
): void {
  const n = triangles[k].shape[0];
  const t = triangles[k].data;
  const stride = length / n;
  for (let i = n - 1; i >= 0; i--) {
    const block = start + i * stride;
    const a = re + t[2 * i * (n + 1)];
    const b = im + t[2 * i * (n + 1) + 1];
    if (k < triangles.length - 1) substitute(triangles, z, k + 1, block, stride, a, b);
    else {
      const x = z[block];
      z[block] = (x * a + z[block + 1] * b) / (a * a + b * b);
      z[block + 1] = (z[block + 1] * a - x * b) / (a * a + b * b);
    }
    for (let j = 0, at = start; j < i; j++) {
      const p = t[2 * (j * n + i)];
      const q = t[2 * (j * n + i) + 1];
      for (let from = block; from < block + stride; from += 2, at += 2) {
        z[at] -= p * z[from] - q * z[from + 1];
        z[at + 1] -= p * z[from + 1] + q * z[from];
      }
    }
  }
}

/** The inverse of the Kronecker sum of some matrices, by their Schur forms, as in the method of Bartels and Stewart. */
export function kroneckerSumInverse(matrices: readonly RealArray[]): (b: RealArray) => RealArray {
  const forms = matrices.map((M) => schur(promote(M, 'complex128')));
  const [triangles, bases] = [forms.map(({ T }) => T), forms.map(({ Q }) => Q)];
  const adjoints = bases.map(adjoint);
  return (b) => {
    const z = alongAll(promote(b, 'complex128'), adjoints);
    substitute(triangles, z.data, 0, 0, z.data.length, 0, 0);
    const [complex, data] = [alongAll(z, bases).data, new Float64Array(b.data.length)];
    for (let p = 0; p < data.length; p++) data[p] = complex[2 * p];
    return { shape: b.shape, data };
  };
}
