import type { Complex } from '@ranktrain/core';
import { complex, plus, product } from './complex.js';
import type { VectorSpace } from './space.js';

/** Gram–Schmidt is repeated if it leaves less than this share of a vector, and so loses a digit. */
const arnoldiCancellation = 0.1;

/** The same for Lanczos's process, which is only locally orthogonal anyway. */
const lanczosCancellation = 0.01;

/**
 * The orthonormal basis V of a Krylov space, with A Vₘ = Vₘ₊₁ H. This is Arnoldi's process, or
 * Lanczos's if A is Hermitian, when H is real and tridiagonal and a step costs two inner products.
 */
export class KrylovBasis<V> {
  /** v₀, …, vₘ; the last is missing if the space is invariant. */
  readonly vectors: V[];
  /** Column j of H, which has j + 2 entries. */
  readonly columns: Complex[][] = [];
  private readonly space: VectorSpace<V>;
  private readonly hermitian: boolean;

  /** `start` has norm 1. */
  constructor(space: VectorSpace<V>, start: V, hermitian = false) {
    this.space = space;
    this.vectors = [start];
    this.hermitian = hermitian;
  }

  /** The vector to which A is to be applied next. */
  get newest(): V {
    return this.vectors[this.vectors.length - 1];
  }

  /** Whether A maps the space into itself, so that it cannot grow. */
  get invariant(): boolean {
    return this.vectors.length === this.columns.length;
  }

  /** Takes in w = A·newest, and returns the new column of H. */
  extend(w: V): Complex[] {
    const { space, vectors } = this;
    const m = vectors.length;
    const first = this.hermitian ? Math.max(0, m - 2) : 0;
    const against = vectors.slice(first);
    const h = vectors.map(() => complex(0));
    const initial = space.norm(w);
    let [rest, size] = [w, initial];
    // Classical Gram–Schmidt, so that a pass is one sum, and again if the first cancelled much.
    for (let pass = 0; pass < 2 && size > 0; pass++) {
      const overlaps = against.map((v) => space.dot(v, rest));
      overlaps.forEach((c, i) => (h[first + i] = plus(h[first + i], c)));
      const weights = overlaps.map((c) => product(c, -1));
      rest = space.combine([1, ...weights], [rest, ...against], pass > 0);
      size = space.norm(rest);
      if (size > (this.hermitian ? lanczosCancellation : arnoldiCancellation) * initial) break;
    }
    const grows = size > 4 * Number.EPSILON * initial;
    if (grows) vectors.push(space.combine([1 / size], [rest], true));
    this.columns.push([...h, complex(grows ? size : 0)]);
    return this.columns[m - 1];
  }
}
