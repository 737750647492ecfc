import type { Law } from '@ranktrain/bases';
import { fitterNamed, type Predictor } from '@ranktrain/regression';
import { sumOf } from '../samples.js';

/** A fit with a relative error below this has found the model's own form. */
export const exactError = 1e-7;

/** A predictor of (y − centre)/spread. */
export interface Fit {
  readonly predictor: Pick<Predictor, 'predict' | 'variance' | 'error'>;
  readonly centre: number;
  readonly spread: number;
  /** To add to its variance. A chaos's is that of its coefficients, and leaves out the terms that it lacks. */
  readonly misfit: number;
}

/** A fit of y at the inputs x, all of equal weight. `previous` is the same fitter's fit to the first of them. */
export function fitValues(
  fitter: string,
  laws: readonly Law[],
  x: Float64Array,
  y: Float64Array,
  previous?: Fit['predictor'],
): Fit {
  const n = y.length;
  const centre = sumOf(y) / n;
  const spread = Math.sqrt(sumOf(y.map((value) => (value - centre) ** 2)) / n) || 1;
  const runs = {
    points: { shape: [n, laws.length], data: x },
    values: { shape: [n, 1], data: y.map((value) => (value - centre) / spread) },
    weights: y.map(() => 1),
  };
  const predictor = fitterNamed(fitter).fit(runs, {
    laws,
    previous: previous as Predictor | undefined,
  });
  return {
    predictor,
    centre,
    spread,
    misfit: fitter === 'sparse-chaos' ? predictor.error ** 2 : 0,
  };
}
