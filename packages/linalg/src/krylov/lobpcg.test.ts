import { gap, randomArray } from '@ranktrain/testing';
import { expect, it } from 'vitest';
import * as sparse from '../sparse/index.js';
import { extendBasis, lobpcg } from './lobpcg.js';
import { arraySpace } from './space.js';

it.each(['float64', 'complex128'])(
  'LOBPCG finds the lowest eigenvalues of a Laplacian, from %s vectors',
  (dtype) => {
    const [A, space] = [sparse.fromBands(30, { '-1': -1, 0: 2, 1: -1 }), arraySpace()];
    const guesses = [1, 2, 3, 1].map((seed) => randomArray([30], dtype, seed));
    const start = extendBasis(space, [], guesses);
    expect(start).toHaveLength(3);
    const map = {
      space,
      apply: (x) => sparse.multiply(A, x),
      precondition: (r) => sparse.solve(A, r),
    };
    const steps = [...lobpcg(map, start, 1e-9)];
    expect(steps.length).toBeLessThan(30);
    expect(
      gap(
        steps.at(-1).values,
        [1, 2, 3].map((k) => 2 - 2 * Math.cos((k * Math.PI) / 31)),
      ),
    ).toBeLessThan(1e-12);
  },
);
