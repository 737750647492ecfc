import type { Complex } from '@ranktrain/core';
import { KrylovBasis } from './arnoldi.js';
import { complex, conj, modulus, plus, product, quotient } from './complex.js';
import type { Attempt, LinearMap } from './solver.js';
import { accumulate } from './space.js';

/** Steps between restarts, which bound the memory and the cost of orthogonalising. */
const cycleLength = 60;

/** The unitary [[c̄, s̄], [−s, c]]. */
interface Rotation {
  readonly c: Complex;
  readonly s: Complex;
}

/** Rotates entries i and i + 1 of `column`, in place. */
function rotate({ c, s }: Rotation, column: Complex[], i: number): void {
  const [upper, lower] = [column[i], column[i + 1]];
  column[i] = plus(product(conj(c), upper), product(conj(s), lower));
  column[i + 1] = plus(product(c, lower), product(s, product(upper, -1)));
}

/** R⁻¹g, for an upper triangle given by its columns. */
function backSubstitute(R: readonly Complex[][], g: readonly Complex[]): Complex[] {
  const y = g.slice(0, R.length);
  for (let j = R.length - 1; j >= 0; j--) {
    y[j] = quotient(y[j], R[j][j]);
    for (let i = 0; i < j; i++) y[i] = plus(y[i], product(R[j][i], product(y[j], -1)));
  }
  return y;
}

/**
 * One cycle of flexible GMRES, for any A. It preconditions on the right, so it minimises the
 * true residual, and the preconditioner may change from step to step.
 *
 * @see Saad and Schultz (1986); Saad, A flexible inner-outer preconditioned GMRES algorithm (1993).
 */
export function gmres<V>(
  { space, apply, precondition }: LinearMap<V>,
  b: V,
  done: (residual: number) => boolean,
): Attempt<V> {
  const basis = new KrylovBasis(space, b);
  const directions: V[] = [];
  const rotations: Rotation[] = [];
  const R: Complex[][] = [];
  const g = [complex(1)];
  let [largest, singular] = [0, false];
  for (let j = 0; j < cycleLength && !basis.invariant; j++) {
    const z = precondition(basis.newest);
    const column = [...basis.extend(apply(z))];
    rotations.forEach((rotation, i) => rotate(rotation, column, i));
    const pivot = Math.hypot(modulus(column[j]), modulus(column[j + 1]));
    largest = Math.max(largest, ...column.map(modulus));
    singular = !(pivot > 16 * Number.EPSILON * largest);
    if (singular) break;

    const rotation = { c: product(column[j], 1 / pivot), s: product(column[j + 1], 1 / pivot) };
    g.push(complex(0));
    for (const target of [column, g]) rotate(rotation, target, j);
    rotations.push(rotation);
    directions.push(z);
    R.push(column);
    if (done(modulus(g[j + 1]))) break;
  }
  const solution = accumulate(space, [0, ...backSubstitute(R, g)], [b, ...directions]);
  return singular ? { solution, breakdown: 'singular' } : { solution };
}
