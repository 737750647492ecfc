import type { Steps } from '@ranktrain/blackbox/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import { range, take } from '@ranktrain/linalg/ndarray';
import { pooled } from '../curves/pooling.js';
import type { NoiseShare } from '../result.js';
import { askImputing } from '../failures/imputation.js';
import type { ModelSelection } from './selection.js';

/** What is known of a model's noise, in units of its standard deviation. */
export interface NoiseEstimate {
  /** Its size, to a factor of about 2; 0 if none has been found. */
  readonly level: number;
  /** The same for each output, where that is known. */
  readonly levels?: readonly number[];
  /** The fit's own estimate of its error without the noise, where it has one. */
  readonly fitError?: number;
  /** The size at which it was last looked for. */
  readonly soughtAt: number;
}

export const noNoise: NoiseEstimate = { level: 0, soughtAt: Infinity };

/** Lines along which to take differences. Their median needs this many. */
const lines = 8;

const stencil = [1, -4, 6, -4, 1];

/** Normal noise of size σ gives fourth differences of median size 0.674·√70·σ. */
const medianDifference = 5.64;

/** The runs that must be left for a measurement to be worth its own: four times as many. */
const leastRemaining = 16 * lines;

/**
 * Looks for noise of size `level` by fourth differences near the pilot runs, unless the answer is known.
 * The steps are so short that a smooth model stays far below `level`, and the median ignores a kink.
 */
export function* estimateNoise(
  selection: ModelSelection,
  known: NoiseEstimate,
  level: number,
  reserve = 0,
): Steps<Float64Array, NoiseEstimate> {
  const { experiment, validation } = selection;
  const affordable = experiment.oracle.remaining - reserve >= leastRemaining;
  if (known.level > 0 || level > known.soughtAt / 10 || !affordable) return known;
  const [pilot] = validation.samples;
  const step = Math.sqrt(level) / 30;
  const row = (p: number): Float64Array => take(pilot.points, 0, [p % pilot.weights.length]).data;
  const along = (p: number, share: number): number[] =>
    Array.from(row(p), (x, k) => (experiment.laws[k].atoms ? x : x + share * (row(p + 1)[k] - x)));
  const points = range(0, lines).flatMap((p) => stencil.flatMap((_, i) => along(p, i * step)));
  const { data } = experiment.standardize(
    yield* askImputing(selection, Float64Array.from(points), reserve),
  );

  const m = experiment.offsets.length;
  const levels = range(0, m).map((j) => {
    const y = (at: number): number => data[at * m + j];
    const differences = new Float64Array(lines).map((_, p) =>
      Math.abs(stencil.reduce((sum, c, i) => sum + c * y(stencil.length * p + i), 0)),
    );
    return differences.sort()[lines / 2] / medianDifference;
  });
  const found = maxAbs(pooled(levels, experiment.spans));
  return { level: found > level / 4 ? found : 0, soughtAt: level };
}

/** Whether noise puts the target out of reach, and the best error is within `factor` of it. */
export function atNoiseFloor(
  { best: { error }, experiment: { target } }: ModelSelection,
  { level }: NoiseEstimate,
  factor: number,
): boolean {
  return level > target && error > 1.5 * target && error <= factor * level;
}

/** Replicates give the noise to within this factor. */
const levelMargin = 1.35;

/** With no estimate of its own, a fit is taken to have at least this share of the error. */
const leastFitShare = 0.3;

/** Divides each output's measured error between noise and the fit, if any noise was found. */
export function noiseShares(
  { level, levels, fitError }: NoiseEstimate,
  errors: readonly number[],
): NoiseShare[] | undefined {
  if (level === 0) return undefined;
  return errors.map((error, j) => {
    const own = levels?.[j] ?? level;
    const unexplained = Math.sqrt(Math.max(0, error ** 2 - (levelMargin * own) ** 2));
    const fit = Math.min(error, Math.max(unexplained, fitError ?? leastFitShare * error));
    const share = Math.max(error ** 2 - fit ** 2, Math.min(error, own / levelMargin) ** 2);
    return { share: own && share, fitError: fit };
  });
}
