import type { NdArray, RealArray } from '@ranktrain/core';
import { checkFunction, checkInteger, checkOptions } from '@ranktrain/core/authoring';
import { magnitudes } from '../matrix.js';
import { checkedResult } from './inverses/inverse.js';
import { type Sampled, type SamplingOptions, samplingOptions, visitSample } from './sampling.js';

/** A smooth function of r real parameters, known by its directional derivative at one point. */
export interface SmoothFunction {
  /** The number r of parameters. */
  readonly dimensions: number;
  /** Df(p; z), for a direction z of r numbers. */
  readonly derivative: (z: Float64Array) => NdArray | Float64Array;
}

/** A condition number for each entry of a result. */
export interface EntrywiseCondition extends Sampled {
  /** Estimates of the 2-norm of each entry's gradient. The confidence holds for each alone. */
  readonly condition: RealArray;
  /** `condition` times 2⁻⁵²: the typical error from rounding the data. */
  readonly forwardError: RealArray;
}

/** Condition numbers with their forward errors. */
export function withForwardError(
  condition: RealArray,
): Pick<EntrywiseCondition, 'condition' | 'forwardError'> {
  const data = condition.data.map((value) => value * Number.EPSILON);
  return { condition, forwardError: { shape: [...condition.shape], data } };
}

/**
 * Estimates how sensitive each entry of f is to its parameters, from one derivative for each
 * sample, however many parameters and entries there are. The estimate is unbiased.
 *
 * @see Kenney and Laub, SIAM J. Sci. Comput. 15 (1994).
 */
export function functionCondition(
  f: SmoothFunction,
  options: SamplingOptions = {},
): EntrywiseCondition {
  checkOptions(f, ['dimensions', 'derivative'], 'field');
  checkFunction('derivative', f.derivative);
  checkOptions(options, samplingOptions);
  let first: NdArray | undefined;
  let lengths: Float64Array = new Float64Array(0);
  const dimensions = checkInteger('dimensions', f.dimensions, 1);
  const { scale, ...sample } = visitSample(dimensions, options, 1, ({ data: z }) => {
    const slope = checkedResult('derivative(z)', f.derivative(z), first);
    const u = magnitudes(slope);
    if (!first) [first, lengths] = [slope, new Float64Array(u.length)];
    for (let i = 0; i < u.length; i++) {
      const length = Math.sqrt(lengths[i] * lengths[i] + u[i] * u[i]);
      lengths[i] = length > 1e-140 && length < 1e140 ? length : Math.hypot(lengths[i], u[i]);
    }
  });
  const condition = {
    shape: [...(first?.shape ?? [])],
    data: lengths.map((length) => scale * length),
  };
  return {
    ...withForwardError(condition),
    likelyUnderestimate: false,
    warnings: [],
    ...sample,
  };
}
