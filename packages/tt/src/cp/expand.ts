import { type RealArray, RanktrainError } from '@ranktrain/core';
import { checkOptions, Run } from '@ranktrain/core/authoring';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { svd } from '@ranktrain/linalg';
import { shifted, times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, range, scaleAxis, take } from '@ranktrain/linalg/ndarray';
import { subtract } from '../algebra/arithmetic.js';
import { norm, rightOrthogonal } from '../algebra/orthogonalize.js';
import { rankWithin } from '../compression/truncation.js';
import { absorbLeft, leftUnfolding } from '../format/cores.js';
import type { RealTrain } from '../format/train.js';
import type { CpResult } from './alternate.js';
import { checkRealTrain, cpFromFactors, cpToTrain } from './tensor.js';

/** The most terms that an expansion may have, unless `maxRank` says otherwise. */
const defaultLimit = 256;

/**
 * Orthonormal columns and the rows that they multiply, which add up to M. A constant column comes
 * first if it costs no extra term, which keeps a sum of functions of few modes as short as it is.
 */
function separate(M: RealArray, allowance: number): [columns: RealArray, rows: RealArray] {
  const factor = (A: RealArray): [RealArray, RealArray] => {
    const { U, values, Vh } = svd(A, { keep: (all) => rankWithin(all, allowance) });
    return [U, scaleAxis(Vh, 0, values)];
  };
  const plain = factor(M);
  const [n, rank] = plain[0].shape;
  if (rank === 1) return plain;
  const constant = allocate([n, 1]);
  constant.data.fill(n ** -0.5);
  const mean = times(constant, M, 'transpose');
  const [columns, rows] = factor(addScaled(M, -1, times(constant, mean)));
  return columns.shape[1] < rank
    ? [concatenate([constant, columns], 1), concatenate([mean, rows], 0)]
    : plain;
}

/**
 * A real train as orthogonal rank-one terms, by one SVD after another. For two modes no CP tensor
 * is shorter. In general there can be as many terms as the product of the ranks: see {@link fitCp}.
 *
 * @param options - The relative error (1e-12), and the most terms (256).
 * @throws RanktrainError with code `'too-large'`, as soon as more than `maxRank` terms are needed.
 * @example
 * const x = add(randomTrain([6, 7, 8], 1, { seed: 1 }), randomTrain([6, 7, 8], 1, { seed: 2 }));
 * cpFromTrain(x);
 */
export function cpFromTrain(
  x: RealTrain,
  options: { readonly tolerance?: number; readonly maxRank?: number } = {},
): CpResult {
  checkRealTrain('x', x);
  checkOptions(options, ['tolerance', 'maxRank']);
  const run = new Run(options, { tolerance: 1e-12, maxRank: defaultLimit });
  const { cores, exponent } = rightOrthogonal(x.cores);
  const share = Math.max(1e-15, run.tolerance / Math.sqrt(cores.length) / 2) * norm2(cores[0].data);
  let branches = [
    { columns: [] as RealArray[], row: { shape: [1, 1], data: Float64Array.of(1) } as RealArray },
  ];
  for (const core of cores) {
    const allowance = share / Math.sqrt(branches.length);
    branches = branches.flatMap(({ columns, row }) => {
      const [U, rows] = separate(leftUnfolding(absorbLeft(row, core)), allowance);
      const children = range(0, U.shape[1]).map((l) => ({
        columns: [...columns, take(U, 1, [l])],
        row: take(rows, 0, [l]),
      }));
      return children.filter(
        (child, l) => l === children.length - 1 || norm2(child.row.data) > allowance,
      );
    });
    if (branches.length > run.maxRank)
      throw new RanktrainError(
        'too-large',
        `x: its expansion has more than ${run.maxRank} terms; raise maxRank, or use fitCp`,
      );
  }
  const weights = shifted(
    view(
      concatenate(
        branches.map(({ row }) => row),
        0,
      ),
      [-1],
    ),
    Number.isFinite(exponent) ? exponent : 0,
  );
  const factors = cores.map((_, k) =>
    concatenate(
      branches.map(({ columns }) => columns[k]),
      1,
    ),
  );
  const cp = cpFromFactors(factors.with(0, scaleAxis(factors[0], 1, weights.data)));
  const error = norm(subtract(cpToTrain(cp), x)) / (norm(x) || 1);
  run.record({ error, rank: branches.length });
  return { cp, ...run.finish(error <= run.tolerance ? 'converged' : 'stalled', error) };
}
