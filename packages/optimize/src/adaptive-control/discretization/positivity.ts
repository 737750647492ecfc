// How far κ can fall below its mean, which decides whether a residual bounds the error.
import { createRandom } from '@ranktrain/core';
import { range } from '@ranktrain/linalg/ndarray';
import type { Model } from '../problem.js';
import { pointsOf, probesOf } from './axis.js';
import { type Elements, meanOfTerms } from './elements.js';

/** What the least values of κ mean for a space. */
export interface Positivity {
  /** The largest κ_ref/κ. It is infinite if κ can fail to be positive. */
  readonly Λ: number;
  /** The cell in which that is reached. */
  readonly cell: number;
  /** Whether κ is positive at least at the Gauss points, so that the discrete equation has a solution. */
  readonly definite: boolean;
  /** In each cell, about how much more error a residual causes than it would with κ_ref. */
  readonly gains: Float64Array;
}

/** Samples of variables that share a term: half at corners, and half anywhere. */
const jointSamples = 256;
/** A κ this small beside its mean counts as not positive. */
const leastRatio = 1e-12;

/**
 * In each cell, the least κ/κ_ref over the given values of each variable. It is exact if no term
 * joins two variables, and otherwise the least over a sample.
 */
function weakestRatios(
  model: Model,
  { terms, reference }: Elements,
  values: readonly ArrayLike<number>[],
): Float64Array {
  const tables = model.coefficient.map(({ factors }) =>
    [...factors].map(([k, g]) => ({ k, at: Array.from(values[k], g) })),
  );
  /** In each cell, the least sum of some terms over several choices of their weights. */
  const least = (members: number[], choices: number[][]): Float64Array =>
    reference.map((_, cell) => {
      let low = Infinity;
      for (const weights of choices) {
        let sum = 0;
        for (let j = 0; j < members.length; j++) sum += weights[j] * terms[members[j]].means[cell];
        low = Math.min(low, sum);
      }
      return low;
    });
  const all = range(0, terms.length);
  const joined = new Set(
    tables.flatMap((table) => (table.length > 1 ? table.map(({ k }) => k) : [])),
  );
  const coupled = all.filter((t) => tables[t].every(({ k }) => joined.has(k)));
  const random = createRandom(1, 'weakest');
  const samples = range(0, joined.size > 0 ? jointSamples : 1).map((i) => {
    const picks = values.map(({ length }) =>
      i % 2 ? random.integer(length) : random.integer(2) * (length - 1),
    );
    return coupled.map((t) => tables[t].reduce((product, { k, at }) => product * at[picks[k]], 1));
  });
  const lows = values.flatMap(({ length }, k) => {
    const members = all.filter((t) => !joined.has(k) && tables[t][0]?.k === k);
    return members.length > 0
      ? [
          least(
            members,
            range(0, length).map((q) => members.map((t) => tables[t][0].at[q])),
          ),
        ]
      : [];
  });
  return least(coupled, samples).map(
    (low, cell) => lows.reduce((sum, part) => sum + part[cell], low) / reference[cell],
  );
}

/**
 * If κ = κ_ref(1 + σξ) with ξ uniform, the root mean square of κ_ref/κ is 1/√(1 − σ²). Other
 * coefficients get the σ of their variance, or that of their least value if it is less.
 */
function gainsOf(model: Model, { terms, reference }: Elements, ratios: Float64Array): Float64Array {
  const { coefficient } = model;
  const means = coefficient.map((term) => meanOfTerms(model, term));
  const covariances = coefficient
    .flatMap((a, s) => coefficient.map((b, t) => ({ s, t, a, b })))
    .filter(({ a, b }) => [...a.factors.keys()].some((k) => b.factors.has(k)))
    .map(({ s, t, a, b }) => ({ s, t, c: meanOfTerms(model, a, b) - means[s] * means[t] }));
  return ratios.map((ratio, cell) => {
    const variance = covariances.reduce(
      (sum, { s, t, c }) => sum + c * terms[s].means[cell] * terms[t].means[cell],
      0,
    );
    return (1 - Math.min((3 * variance) / reference[cell] ** 2, (1 - ratio) ** 2)) ** -0.5;
  });
}

export function positivityOf(
  model: Model,
  elements: Elements,
  points: readonly number[],
): Positivity {
  const ratios = weakestRatios(model, elements, model.laws.map(probesOf));
  const least = ratios.reduce((a, b) => Math.min(a, b));
  const cell = ratios.indexOf(least);
  if (least > leastRatio)
    return { Λ: 1 / least, cell, definite: true, gains: gainsOf(model, elements, ratios) };
  const grid = model.laws.map((law, k) => pointsOf(law, points[k]));
  const definite = weakestRatios(model, elements, grid).every((ratio) => ratio > 0);
  return { Λ: Infinity, cell, definite, gains: ratios.fill(1) };
}
