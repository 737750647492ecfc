import type { Complex, NdArray } from '@ranktrain/core';
import { scalarAt } from '@ranktrain/core/internal';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { scaled } from '../dense/elementwise.js';
import { matrixExponential } from '../dense/exponential.js';
import { take } from '../dense/layout.js';
import { KrylovBasis } from './arnoldi.js';
import { complex, modulus, product } from './complex.js';
import type { LinearMap } from './solver.js';

/** Beyond this norm of tH, its exponential could overflow. */
const largestExponent = 500;

/** The Taylor term can be far too pessimistic, so every so many steps the error is computed anyway. */
const checkInterval = 10;

/** A stage that the full basis cannot cover is shortened by this; the error falls steeply with its length. */
const stageShrink = 0.7;

/** The most vectors kept; a longer time is covered in several stages. */
const largestBasis = 30;

/** The most stages; a problem that needs more is too stiff for a polynomial method. */
const mostStages = 200;

/** exp(tA)x, which is the state at the time reached if `error` is infinite. */
export interface Propagated<V> {
  readonly state: V;
  /** The estimated error, relative to the norm of the state. */
  readonly error: number;
}

/**
 * The first column of exp(tH), for the Hessenberg matrix with a zero column added. Its last entry
 * is the leading term of the error of the others.
 */
function coordinates(columns: readonly Complex[][], t: Complex): NdArray<'complex128'> {
  const m = columns.length + 1;
  const H = allocate([m, m], 'complex128');
  columns.forEach((column, j) =>
    column.forEach(({ re, im }, i) => H.data.set([re, im], 2 * (i * m + j))),
  );
  return view(take(matrixExponential(scaled(H, t) as typeof H), 1, [0]), [m]);
}

const relativeTail = ({ data }: NdArray): number => norm2(data.subarray(-2)) / norm2(data) || 0;

/**
 * exp(tA)x to a relative `tolerance`, by Arnoldi's process, or by Lanczos's if A is `hermitian`.
 * A complex t needs a complex space.
 *
 * @see Saad, Analysis of some Krylov subspace approximations to the matrix exponential operator (1992).
 */
export function krylovExponential<V>(
  { space, apply }: Omit<LinearMap<V>, 'precondition'>,
  x: V,
  t: number | Complex,
  tolerance: number,
  hermitian = false,
): Propagated<V> {
  const length = modulus(complex(t));
  let [state, error] = [x, 0];
  for (let left = 1, stage = 0; left > 0; stage++) {
    const size = space.norm(state);
    if (size === 0) break;
    if (stage === mostStages || !(size < Infinity)) return { state, error: Infinity };
    const basis = new KrylovBasis(space, space.combine([1 / size], [state]), hermitian);
    const allowed = (share: number): number => Math.max(tolerance * share, Number.EPSILON);

    // The small exponential waits until the Taylor term of the error says that it may suffice.
    let [share, taylor, growth] = [left, 1, 0];
    let y: NdArray<'complex128'> | undefined;
    while (!y && basis.columns.length < largestBasis) {
      const column = basis.extend(apply(basis.newest));
      const m = basis.columns.length;
      growth = Math.max(growth, length * Math.hypot(...column.map(modulus)));
      if (!(growth < Infinity)) return { state, error: Infinity };
      taylor *= (length * share * column[m].re) / m;
      share = Math.min(share, largestExponent / growth);
      if (taylor > allowed(share) && m % checkInterval !== 0) continue;
      const trial = coordinates(basis.columns, product(complex(t), share));
      if (relativeTail(trial) <= allowed(share)) y = trial;
    }
    while (!y || relativeTail(y) > allowed(share)) {
      share *= stageShrink;
      y = coordinates(basis.columns, product(complex(t), share));
    }

    const found = y;
    const weights = basis.vectors.map((_, j) => product(scalarAt(found, j), size));
    state = space.combine(weights, basis.vectors);
    error += relativeTail(y);
    left -= share;
  }
  return { state, error };
}
