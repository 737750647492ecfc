import type { Steps } from '@ranktrain/blackbox/internal';
import { maxAbs } from '@ranktrain/core/internal';
import { range, take } from '@ranktrain/linalg/internal';
import type { CheckRuns } from './check.js';
import type { Session } from './session.js';

/** Runs that one measurement of the noise takes. */
export const noiseRuns = 32;

const stencil = [1, -4, 6, -4, 1];

/**
 * The model's noise, over its standard deviation, from fourth differences near the runs of `pilot`.
 * The steps are so short that a smooth model stays far below `level`, and the median ignores a kink.
 */
export function* measureNoise(
  session: Session,
  pilot: CheckRuns,
  level: number,
): Steps<Float64Array, number> {
  const [lines, step] = [noiseRuns / 4, Math.sqrt(level) / 30];
  const row = (p: number): Float64Array => take(pilot.points, 0, [p % pilot.weights.length]).data;
  const along = (p: number, share: number): number[] =>
    Array.from(row(p), (x, k) => (session.laws[k].atoms ? x : x + share * (row(p + 1)[k] - x)));
  const points = range(0, lines).flatMap((p) => stencil.flatMap((_, i) => along(p, i * step)));
  const { data } = session.standardize(yield* session.ask(Float64Array.from(points)));

  const m = session.offsets.length;
  const levels = range(0, m).map((j) => {
    const y = (at: number): number => data[at * m + j];
    const bends = new Float64Array(lines).map((_, p) =>
      Math.abs(stencil.reduce((sum, c, i) => sum + c * y(5 * p + i), 0)),
    );
    // Normal noise of size σ gives differences of median size 0.674·√70·σ.
    return bends.sort()[lines / 2] / 5.64;
  });
  return maxAbs(levels) > level / 4 ? maxAbs(levels) : 0;
}
