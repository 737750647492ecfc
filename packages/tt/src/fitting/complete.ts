import type { DType } from '@ranktrain/core';
import { checkOptions, checkShape, invalid } from '@ranktrain/core/authoring';
import type { TrainResult } from '../compression/truncation.js';
import { checkIndex } from '../format/entries.js';
import { type FitOptions, fitSamples, type Observed } from './alternating.js';
import { indexedMode } from './samples.js';

/** Some entries of a tensor. */
export interface CompletionProblem<D extends DType> extends Observed<D> {
  /** The tensor's mode sizes. */
  readonly shape: readonly number[];
  /** Where the values are, as the rows of an m × d array. */
  readonly indices: Int32Array;
}

/**
 * A train that agrees with scattered entries, by alternating least squares with growing ranks.
 * It needs several entries for each of its dnr² parameters. `error` is from held-out entries.
 *
 * @example
 * const random = createRandom();
 * const indices = new Int32Array(3 * 400).map(() => random.integer(10));
 * const values = Array.from({ length: 400 }, (_, p) => indices[3 * p] + indices[3 * p + 2]);
 * entry(complete({ shape: [10, 10, 10], indices, values }).train, [3, 0, 4]); // 7.000…
 */
export function complete<D extends DType = 'float64'>(
  problem: CompletionProblem<D>,
  options: FitOptions = {},
): TrainResult<D> {
  checkOptions(problem, ['shape', 'indices', 'values', 'weights'], 'field');
  const { shape, indices } = problem;
  checkShape('shape', shape);
  const d = shape.length;
  if (!(indices instanceof Int32Array && indices.length % d === 0))
    throw invalid(
      'indices',
      `an Int32Array with ${d} indices for each value`,
      indices,
      'shape-mismatch',
    );
  for (let at = 0; at < indices.length; at += d)
    checkIndex(`indices[${at / d}]`, indices.subarray(at, at + d), shape);

  const column = (rows: number[], k: number): number[] => rows.map((p) => indices[p * d + k]);
  const design = {
    count: indices.length / d,
    modes: (rows: number[]) => shape.map((n, k) => indexedMode(n, column(rows, k))),
    constants: shape.map((n) => new Float64Array(n).fill(1)),
  };
  const { rows, ...result } = fitSamples(design, problem, options);

  // Held-out entries cannot expose a slice that no entry touches.
  for (const [k, n] of shape.entries()) {
    const seen = new Set(column(rows, k));
    if (seen.size === n) continue;
    const missing = [...design.constants[k].keys()].find((i) => !seen.has(i)) ?? 0;
    const warning = `No fitted entry has index ${missing} in mode ${k}, so that slice is undetermined.`;
    return { ...result, status: 'singular', warnings: [warning, ...result.warnings] };
  }
  return result;
}
