import type { Law } from '@ranktrain/bases';
import { type Coordinate, normalQuantile } from '@ranktrain/bases/internal';

/** A positive input that varies by this factor may be smoother in its logarithm. */
const leastLogRatio = 3;

/** Whether a variable with this quantile function is normal, by the spacing of its quantiles on both sides. */
function isGaussian(quantile: (p: number) => number): boolean {
  const normalSpacing = normalQuantile(0.99) / normalQuantile(0.7);
  const median = quantile(0.5);
  const spacings = [
    (median - quantile(0.01)) / (median - quantile(0.3)),
    (quantile(0.99) - median) / (quantile(0.7) - median),
  ];
  return spacings.every((spacing) => Math.abs(spacing - normalSpacing) < 1e-3);
}

/** The natural coordinate of a continuous law, and then those in which a model may be smoother. */
export function coordinatesOf(law: Law): Coordinate[] {
  const [low, high] = law.support;
  const coordinates: Coordinate[] = [law.logarithmic ? 'log' : 'linear'];
  if (law.logarithmic) {
    if (high < Infinity) coordinates.push('linear');
  } else if (low >= 0 && law.quantile(0.999) > leastLogRatio * law.quantile(0.001)) {
    coordinates.push('log');
  }
  const natural = (p: number): number =>
    law.logarithmic ? Math.log(law.quantile(p)) : law.quantile(p);
  if (!isGaussian(natural)) coordinates.push('normal');
  return coordinates;
}
