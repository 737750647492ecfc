import {
  checkFinite,
  checkInteger,
  checkList,
  checkOptions,
  invalid,
} from '@ranktrain/core/authoring';

/** An explicit Runge–Kutta scheme. The equation does not depend on time, so it needs no nodes. */
export interface Tableau {
  /** Row i holds the weights of the i stages before stage i. */
  readonly a: readonly (readonly number[])[];
  /** The weights of the step. */
  readonly b: readonly number[];
  /** The weights of a scheme of lower order, and that order. With them, steps can adapt. */
  readonly embedded?: { readonly b: readonly number[]; readonly order: number };
}

const fifth = [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84];

export const tableaux = {
  euler: { a: [[]], b: [1] },
  heun: { a: [[], [1]], b: [1 / 2, 1 / 2], embedded: { b: [1, 0], order: 1 } },
  rk4: { a: [[], [1 / 2], [0, 1 / 2], [0, 0, 1]], b: [1 / 6, 1 / 3, 1 / 3, 1 / 6] },
  'dormand-prince': {
    a: [
      [],
      [1 / 5],
      [3 / 40, 9 / 40],
      [44 / 45, -56 / 15, 32 / 9],
      [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
      [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
      fifth,
    ],
    b: [...fifth, 0],
    embedded: {
      b: [5179 / 57600, 0, 7571 / 16695, 393 / 640, -92097 / 339200, 187 / 2100, 1 / 40],
      order: 4,
    },
  },
} satisfies Record<string, Tableau>;

/** Refuses a tableau that is not explicit, or whose weights do not add up to 1. */
export function checkTableau(tableau: Tableau): Tableau {
  checkOptions(tableau, ['a', 'b', 'embedded'], 'field');
  const { a, b, embedded } = tableau;
  checkList('scheme.a', a, 1);
  const sumOf = (place: string, row: readonly number[], length: number): number => {
    checkList(place, row);
    if (row.length !== length) throw invalid(place, `${length} weights`, row, 'shape-mismatch');
    return row.reduce((sum, weight) => sum + checkFinite(place, weight), 0);
  };
  a.forEach((row, i) => sumOf(`scheme.a[${i}]`, row, i));
  for (const [place, row] of Object.entries({
    'scheme.b': b,
    'scheme.embedded.b': embedded?.b ?? b,
  }))
    if (Math.abs(sumOf(place, row, a.length) - 1) > 1e-9)
      throw invalid(place, 'weights with sum 1', row);
  if (embedded) checkInteger('scheme.embedded.order', embedded.order, 1);
  return tableau;
}
