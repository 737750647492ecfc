import { createRandom, type RealArray, type Status } from '@ranktrain/core';
import { allocate, norm2, type Run } from '@ranktrain/core/internal';
import { hermitianEigen } from '@ranktrain/linalg';
import { arraySpace, KrylovBasis, scaled } from '@ranktrain/linalg/internal';

/** A Ritz value, with its residual relative to itself, which bounds its distance to an eigenvalue. */
export interface Ritz {
  readonly value: number;
  readonly error: number;
  readonly status: Status;
}

/** The vectors kept before Lanczos restarts from its best one. */
const cycleLength = 40;

/** The largest eigenvalue, in magnitude, of a symmetric map, by Lanczos from a random start. */
export function largestEigenvalue(
  apply: (x: RealArray) => RealArray,
  shape: number[],
  run: Run,
): Ritz {
  const [space, random] = [arraySpace<'float64'>(), createRandom(run.seed, 'lanczos')];
  let start = allocate(shape);
  start.data.forEach((_, i) => (start.data[i] = random.normal()));
  for (;;) {
    const basis = new KrylovBasis(space, scaled(start, 1 / norm2(start.data)), true);
    for (let k = 1; k <= cycleLength; k++) {
      const beta = basis.extend(apply(basis.newest))[k].re;
      const T = allocate([k, k]);
      basis.columns.forEach((column, j) =>
        column.slice(0, k).forEach(({ re }, i) => (T.data[i * k + j] = re)),
      );
      const { values, vectors } = hermitianEigen(T);
      const extreme = -values[0] > values[k - 1] ? 0 : k - 1;
      const value = Math.abs(values[extreme]);
      const error = beta === 0 ? 0 : Math.abs(beta * vectors.data[(k - 1) * k + extreme]) / value;
      run.record({ error });
      const status = error <= run.tolerance ? 'converged' : run.exhaustion();
      if (status) return { value, error, status };
      if (k === cycleLength)
        start = space.combine(
          Array.from(values, (_, i) => vectors.data[i * k + extreme]),
          basis.vectors.slice(0, k),
        );
    }
  }
}
