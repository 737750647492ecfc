import type { Complex, Controls, DType, Promoted } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkList,
  checkOptions,
  invalid,
  isRecord,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { commonType, view } from '@ranktrain/core/ndarray';
import type { TrainResult } from '../compression/truncation.js';
import {
  checkSameShape,
  checkTrain,
  matched,
  maxRankOf,
  promoteTrain,
  type TensorTrain,
} from '../format/train.js';
import type { OperatorResult } from '../operators/algebra.js';
import {
  assembleOperator,
  checkOperand,
  checkOperator,
  type TrainOperator,
} from '../operators/operator.js';
import { compress, type CompressionMethod, compressionMethods } from './compress.js';
import { lazyComposition, lazyHadamard, lazyProduct, lazySum } from './operands.js';
import type { ScaledLazyTrain } from './norms.js';

/** How to compress a sum or product without forming it. By default `tolerance` is 1e-12. */
export interface UnformedOptions extends Omit<Controls, 'maxEvaluations'> {
  /** @defaultValue 'randomized' */
  readonly method?: CompressionMethod;
}

/** Options of {@link roundSum}. */
export interface RoundSumOptions<C extends number | Complex = number> extends UnformedOptions {
  /** One factor for each term. @defaultValue ones */
  readonly coefficients?: readonly C[];
}

const known = [...iterationControls, 'maxRank', 'seed', 'method'];

function finish<D extends DType>(
  make: () => ScaledLazyTrain,
  options: UnformedOptions,
  expected: number,
  start?: TensorTrain,
): TrainResult<D> {
  const run = new Run(options, { tolerance: 1e-12 });
  const method = checkChoice('method', options.method ?? 'randomized', compressionMethods);
  const { train, status, error } = compress(make(), method, run, expected, start?.cores);
  if (status === 'max-rank')
    run.warn(`maxRank left an error of ${error.toPrecision(2)}; raise it to meet the tolerance.`);
  if (status === 'stalled')
    run.warn('The tolerance is too near the rounding error of the terms to be confirmed.');
  return { train: train as TensorTrain<D>, ...run.finish(status, error) };
}

/**
 * The rounded sum of many trains, at a cost linear in their number. As with all compression
 * without forming, `error` joins what was discarded with an independent estimate of what was missed.
 *
 * @see Al Daas et al. (2023), doi:10.1137/21M1451191.
 * @example
 * roundSum([x, y, z], { coefficients: [1, -2, 1], tolerance: 1e-8 }).train;
 */
export function roundSum<D extends DType>(
  terms: readonly TensorTrain<D>[],
  options?: RoundSumOptions,
): TrainResult<D>;
/** The same with complex coefficients. */
export function roundSum(
  terms: readonly TensorTrain[],
  options: RoundSumOptions<number | Complex>,
): TrainResult;
export function roundSum(
  terms: readonly TensorTrain[],
  options: RoundSumOptions<number | Complex> = {},
): TrainResult {
  checkOptions(options, [...known, 'coefficients']);
  checkList('terms', terms, 1);
  terms.forEach((x, t) => {
    checkTrain(`terms[${t}]`, x);
    checkSameShape(terms[0].shape, x.shape, ['terms[0]', `terms[${t}]`]);
  });
  const { coefficients = terms.map(() => 1) } = options;
  checkList('coefficients', coefficients);
  if (coefficients.length !== terms.length) {
    throw invalid(
      'coefficients',
      `one for each of ${terms.length} terms`,
      coefficients.length,
      'shape-mismatch',
    );
  }
  coefficients.forEach((c, t) => {
    for (const part of isRecord(c) ? [c.re, c.im] : [c]) checkFinite(`coefficients[${t}]`, part);
  });
  const complex = coefficients.some(isRecord) || terms.some(({ dtype }) => dtype === 'complex128');
  const expected = terms.reduce((most, x) => Math.max(most, maxRankOf(x)), 1);
  return finish(
    () => lazySum(terms, coefficients, complex ? 'complex128' : 'float64'),
    options,
    expected,
  );
}

/**
 * The rounded entrywise product. Costs O(dnr⁴) time and O(dr³) memory, where forming it would need r⁶ and r⁴.
 *
 * @example
 * const x = randomTrain([4, 4, 4], 2);
 * const { train, error } = roundHadamard(x, x, { tolerance: 1e-6 });
 */
export function roundHadamard<A extends DType, B extends DType>(
  x: TensorTrain<A>,
  y: TensorTrain<B>,
  options: UnformedOptions = {},
): TrainResult<Promoted<A, B>> {
  checkOptions(options, known);
  const [p, q] = matched(x, y);
  return finish(() => lazyHadamard(p, q, p.dtype), options, Math.max(maxRankOf(p), maxRankOf(q)));
}

/** Options of {@link roundApply}. */
export interface RoundApplyOptions extends UnformedOptions {
  /** For the variational method: a train near the product, such as the last state of an evolution. */
  readonly start?: TensorTrain;
}

/**
 * Ax, rounded.
 *
 * @example
 * const T = fromBands(10, { [-1]: -1, 0: 2, 1: -1 });
 * sum(roundApply(kroneckerSum([T, T]), ones([10, 10])).train); // 40
 */
export function roundApply<A extends DType, B extends DType>(
  A: TrainOperator<A>,
  x: TensorTrain<B>,
  options: RoundApplyOptions = {},
): TrainResult<Promoted<A, B>> {
  checkOptions(options, [...known, 'start']);
  checkOperator('A', A);
  checkOperand('x', x, A.columnShape);
  const [dtype, { start }] = [commonType(A, x), options];
  if (start === undefined) return finish(() => lazyProduct(A, x, dtype), options, maxRankOf(x));
  if (options.method !== 'variational')
    throw invalid('start', "nothing, unless the method is 'variational'", start);
  checkOperand('start', start, A.rowShape, dtype);
  return finish(
    () => lazyProduct(A, x, dtype),
    options,
    maxRankOf(start),
    promoteTrain(start, dtype),
  );
}

/** The product AB, rounded in the Frobenius norm. Its cores are dense. */
export function roundCompose<A extends DType, B extends DType>(
  A: TrainOperator<A>,
  B: TrainOperator<B>,
  options: UnformedOptions = {},
): OperatorResult<Promoted<A, B>> {
  checkOptions(options, known);
  checkOperator('A', A);
  checkOperator('B', B);
  checkSameShape(A.columnShape, B.rowShape, ["A's columns", "B's rows"]);
  const make = (): ScaledLazyTrain => lazyComposition(A, B, commonType(A, B));
  const { train, ...outcome } = finish<Promoted<A, B>>(
    make,
    options,
    Math.max(maxRankOf(A), maxRankOf(B)),
  );
  const cores = train.cores.map((core, k) =>
    view(core, [core.shape[0], A.rowShape[k], B.columnShape[k], core.shape[2]]),
  );
  return { operator: assembleOperator(cores), ...outcome };
}
