// Which inputs matter to each of many outputs, from the factors that they share.
import type { RealArray } from '@ranktrain/core';
import { range } from '@ranktrain/linalg/ndarray';
import type { Surrogate } from '../surrogate.js';
import { squaresOf, type VarianceFactors } from './loadings.js';
import type { Pausing } from './many.js';
import { byGroup, byInput, type Groups, leastPairIndex, type Shares } from './shares.js';

/**
 * The exact shares of each column of `loadings`, or of all columns together if `whole`.
 * They are undefined where there is no variance.
 */
export function* sharesOfColumns(
  surrogate: Surrogate,
  factors: VarianceFactors,
  loadings: RealArray,
  groups: Groups,
  whole = false,
): Pausing<(j: number) => Shares> {
  const { inputs } = surrogate;
  const partsOf = (F: RealArray): Float64Array => {
    const squares = squaresOf(F, loadings);
    return whole ? Float64Array.of(squares.reduce((a, b) => a + b)) : squares;
  };
  const variances = partsOf(factors.factor);
  const sharesOf = (F: RealArray): Float64Array =>
    partsOf(F).map((part, j) => Math.min(1, part / variances[j]));
  const [first, total]: Float64Array[][] = [[], []];
  const pairs: { inputs: [string, string]; indices: Float64Array }[] = [];
  for (const k of range(0, inputs.length)) {
    first.push(sharesOf(factors.first(k)));
    total.push(sharesOf(factors.total(k)));
    factors.pairs(k).forEach((F, i) => {
      const indices = sharesOf(F);
      if (indices.some((index) => index > leastPairIndex))
        pairs.push({ inputs: [inputs[k], inputs[k + 1 + i]], indices });
    });
    yield;
  }
  const effects = (yield* factors.shapley(loadings)).map(sharesOf);
  const ofSets = new Map(
    groups.map(([, set]) => [
      set,
      [sharesOf(factors.ofSet(set, 'first')), sharesOf(factors.ofSet(set, 'total'))],
    ]),
  );
  return (j) => ({
    sobol: {
      first: byInput(surrogate, (k) => first[k][j]),
      total: byInput(surrogate, (k) => total[k][j]),
      pairs: pairs
        .flatMap((pair) =>
          pair.indices[j] > leastPairIndex ? [{ inputs: pair.inputs, index: pair.indices[j] }] : [],
        )
        .sort((p, q) => q.index - p.index),
      ...byGroup(groups, (set) => {
        const [closed, all] = ofSets.get(set) as Float64Array[];
        return { first: closed[j], total: all[j] };
      }),
    },
    shapley: byInput(surrogate, (k) => effects[k][j]),
  });
}
