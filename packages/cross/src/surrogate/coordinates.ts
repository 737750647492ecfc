import type { Law } from '@ranktrain/bases';
import type { Coordinate } from '@ranktrain/bases/internal';

/** The natural coordinate of a continuous law, and then those in which a model may be smoother. */
export function coordinatesOf(law: Law): Coordinate[] {
  const natural = law.logarithmic ? 'log' : 'linear';
  const spansDecades = law.support[0] >= 0 && law.quantile(0.999) > 3 * law.quantile(0.001);
  const u = [0.01, 0.3, 0.5, 0.7, 0.99].map((p) =>
    natural === 'log' ? Math.log(law.quantile(p)) : law.quantile(p),
  );
  const ratios = [(u[2] - u[0]) / (u[2] - u[1]), (u[4] - u[2]) / (u[3] - u[2])];
  const isGaussian = ratios.every((ratio) => Math.abs(ratio - 4.4362) < 1e-3);
  const other = natural === 'log' ? law.support[1] < Infinity && 'linear' : spansDecades && 'log';
  return [natural, other, !isGaussian && 'normal'].filter(
    (choice) => choice !== false,
  ) as Coordinate[];
}
