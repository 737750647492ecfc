import { type Basis, basisMatrix } from '@ranktrain/bases';
import { createRandom, type RealArray } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { chainWithWeights, range } from '@ranktrain/linalg/internal';
import type { Surrogate } from '../surrogate.js';

/** Cells at each end of a table that are left to exact evaluation. */
const margin = 8;

/** Writes a basis's values at the quantiles of `probabilities`. */
type QuantileValues = (probabilities: Float64Array, out: Float64Array) => void;

/** Interpolates between the n-vectors of `table`. Returns the points that fell in the margins. */
function lookUp(
  table: Float64Array,
  n: number,
  probabilities: Float64Array,
  out: Float64Array,
): number[] {
  const inner = table.length / n - 1;
  const skipped: number[] = [];
  for (let p = 0; p < probabilities.length; p++) {
    const position = probabilities[p] * (inner + 2 * margin) - margin;
    if (position < 0 || position >= inner) skipped.push(p);
    else {
      const cell = position | 0;
      const share = position - cell;
      for (let to = p * n, at = cell * n, end = at + n; at < end; to++, at++)
        out[to] = table[at] + share * (table[at + n] - table[at]);
    }
  }
  return skipped;
}

/** Inverting a law for every sample would cost more than all the rest, so the middle is interpolated. */
function tabulate(basis: Basis): QuantileValues {
  const { law, size: n } = basis;
  // No finer than the degree needs, so that the tables of many inputs stay in the cache.
  const cells = 128 * Math.min(32, Math.max(4, n));
  const table = law.atoms
    ? undefined
    : basisMatrix(
        basis,
        range(margin, cells - margin + 1).map((i) => law.quantile(i / cells)),
      ).data;
  return (probabilities, out) => {
    const exact = table ? lookUp(table, n, probabilities, out) : probabilities.keys();
    for (const p of exact) basis.values(law.quantile(probabilities[p]), out, p * n);
  };
}

/** Gives, for a range of a scrambled Sobol sequence, the rows that the surrogate's output core multiplies. */
export function createSampler(
  { bases, coefficients }: Surrogate,
  seed: number,
): (first: number, count: number) => RealArray {
  const axes = scrambledSobol(bases.length, createRandom(seed, 'summary'));
  const tables = bases.map(tabulate);
  const cores = coefficients.cores.slice(0, -1);
  return (start, count) => {
    const buffer = new Float64Array(count);
    return chainWithWeights(cores, 0, count, (k, first, size, out) => {
      axes[k](start + first, buffer.subarray(0, size));
      tables[k](buffer.subarray(0, size), out);
    });
  };
}
