import type { Law } from '@ranktrain/bases';
import { fitterNamed, type Predictor } from '@ranktrain/regression';
import { sumOf } from '../samples.js';

/** A fit with a relative error below this has found the model's own form. */
export const exactError = 1e-7;

/** A fit of y at the inputs x, all of equal weight. It predicts (y − centre)/spread. */
export function fitValues(
  fitter: string,
  laws: readonly Law[],
  x: Float64Array,
  y: Float64Array,
  previous?: Predictor,
): { predictor: Predictor; centre: number; spread: number } {
  const n = y.length;
  const centre = sumOf(y) / n;
  const spread = Math.sqrt(sumOf(y.map((value) => (value - centre) ** 2)) / n) || 1;
  const runs = {
    points: { shape: [n, laws.length], data: x },
    values: { shape: [n, 1], data: y.map((value) => (value - centre) / spread) },
    weights: y.map(() => 1),
  };
  return { predictor: fitterNamed(fitter).fit(runs, { laws, previous }), centre, spread };
}
