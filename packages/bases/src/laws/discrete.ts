import { checkFinite, checkList, invalid } from '@ranktrain/core/authoring';
import type { Distribution, LawDefinition } from './law.js';
import { locate } from '../numerics/locate.js';

/** A cross runs the model at every value, and a basis is dense in them. */
export const maxAtoms = 1000;

/** The law of `values` with the given weights. Repeats merge, and weights of zero drop out. */
export function atomic(given: ArrayLike<number>, weights: ArrayLike<number>): LawDefinition {
  const masses = new Map<number, number>();
  let total = 0;
  for (let i = 0; i < given.length; i++) {
    if (weights[i] > 0) masses.set(given[i], (masses.get(given[i]) ?? 0) + weights[i]);
    total += weights[i];
  }
  const values = Float64Array.from(masses.keys()).sort();
  const density = (x: number): number => (masses.get(x) ?? 0) / total;
  const probabilities = values.map(density);
  let sum = 0;
  const cumulative = probabilities.map((p) => (sum += p));
  const last = values.length - 1;
  return {
    atoms: { values, probabilities },
    density,
    cdf: (x) => (x >= values[0] ? Math.min(1, cumulative[locate(values, x, last)]) : 0),
    quantile(p) {
      let i = locate(cumulative, p, last);
      while (i > 0 && cumulative[i - 1] >= p) i--;
      return values[cumulative[i] < p && i < last ? i + 1 : i];
    },
  };
}

export function numbers(place: string, list: unknown): number[] {
  checkList(place, list, 1);
  return (list as unknown[]).map((value, i) => checkFinite(`${place}[${i}]`, value));
}

/** Thirds written as 0.333 pass; a forgotten entry does not. */
const sumTolerance = 0.0025;

/** Listed values, equally likely unless `probabilities` says otherwise. */
export const discrete: Distribution = {
  parameters: ['values', 'probabilities'],
  create(given) {
    const values = numbers('values', given.values);
    if (values.length > maxAtoms)
      throw invalid('values', `at most ${maxAtoms}`, values.length, 'too-large');
    const weights = numbers(
      'probabilities',
      given.probabilities ?? values.map(() => 1 / values.length),
    );
    if (weights.length !== values.length) {
      throw invalid(
        'probabilities',
        `${values.length} numbers, one for each value`,
        weights.length,
      );
    }
    const total = weights.reduce((a, b) => a + b);
    if (weights.some((p) => p < 0)) throw invalid('probabilities', 'no negative number', weights);
    if (Math.abs(total - 1) > sumTolerance) throw invalid('probabilities', 'a sum of 1', total);
    return atomic(values, weights);
  },
};
