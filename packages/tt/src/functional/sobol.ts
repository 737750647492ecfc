import type { DType, NdArray } from '@ranktrain/core';
import { dtypeOf, norm2, view } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { concatenate, identity, scaled } from '@ranktrain/linalg/ndarray';
import { norm } from '../algebra/orthogonalize.js';
import { centreFactors } from '../algebra/squared.js';
import { absorbLeft, absorbRight, leftUnfolding, rightUnfolding } from '../format/cores.js';
import { assemble } from '../format/train.js';
import type { FunctionalTrain } from './functional-train.js';
import { checkVariables, split } from './moments.js';

/** A variable whose interactions are less than this share of its total has none but rounding error. */
const additiveShare = 1e-13;

/** Shares of a function's variance. */
export interface SobolIndices {
  /** Due to each variable alone. */
  readonly first: number[];
  /** Due to each variable, alone or together with others. */
  readonly total: number[];
  /** pairs[i][j] is due to i and j together, beyond each alone. Symmetric, with a zero diagonal. */
  readonly pairs: number[][];
  /** The mean number of variables that interact, which is the sum of `total`. */
  readonly meanDimension: number;
}

/**
 * The Sobol indices of `f`, exactly, from its cores. Each is the squared norm of the train in
 * which some cores are replaced by their mean and some by their deviation from it.
 * Costs O(dnr³ + d²nr²).
 *
 * @returns `null` if the variance is zero, to rounding error.
 * @example
 * const basis = createBasis({ basis: 'legendre', degree: 1, min: 0, max: 1 });
 * const nodes = { shape: [2], data: basis.nodes };
 * const f = interpolate(rankOne([nodes, nodes]), [basis, basis]); // f(x, y) = xy
 * sobolIndices(f).first[0]; // 0.428571…
 */
export function sobolIndices<D extends DType>(f: FunctionalTrain<D>): SobolIndices | null {
  const { cores, means, deviations, before, spread } = split(f);
  if (spread === 0) return null;
  const d = cores.length;
  const share = (part: NdArray): number => Math.min(1, (norm2(part.data) / spread) ** 2);

  // closing[k] is the deviation of core k, times the means after it.
  const closing = new Array<NdArray<D>>(d);
  for (let k = d - 1, after = identity(1, dtypeOf(cores[0])); k >= 0; k--) {
    closing[k] = rightUnfolding(absorbRight(deviations[k], after));
    after = times(means[k], after);
  }
  const first = closing.map((part, k) => share(times(before[k], part)));
  const total = centreFactors(cores).map((R, k) => share(absorbLeft(R, deviations[k])));

  const pairs = first.map(() => new Array<number>(d).fill(0));
  // The deviation of every variable before j, times the means since. `owners` has each row's variable.
  let open: NdArray<D> | undefined;
  const owners: number[] = [];
  for (let j = 0; j < d; j++) {
    if (total[j] - first[j] <= additiveShare * total[j]) {
      open &&= times(open, means[j]);
      continue;
    }
    const squares = open ? squaresAlong(scaled(times(open, closing[j]), 1 / spread), 0) : [];
    squares.forEach((square, row) => (pairs[j][owners[row]] += square));
    for (let i = 0; i < j; i++) pairs[i][j] = pairs[j][i] = Math.min(1, pairs[j][i]);
    const own = leftUnfolding(absorbLeft(before[j], deviations[j]));
    open = open ? concatenate([times(open, means[j]), own], 0) : own;
    for (let row = 0; row < own.shape[0]; row++) owners.push(j);
  }
  return { first, total, pairs, meanDimension: total.reduce((a, b) => a + b) };
}

/** Shares of a function's variance that belong to one group of variables. */
export interface SubsetIndices {
  /** Due to all of the group acting together, beyond every smaller part of it. */
  readonly interaction: number;
  /** Due to the group and its parts, without any other variable. */
  readonly closed: number;
  /** Due to any variable of the group, alone or together with others. */
  readonly total: number;
}

/**
 * The Sobol indices of a group of `variables`, which must be rising.
 *
 * @returns `null` if the variance is zero, to rounding error.
 */
export function subsetIndices<D extends DType>(
  f: FunctionalTrain<D>,
  variables: readonly number[],
): SubsetIndices | null {
  const { cores, means, deviations, spread } = split(f);
  checkVariables(variables, cores.length);
  if (spread === 0) return null;
  const flat = means.map((mean) => view(mean, [mean.shape[0], 1, -1]));
  const share = (pick: (k: number) => NdArray<D>[]): number =>
    (norm(assemble(cores.map((_, k) => pick(k)[k]))) / spread) ** 2;
  // Terms are grouped by the first variable of the group that they hold.
  const byLeader = (others: NdArray<D>[]): number =>
    variables.reduce(
      (sum, leader) =>
        sum +
        share((k) =>
          !variables.includes(k) ? others : k < leader ? flat : k === leader ? deviations : cores,
        ),
      0,
    );
  return {
    interaction: share((k) => (variables.includes(k) ? deviations : flat)),
    closed: byLeader(flat),
    total: byLeader(cores),
  };
}
