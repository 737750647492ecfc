import type { RealArray } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { transpose } from '@ranktrain/linalg/ndarray';
import { norm } from '../algebra/orthogonalize.js';
import type { LocalTerm } from '../operators/terms.js';
import {
  alternateTerms,
  type CpOptions,
  type CpResult,
  type Misfit,
  solveNormal,
} from './alternate.js';
import { LeastSquaresForm } from './form.js';
import { type CpTensor, trainOfFactors, weightedFactors } from './tensor.js';

/**
 * Minimises ‖AU − G‖ over CP tensors U by alternating least squares, adding terms until the true
 * relative residual meets the tolerance. A is the sum of `terms`, as for `operatorFromTerms`.
 * An update costs O(n³R³) for R terms, and squares the condition number.
 *
 * @see Sun and Kumar (2014), doi:10.1016/j.camwa.2014.04.017.
 * @example
 * const T = fromBands(2, { 0: 2 });
 * const v = { shape: [2, 1], data: Float64Array.of(4, 4) };
 * const { cp } = solveCp([{ factors: { 0: T } }, { factors: { 1: T } }], cpFromFactors([v, v]));
 * entry(cpToTrain(cp), [0, 0]); // 4.000…
 */
export function solveCp(
  terms: readonly LocalTerm<'float64'>[],
  G: CpTensor,
  options: CpOptions = {},
): CpResult {
  const rhs = weightedFactors('G', G);
  const target = trainOfFactors(rhs);
  const [form, size] = [new LeastSquaresForm(target.shape, terms), norm(target) || 1];

  function update(factors: RealArray[], k: number): RealArray {
    const near = transpose(factors[k]);
    const u = solveNormal(form.matrix(factors, k), form.load(factors, k, rhs), view(near, [-1, 1]));
    return transpose(view(u, near.shape));
  }

  function measure(factors: RealArray[]): Misfit {
    const error = form.residual(factors, target) / size;
    return { objective: error ** 2, error };
  }

  return alternateTerms({ update, measure }, target.shape, options);
}
