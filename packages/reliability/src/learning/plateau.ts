// An output such as max(0, load − capacity) is exactly at its threshold on one whole side. Those runs
// are censored: they tell their side, and the others tell the shape.
import type { Law } from '@ranktrain/bases';
import { rowsAt, where } from '../space.js';
import { tie } from './condition.js';
import { exactError, fitValues } from './fit-values.js';

/** The fewest runs off the plateau that can show a slope. */
const leastRuns = 4;

/** The margins, with those on a plateau replaced by a fit to the others, mirrored where it has the wrong sign. */
export function withPlateauFilled(
  laws: readonly Law[],
  x: Float64Array,
  margins: Float64Array,
): Float64Array {
  const off = where(margins, (margin) => Math.abs(margin) !== tie);
  if (off.length === margins.length || off.length < leastRuns) return margins;
  const [points, values] = [rowsAt(x, laws.length, off), rowsAt(margins, 1, off)];
  const chaos = fitValues('sparse-chaos', laws, points, values);
  const { predictor, centre, spread } =
    chaos.predictor.error < exactError
      ? chaos
      : fitValues('gaussian-process', laws, points, values);
  const guesses = predictor.predict({ shape: [margins.length, laws.length], data: x }).data;
  return margins.map((margin, p) => {
    const guess = centre + spread * guesses[p];
    return Math.abs(margin) === tie ? Math.sign(margin) * (Math.abs(guess) + 2 * tie) : margin;
  });
}
