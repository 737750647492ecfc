// What a fit sees of its samples, one mode at a time: an index, or the values of a basis.
import type { NdArray } from '@ranktrain/core';
import { allocate, copy, dtypeOf, norm2, view, widthOf } from '@ranktrain/core/ndarray';
import { backend, times } from '@ranktrain/linalg/internal';
import { concatenate, identity, range, scaled, take } from '@ranktrain/linalg/ndarray';
import { hadamardCore } from '../algebra/arithmetic.js';
import { leftUnfolding, rightUnfolding } from '../format/cores.js';

/** Tikhonov's λ over a typical column norm: its square is just above rounding error. */
const relativeDamping = 1e-7;

/** One mode of m samples. An interface has a row for each sample: the product of its slices on one side. */
export interface SampledMode {
  readonly size: number;
  /** The interface, one core further on. */
  advance(interface_: NdArray, core: NdArray): NdArray;
  /** The core that best gives `targets` between two interfaces, and stays as it was where they say nothing. */
  fit(left: NdArray, core: NdArray, right: NdArray, targets: NdArray): NdArray;
}

/** The Kronecker products of corresponding rows. */
export function rowProducts(a: NdArray, b: NdArray): NdArray {
  return leftUnfolding(hadamardCore(view(a, [1, ...a.shape]), view(b, [1, ...b.shape])));
}

/** Minimises ‖Ax − b‖² + λ²‖x − start‖², with λ just large enough to settle what A leaves open. */
function dampedSolve(A: NdArray, b: NdArray, start: NdArray): NdArray {
  const n = A.shape[1];
  const lambda = (relativeDamping * norm2(A.data)) / Math.sqrt(n) || 1;
  const damping = scaled(concatenate([identity(n, dtypeOf(A)), view(start, [n, 1])], 1), lambda);
  const { R } = backend().qr(concatenate([concatenate([A, b], 1), damping], 0), {
    orthogonal: false,
    deflate: false,
  });
  const top = take(R, 0, range(0, n));
  return backend().solveTriangular(take(top, 1, range(0, n)), take(top, 1, [n]), { lower: false });
}

/** A mode whose samples each pick one index, so that every slice is fitted by itself. */
export function indexedMode(size: number, indices: ArrayLike<number>): SampledMode {
  const groups = Array.from({ length: size }, (): number[] => []);
  for (let p = 0; p < indices.length; p++) groups[indices[p]].push(p);
  return {
    size,
    advance(interface_, core) {
      const next = allocate([indices.length, core.shape[2]], dtypeOf(core));
      const length = core.shape[2] * widthOf(core);
      groups.forEach((rows, i) => {
        if (rows.length === 0) return;
        const { data } = times(take(interface_, 0, rows), rightUnfolding(take(core, 1, [i])));
        for (let at = 0; at < data.length; at++)
          next.data[rows[(at / length) | 0] * length + (at % length)] = data[at];
      });
      return next;
    },
    fit(left, core, right, targets) {
      const slices = groups.map((rows, i) => {
        const old = take(core, 1, [i]);
        if (rows.length === 0) return copy(old);
        return view(
          dampedSolve(
            rowProducts(take(left, 0, rows), take(right, 0, rows)),
            take(targets, 0, rows),
            old,
          ),
          old.shape,
        );
      });
      return concatenate(slices, 1);
    },
  };
}

/** A mode whose samples blend the slices, with the weights in the rows of `features`. */
export function blendedMode(features: NdArray): SampledMode {
  return {
    size: features.shape[1],
    advance: (interface_, core) => times(rowProducts(interface_, features), leftUnfolding(core)),
    fit: (left, core, right, targets) =>
      view(dampedSolve(rowProducts(rowProducts(left, features), right), targets, core), core.shape),
  };
}
