// The numbers of a sample whose means a cubature rule must keep: three scalars, then a sketch of the gradient.
import type { Random } from '@ranktrain/core';
import { inner, weightedNorm } from '../../common/vectors.js';
import type { PenalizedControl, Sample } from '../model/samples.js';
import { gradientWithControl, withControl } from './estimate.js';
import { sketcher } from './sketch.js';

/** The cost is magnified by no more than this, or its digits would take up all the ranks. */
const maxCostWeight = 1e4;
/** The excess has a kink and is only reported, so it may be this many times less accurate. */
const excessLoosening = 300;

/** The cost's error is about the square of the control's, so fits magnify it. */
export const costWeight = (accuracy: number): number => Math.min(maxCostWeight, 1 / accuracy);

/** The cost, the penalty and the excess come before the sketch. */
export const scalarCount = 3;
/** The length of the gradient's sketch, which keeps norms to several per cent. */
export const fullWidth = 512;
/** On one of several columns, a part of that is enough. */
export const columnWidth = 128;

/** Features in which an error of `accuracy` is that of the gradient, or a far smaller one of the cost. */
export function featuresFor(
  site: PenalizedControl,
  weights: Float64Array,
  samples: Sample[],
  accuracy: number,
  random: Random,
): { scale: number; of: (sample: Sample) => Float64Array } {
  const dual = site.setting.metric.map((m) => 1 / m);
  const mean = (f: (sample: Sample) => number): number =>
    inner(weights, Float64Array.from(samples, f));
  const scale =
    Math.sqrt(mean(({ gradient }) => weightedNorm(gradient, dual) ** 2)) +
      weightedNorm(
        gradientWithControl(
          site,
          dual.map(() => 0),
        ),
        dual,
      ) || 1;
  const size =
    withControl(
      site,
      mean(({ cost }) => Math.abs(cost)),
      mean(({ penalty }) => penalty),
    ).cost || 1;
  const excess = mean((sample) => sample.excess) || Infinity;
  const sketch = sketcher(
    dual.map((w) => Math.sqrt(w) / scale),
    fullWidth,
    random,
  );
  const of = (sample: Sample): Float64Array =>
    Float64Array.of(
      ((sample.cost + sample.penalty) / size) * costWeight(accuracy),
      sample.penalty / size,
      (sample.excess / excess) * Math.min(1, excessLoosening * accuracy),
      ...sketch(sample.gradient),
    );
  return { scale, of };
}

/** The three scalars, and the sketch folded to `width` numbers. */
export function fold(
  features: Float64Array,
  width: number,
  factor: number,
  out: Float64Array,
): void {
  for (let i = 0; i < features.length; i++)
    out[i < scalarCount ? i : scalarCount + ((i - scalarCount) % width)] += factor * features[i];
}
