import { type Basis, basisMatrix } from '@ranktrain/bases';
import type { DType, NdArray, RealArray, Scalar } from '@ranktrain/core';
import { checkInteger, checkList, invalid } from '@ranktrain/core/authoring';
import { scalarAt, timesPowerOfTwo } from '@ranktrain/core/internal';
import { dtypeOf, norm2 } from '@ranktrain/core/ndarray';
import { shifted, times } from '@ranktrain/linalg/internal';
import { identity, scaleAxis, transpose } from '@ranktrain/linalg/ndarray';
import { rightOrthogonal } from '../algebra/orthogonalize.js';
import {
  absorbLeft,
  absorbRight,
  contractMode,
  splitAlong,
  transformMode,
} from '../format/cores.js';
import { balance, withScale } from '../format/scale.js';
import { checkFunctional, type FunctionalTrain } from './functional-train.js';

/**
 * A function with each core split into its mean and the deviation from it, in coordinates
 * where the L² norm is the 2-norm. The cores after the first are right-orthogonal.
 */
export interface Split<D extends DType> {
  readonly cores: NdArray<D>[];
  readonly means: NdArray<D>[];
  readonly deviations: NdArray<D>[];
  /** before[k] is the product of the means before core k. */
  readonly before: NdArray<D>[];
  /** The standard deviation; 0 if it is within rounding error of the function's size. */
  readonly spread: number;
  /** All of the above are in units of 2^exponent. */
  readonly exponent: number;
}

/** A basis on its own rule. */
interface Quadrature {
  /** The roots of the weights, and the functions at the points times those. */
  readonly roots: Float64Array;
  readonly weighted: RealArray;
  /** The mean of each function. */
  readonly means: Float64Array;
}

const quadratures = /* @__PURE__ */ new WeakMap<Basis, Quadrature>();

function quadratureOf(basis: Basis): Quadrature {
  const known = quadratures.get(basis);
  if (known) return known;
  const { points, weights } = basis.rule;
  const [values, roots] = [basisMatrix(basis, points), weights.map(Math.sqrt)];
  const means = times(transpose(values), { shape: [weights.length, 1], data: weights }).data;
  const quadrature = { roots, weighted: scaleAxis(values, 0, roots), means };
  quadratures.set(basis, quadrature);
  return quadrature;
}

/** Splits every core of `f`. The variance is a sum of squares, so a large mean cancels no digits. */
export function split<D extends DType>(f: FunctionalTrain<D>): Split<D> {
  checkFunctional(f);
  const roots = f.bases.map((basis) => quadratureOf(basis).roots);
  const { cores, exponent } = rightOrthogonal(
    f.bases.map((basis, k) => transformMode(f.coefficients.cores[k], quadratureOf(basis).weighted)),
  );
  const parts = cores.map((core, k) => splitAlong(core, roots[k]));
  const [means, deviations] = [parts.map(({ along }) => along), parts.map(({ rest }) => rest)];
  const before = [identity(1, dtypeOf(cores[0]))];
  means.forEach((mean, k) => before.push(times(before[k], mean)));
  const spread = norm2(
    deviations.map((deviation, k) => norm2(absorbLeft(before[k], deviation).data)),
  );
  const noise = 64 * Number.EPSILON * Math.sqrt(cores.length) * norm2(cores[0].data);
  return { cores, means, deviations, before, spread: spread > noise ? spread : 0, exponent };
}

/** The first two moments of a function under its variables' laws. */
export interface Moments<D extends DType> {
  /** E f. */
  readonly mean: Scalar<D>;
  /** E |f − E f|². */
  readonly variance: number;
}

/**
 * The mean and variance of `f`, exactly, from its cores.
 *
 * @example
 * const basis = createBasis({ basis: 'legendre', degree: 1, min: 0, max: 1 });
 * const nodes = { shape: [2], data: basis.nodes };
 * const f = interpolate(rankOne([nodes, nodes]), [basis, basis]); // f(x, y) = xy
 * moments(f).mean; // 0.25
 */
export function moments<D extends DType>(f: FunctionalTrain<D>): Moments<D> {
  const { before, spread, exponent } = split(f);
  return {
    mean: scalarAt(shifted(before[before.length - 1], exponent), 0),
    variance: timesPowerOfTwo(spread, exponent) ** 2,
  };
}

/** Refuses anything but one or more of d variables, in rising order. */
export function checkVariables(variables: readonly number[], d: number): void {
  checkList('variables', variables, 1);
  variables.forEach((k, i) => checkInteger(`variables[${i}]`, k, 0, d - 1));
  if (variables.some((k, i) => i > 0 && k <= variables[i - 1]))
    throw invalid('variables', 'rising numbers', variables);
}

/** The mean of `f` over all other variables, as a function of `variables`, which must be rising. */
export function marginal<D extends DType>(
  f: FunctionalTrain<D>,
  variables: readonly number[],
): FunctionalTrain<D> {
  checkFunctional(f);
  checkVariables(variables, f.bases.length);
  const { cores, exponent } = balance(f.coefficients.cores);
  const kept: NdArray<D>[] = [];
  let carry = identity(1, f.coefficients.dtype);
  f.bases.forEach((basis, k) => {
    const core = absorbLeft(carry, cores[k]);
    if (variables.includes(k)) {
      kept.push(core);
      carry = identity(core.shape[2], f.coefficients.dtype);
      return;
    }
    carry = contractMode(core, quadratureOf(basis).means);
  });
  kept[kept.length - 1] = absorbRight(kept[kept.length - 1], carry);
  return {
    bases: variables.map((k) => f.bases[k]),
    coefficients: withScale({ cores: kept, exponent }),
  };
}
