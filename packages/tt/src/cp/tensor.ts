import type { RealArray } from '@ranktrain/core';
import { checkList, invalid, isRecord } from '@ranktrain/core/authoring';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { checkMatrix, times } from '@ranktrain/linalg/internal';
import { range, scaleAxis, take, transpose } from '@ranktrain/linalg/ndarray';
import { hadamardCore } from '../algebra/arithmetic.js';
import {
  assemble,
  checkSameShape,
  checkTrain,
  type RealTrain,
  type TensorTrain,
} from '../format/train.js';

/** The array x[i₀, …] = Σₗ weights[l] Πₖ factors[k][iₖ, l]. It is a plain value. */
export interface CpTensor {
  /** The d mode sizes. */
  readonly shape: number[];
  /** One for each term: none is negative, and the largest comes first. */
  readonly weights: number[];
  /** For each mode, a matrix with a column of norm 1 for each term. */
  readonly factors: RealArray[];
}

function checkFactors(place: string, factors: readonly RealArray[]): void {
  checkList(place, factors, 1);
  factors.forEach((factor, k) => {
    checkMatrix(`${place}[${k}]`, factor);
    const dtype: string = factor.dtype ?? 'float64';
    if (dtype !== 'float64') throw invalid(`${place}[${k}]`, 'a real matrix', dtype);
    if (factor.shape[1] !== factors[0].shape[1])
      throw invalid(
        `${place}[${k}]`,
        `${factors[0].shape[1]} columns`,
        factor.shape[1],
        'shape-mismatch',
      );
  });
}

/** A matrix with columns of norm 1, and the norms that they had. A zero column becomes constant. */
export function unitColumns(factor: RealArray): [RealArray, number[]] {
  const [[n, rank], columns] = [factor.shape, transpose(factor)];
  const norms = range(0, rank).map((l) => {
    const column = columns.data.subarray(l * n, (l + 1) * n);
    const size = norm2(column);
    for (let i = 0; i < n; i++) column[i] = size > 0 ? column[i] / size : n ** -0.5;
    return size;
  });
  return [transpose(columns), norms];
}

/** The sum, over the columns that the matrices share, of the outer products of those columns. */
export function cpFromFactors(factors: readonly RealArray[]): CpTensor {
  checkFactors('factors', factors);
  const units = factors.map(unitColumns);
  const weights = units[0][1].map((_, l) =>
    units.reduce((product, [, norms]) => product * norms[l], 1),
  );
  if (!weights.every(Number.isFinite))
    throw invalid('factors', 'terms of finite norm', weights, 'not-finite');
  const order = range(0, weights.length).sort((a, b) => weights[b] - weights[a]);
  return {
    shape: factors.map(({ shape }) => shape[0]),
    weights: order.map((l) => weights[l]),
    factors: units.map(([unit]) => take(unit, 1, order)),
  };
}

/** The factors of a user's tensor, checked, with its weights in the last. */
export function weightedFactors(
  place: string,
  x: CpTensor,
  shape?: readonly number[],
): RealArray[] {
  if (!(isRecord(x) && 'weights' in x))
    throw invalid(place, 'a CP tensor { shape, weights, factors }', x);
  checkFactors(`${place}.factors`, x.factors);
  const [[, rank], last] = [x.factors[0].shape, x.factors.length - 1];
  if (!Array.isArray(x.weights) || x.weights.length !== rank || !x.weights.every(Number.isFinite))
    throw invalid(`${place}.weights`, `${rank} finite numbers`, x.weights);
  if (shape)
    checkSameShape(
      x.factors.map((factor) => factor.shape[0]),
      shape,
      [place, 'the problem'],
    );
  return x.factors.with(last, scaleAxis(x.factors[last], 1, x.weights));
}

/** Refuses anything but a real train. */
export function checkRealTrain(place: string, x: TensorTrain): void {
  checkTrain(place, x);
  if (x.dtype !== 'float64') throw invalid(place, 'a real train', x.dtype);
}

/** The train of factors that hold their own weights. */
export function trainOfFactors(factors: readonly RealArray[]): RealTrain {
  const last = factors.length - 1;
  return assemble(
    factors.map(({ shape: [n, rank], data }, k) => {
      const [r, s] = [k > 0 ? rank : 1, k < last ? rank : 1];
      const core = allocate([r, n, s]);
      for (let i = 0; i < n; i++) {
        for (let l = 0; l < rank; l++)
          core.data[((l % r) * n + i) * s + (l % s)] += data[i * rank + l];
      }
      return core;
    }),
  );
}

/** The same tensor as a train, exactly. Every rank is the number of terms; `round` may lower them. */
export function cpToTrain(x: CpTensor): RealTrain {
  return trainOfFactors(weightedFactors('x', x));
}

/** The inner products of each term of x with each of y, over all modes but `skip`. */
export function overlapsOf(x: readonly RealArray[], y: readonly RealArray[], skip = -1): RealArray {
  const shape = [x[0].shape[1], y[0].shape[1]];
  const flat = (a: RealArray): RealArray => view(a, [1, -1, 1]);
  const ones = flat(allocate(shape));
  ones.data.fill(1);
  return view(
    x.reduce(
      (all, factor, k) =>
        k === skip ? all : hadamardCore(all, flat(times(factor, y[k], 'transpose'))),
      ones,
    ),
    shape,
  );
}
