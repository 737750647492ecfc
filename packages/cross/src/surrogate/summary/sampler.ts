import { type Basis, basisMatrix } from '@ranktrain/bases';
import { createRandom, type RealArray } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { chainWithTables, type TabulatedWeights } from '@ranktrain/linalg/internal';
import { permuteAxes, range, take } from '@ranktrain/linalg/ndarray';
import { squaredMarginals } from '@ranktrain/tt/internal';
import type { Surrogate } from '../surrogate.js';

/** Cells at each end of a table that are left to exact evaluation. */
const margin = 8;

/** Halves are paired if the outputs have at most this rank, with so many inputs for each. */
const [mostWidth, leastInputs] = [3, 12];

/**
 * A basis's values at the quantiles of some probabilities, which it overwrites. Inverting a law
 * for every sample would cost more than all the rest, so the middle is interpolated.
 */
function tabulate(basis: Basis): (probabilities: Float64Array) => TabulatedWeights {
  const { law, size: n } = basis;
  if (law.atoms) {
    const { values } = law.atoms;
    const rows = new Map(Array.from(values, (value, i) => [value, i]));
    const table = basisMatrix(basis, [...values, values[0]]).data;
    return (u) => ({ table, positions: u.map((p) => rows.get(law.quantile(p)) as number) });
  }
  const cells = 128 * Math.min(32, Math.max(4, n));
  const inner = cells - 2 * margin;
  const middle = basisMatrix(
    basis,
    range(0, inner + 1).map((i) => law.quantile((margin + i) / cells)),
  ).data;
  return (positions) => {
    const exact: number[] = [];
    for (let p = 0; p < positions.length; p++) {
      const position = positions[p] * cells - margin;
      positions[p] =
        position >= 0 && position < inner ? position : inner + exact.push(positions[p]);
    }
    const table = new Float64Array(middle.length + (exact.length + 1) * n);
    table.set(middle);
    exact.forEach((u, i) => basis.values(law.quantile(u), table, middle.length + i * n));
    return { table, positions };
  };
}

/** Samples of the rows that a surrogate's output core multiplies. */
export interface Sampler {
  /** The rows that each point gives. Their mean is at least as good as the point alone. */
  readonly pairings: number;
  /** The rows for a range of a scrambled Sobol sequence. */
  rows(first: number, count: number): RealArray;
}

/** For each offset, left[p]·right[p + offset] for every p, with one column for each of `rights`. */
function paired(left: RealArray, rights: RealArray[], offsets: number[]): RealArray {
  const [[count, r], m, x] = [left.shape, rights.length, left.data];
  const result = allocate([offsets.length * count, m]);
  const out = result.data;
  rights.forEach(({ data: y }, j) => {
    offsets.forEach((offset, t) => {
      for (let p = 0, q = offset * r; p < count; p++, q = q === y.length ? 0 : q) {
        let sum = 0;
        for (let a = p * r; a < (p + 1) * r; a++) sum += x[a] * y[q++];
        out[(t * count + p) * m + j] = sum;
      }
    });
  });
  return result;
}

/** The bond with half of the inputs' effects on either side. */
function middleOf({ coefficients }: Surrogate): number {
  const effects = squaredMarginals(coefficients)
    .slice(0, -1)
    .map((shares) => shares.subarray(1).reduce((a, b) => a + b, 0));
  let rest = effects.reduce((a, b) => a + b) / 2;
  return Math.max(
    1,
    effects.findIndex((effect) => (rest -= effect) < 0),
  );
}

/**
 * With many inputs a point is dear, and Sobol's points gain little over random ones. So the train
 * is cut in two, and each left half is joined to many right halves, for one short product each.
 */
export function createSampler(surrogate: Surrogate, seed: number): Sampler {
  const { bases, coefficients } = surrogate;
  const d = bases.length;
  const random = createRandom(seed, 'summary');
  const axes = scrambledSobol(d, random);
  const tables: (ReturnType<typeof tabulate> | undefined)[] = [];
  const cores = coefficients.cores.slice(0, -1);
  const chain = (some: RealArray[], inputs: number[], start: number, count: number): RealArray => {
    const buffer = new Float64Array(count);
    return chainWithTables(some, count, (i) => {
      axes[inputs[i]](start, buffer);
      return (tables[inputs[i]] ??= tabulate(bases[inputs[i]]))(buffer);
    });
  };
  const width = cores[d - 1].shape[2];
  if (d < leastInputs * width || width > mostWidth)
    return { pairings: 1, rows: (first, count) => chain(cores, range(0, d), first, count) };

  const [cut, pairings] = [middleOf(surrogate), Math.min(32, Math.floor(d / 3))];
  const backwards = range(cut, d).reverse();
  const [last, ...others] = backwards.map((k) => permuteAxes(cores[k], [2, 1, 0]));
  return {
    pairings,
    rows: (first, count) =>
      paired(
        chain(cores.slice(0, cut), range(0, cut), first, count),
        range(0, width).map((j) => chain([take(last, 0, [j]), ...others], backwards, first, count)),
        range(0, pairings).map((t) => t && random.integer(count)),
      ),
  };
}
