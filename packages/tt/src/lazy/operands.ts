// Users' trains and operators as lazy sums and products, with their scale set apart.
import type { Complex, DType, NdArray } from '@ranktrain/core';
import { exponentOf, timesPowerOfTwo } from '@ranktrain/core/internal';
import { norm2, promote, view } from '@ranktrain/core/ndarray';
import { shifted } from '@ranktrain/linalg/internal';
import { scaled } from '@ranktrain/linalg/ndarray';
import { rightOrthogonal } from '../algebra/orthogonalize.js';
import type { ScaledCores } from '../format/scale.js';
import { maxRankOf, promoteTrain, type TensorTrain } from '../format/train.js';
import { normalizeOperator } from '../operators/measures.js';
import {
  assembleOperator,
  operatorAsTrain,
  promoteOperator,
  type TrainOperator,
} from '../operators/operator.js';
import { denseCore } from '../operators/sparse-core.js';
import { rescaledBySite, type ScaledLazyTrain } from './norms.js';
import { sumOf, sumOfRankOne } from './sums.js';
import { asLazy, hadamardProduct, operatorProduct, type LazyTrain } from './lazy-train.js';

/** The train with right-orthogonal cores after the first, whose norm is from 1 to 2 unless it is zero. */
export function unitCores(x: TensorTrain, dtype: DType): ScaledCores<DType> {
  const cores = x.cores.map((core) => promote(core, dtype));
  const orthogonal = rightOrthogonal(cores);
  const e = exponentOf(norm2(orthogonal.cores[0].data) || 1);
  return {
    cores: orthogonal.cores.with(0, shifted(orthogonal.cores[0], -e)),
    exponent: orthogonal.exponent + e,
  };
}

/** The same for rank 1, up to powers of two that keep every run of leading cores near norm 1. */
function unitFactors(x: TensorTrain, dtype: DType): ScaledCores<DType> {
  const cores = [...promoteTrain(x, dtype).cores];
  let [exponent, size] = [0, 1];
  for (let k = 0; k < cores.length; k++) {
    const own = norm2(cores[k].data);
    if (own === 0) return { cores: cores.map((core) => scaled(core, 0)), exponent: -Infinity };
    // A core is copied only when the product has drifted far, and at the end.
    if (k < cores.length - 1 && size * own > 1e-40 && size * own < 1e40) {
      size *= own;
      continue;
    }
    const e = exponentOf(size) + exponentOf(own);
    [cores[k], size, exponent] = [
      shifted(cores[k], -e),
      size * timesPowerOfTwo(own, -e),
      exponent + e,
    ];
  }
  return { cores, exponent };
}

/** The largest of some exponents, or 0 if all belong to zeros. */
export function commonExponent(items: readonly { readonly exponent: number }[]): number {
  const largest = items.reduce((most, { exponent }) => Math.max(most, exponent), -Infinity);
  return largest === -Infinity ? 0 : largest;
}

/** Σ coefficients[t] · terms[t]. */
export function lazySum(
  terms: readonly TensorTrain[],
  coefficients: readonly (number | Complex)[],
  dtype: DType,
): ScaledLazyTrain {
  const units = terms.map((x, t) => {
    const rankOne = maxRankOf(x) === 1;
    const { cores, exponent } = (rankOne ? unitFactors : unitCores)(x, dtype);
    const c = coefficients[t];
    const { re, im } = typeof c === 'number' ? { re: c, im: 0 } : c;
    const e = exponentOf(Math.max(Math.abs(re), Math.abs(im)));
    const [p, q] = [re, im].map((part) => (part === 0 ? 0 : timesPowerOfTwo(part, -e)));
    return {
      cores,
      rankOne,
      factor: q === 0 ? p : { re: p, im: q },
      exponent: exponent + e,
    };
  });
  const exponent = commonExponent(units);
  const [simple, parts]: [NdArray[][], LazyTrain[]] = [[], []];
  for (const { cores, exponent: own, factor, rankOne } of units) {
    const aligned = cores.with(0, shifted(scaled(cores[0], factor), own - exponent));
    if (rankOne) simple.push(aligned);
    else parts.push(asLazy(aligned));
  }
  if (simple.length > 0) parts.push(sumOfRankOne(simple));
  return { z: parts.length === 1 ? parts[0] : sumOf(parts), exponent };
}

/** The entrywise product. */
export function lazyHadamard(x: TensorTrain, y: TensorTrain, dtype: DType): ScaledLazyTrain {
  const [p, q] = [unitCores(x, dtype), unitCores(y, dtype)];
  return rescaledBySite(hadamardProduct(p.cores, q.cores), p.exponent + q.exponent);
}

/** Ax. */
export function lazyProduct(A: TrainOperator, x: TensorTrain, dtype: DType): ScaledLazyTrain {
  const [p, q] = [normalizeOperator(promoteOperator(A, dtype)), unitCores(x, dtype)];
  return rescaledBySite(operatorProduct(p.operator.cores, q.cores), p.exponent + q.exponent);
}

/** AB, as a train whose modes join rows and columns. */
export function lazyComposition(A: TrainOperator, B: TrainOperator, dtype: DType): ScaledLazyTrain {
  const [p, q] = [
    normalizeOperator(promoteOperator(A, dtype)),
    unitCores(operatorAsTrain(assembleOperator(B.cores.map(denseCore))), dtype),
  ];
  const cores = q.cores.map((core, k) =>
    view(core, [core.shape[0], B.rowShape[k], B.columnShape[k], core.shape[2]]),
  );
  return rescaledBySite(operatorProduct(p.operator.cores, cores), p.exponent + q.exponent);
}
