import type { Complex, NdArray } from '@ranktrain/core';
import { scalarAt } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { backend } from '../backend.js';
import { range } from '../dense/layout.js';
import { complex, conj, modulus, plus, product } from './complex.js';
import type { LinearMap } from './solver.js';
import type { VectorSpace } from './space.js';

/** Gram–Schmidt is repeated whenever it leaves less than this share, as its rounding errors then matter. */
const cancellation = 0.3;

/** A vector of which less than this share is left lies in the span already. */
const dependence = 1e-14;

/** Approximate eigenpairs, smallest first. */
export interface RitzPairs<V> {
  readonly values: Float64Array;
  /** Orthonormal. */
  readonly vectors: V[];
  /** ‖Ax − θx‖ for each pair. */
  readonly residuals: number[];
}

/** An orthonormal basis of what `candidates` add to the orthonormal `basis`. */
export function extendBasis<V>(
  space: VectorSpace<V>,
  basis: readonly V[],
  candidates: readonly V[],
): V[] {
  const all = [...basis];
  for (const candidate of candidates) {
    const initial = space.norm(candidate);
    let [v, size] = [candidate, initial];
    let before = Infinity;
    while (size < cancellation * before && size > dependence * initial) {
      before = size;
      v = space.combine([1, ...all.map((u) => product(space.dot(u, v), -1))], [v, ...all]);
      size = space.norm(v);
    }
    if (size > dependence * initial) all.push(space.combine([1 / size], [v], true));
  }
  return all.slice(basis.length);
}

/** Lists of coordinates, as a space. */
const coordinates: VectorSpace<Complex[]> = {
  dot: (x, y) => x.map((a, i) => product(conj(a), y[i])).reduce(plus),
  norm: (x) => Math.hypot(...x.map(modulus)),
  combine: (weights, vectors) =>
    vectors[0].map((_, i) => vectors.map((v, j) => product(v[i], weights[j])).reduce(plus)),
};

/** The lowest `count` eigenvalues of SᴴAS, and their eigenvectors. */
function rayleighRitz<V>(
  space: VectorSpace<V>,
  S: readonly V[],
  AS: readonly V[],
  count: number,
): { values: Float64Array; weights: Complex[][] } {
  const m = S.length;
  const lower = S.map((s, i) => range(0, i + 1).map((j) => space.dot(s, AS[j])));
  // A real problem must get real weights, which a complex eigensolver would not promise.
  const real = lower.every((row, i) => row.every(({ im }, j) => im === 0 || j === i));
  const H: NdArray = allocate([m, m], real ? 'float64' : 'complex128');
  lower.forEach((row, i) =>
    row.forEach(({ re, im }, j) =>
      H.data.set(real ? [re] : [re, i === j ? 0 : im], (i * m + j) * (real ? 1 : 2)),
    ),
  );
  const { values, vectors } = backend().hermitianEigen(H, true);
  const weights = range(0, count).map((j) =>
    range(0, m).map((i) => complex(scalarAt(vectors as NdArray, i * m + j))),
  );
  return { values: values.slice(0, count), weights };
}

/**
 * LOBPCG: ever better approximations of the lowest eigenpairs of a Hermitian A, as many as there
 * are orthonormal vectors in `start`. A pair whose residual is within `tolerance` costs no more
 * products, and the iteration ends when all are. The preconditioner may change between steps.
 *
 * @see Knyazev, Toward the optimal preconditioned eigensolver (2001).
 */
export function* lobpcg<V>(
  A: LinearMap<V>,
  start: readonly V[],
  tolerance: number,
): Generator<RitzPairs<V>, void> {
  const [{ space }, count] = [A, start.length];
  let S = [...start];
  let AS = S.map((v) => A.apply(v));
  for (;;) {
    const { values, weights } = rayleighRitz(space, S, AS, count);
    // The step just taken, made orthogonal to the new vectors while it is still coordinates.
    const steps = weights.map((c) => c.map((value, i) => (i < count ? complex(0) : value)));
    const kept = [...weights, ...extendBasis(coordinates, weights, steps)];
    [S, AS] = [S, AS].map((vectors) => kept.map((c) => space.combine(c, vectors)));

    const R = range(0, count).map((j) => space.combine([1, -values[j]], [AS[j], S[j]]));
    const residuals = R.map((r) => space.norm(r));
    yield { values, vectors: S.slice(0, count), residuals };

    const active = R.filter((_, j) => residuals[j] > tolerance);
    const W = extendBasis(
      space,
      S,
      active.map((r) => A.precondition(r)),
    );
    if (W.length === 0) return;
    S.push(...W);
    AS.push(...W.map((w) => A.apply(w)));
  }
}
