// How far κ can fall below its mean, which decides whether a residual bounds the error.
import { createRandom } from '@ranktrain/core';
import { range } from '@ranktrain/linalg/internal';
import type { Model } from '../problem.js';
import { pointsOf, probesOf } from './axis.js';
import type { Elements } from './elements.js';

/** What the least values of κ mean for a space. */
export interface Positivity {
  /** The largest κ_ref/κ. It is infinite if κ can fail to be positive. */
  readonly Λ: number;
  /** The cell in which that is reached. */
  readonly cell: number;
  /** Whether κ is positive at least at the Gauss points, so that the discrete equation has a solution. */
  readonly definite: boolean;
}

/**
 * The least κ/κ_ref over the cells and the given values of each variable. It is exact if no term
 * joins two variables, and otherwise the least over a sample.
 */
function weakestRatio(
  model: Model,
  { terms, reference }: Elements,
  values: readonly ArrayLike<number>[],
): { ratio: number; cell: number } {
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
  const samples = range(0, joined.size > 0 ? 256 : 1).map((i) => {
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
  const ratios = least(coupled, samples).map(
    (low, cell) => lows.reduce((sum, part) => sum + part[cell], low) / reference[cell],
  );
  const ratio = ratios.reduce((a, b) => Math.min(a, b));
  return { ratio, cell: ratios.indexOf(ratio) };
}

export function positivityOf(
  model: Model,
  elements: Elements,
  points: readonly number[],
): Positivity {
  const { ratio, cell } = weakestRatio(model, elements, model.laws.map(probesOf));
  if (ratio > 0) return { Λ: 1 / ratio, cell, definite: true };
  const grid = model.laws.map((law, k) => pointsOf(law, points[k]));
  return { Λ: Infinity, cell, definite: weakestRatio(model, elements, grid).ratio > 0 };
}
