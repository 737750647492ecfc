// Means and standard deviations of a solution, and the one measure of their errors.
import type { Law } from '@ranktrain/bases';
import { massMatrix, type Space } from '@ranktrain/fem';
import { memoized } from '@ranktrain/fem/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { momentsOf } from '@ranktrain/sg-fem/internal';
import type { FieldOutput } from '../result.js';

/** For each of the values of a discrete equation. */
export interface Moments {
  readonly mean: Float64Array;
  readonly sd: Float64Array;
}

/** Those of a law, which may be discrete. */
export function lawMoments(law: Law): { mean: number; sd: number } {
  if (!law.atoms) return momentsOf(law);
  const { values, probabilities } = law.atoms;
  const expectation = (f: (value: number) => number): number =>
    values.reduce((sum, value, i) => sum + probabilities[i] * f(value), 0);
  const mean = expectation((value) => value);
  return { mean, sd: Math.sqrt(expectation((value) => (value - mean) ** 2)) };
}

/** Those of a few samples. */
export function sampleMoments(samples: readonly Float64Array[]): Moments {
  const mean = samples[0].map((_, i) => samples.reduce((sum, u) => sum + u[i], 0) / samples.length);
  const degrees = Math.max(1, samples.length - 1);
  return {
    mean,
    sd: mean.map((m, i) =>
      Math.sqrt(samples.reduce((sum, u) => sum + (u[i] - m) ** 2, 0) / degrees),
    ),
  };
}

/** The share of the domain that each unknown stands for. */
export const weightsOf = memoized((space: Space<'scalar'>): Float64Array => {
  const { data } = sparse.diagonal(massMatrix(space));
  const total = data.reduce((sum, w) => sum + w);
  return data.map((w) => w / total);
});

/** Below this share of a solution's size, a variation is the noise of the linear solves. */
const noiseShare = 1e-6;
/** A standard deviation below this share of the mean's variation is not resolved for its own sake. */
const leastDeviation = 1e-4;

/**
 * The largest relative error among the two fields, in L², and the outputs. A mean is measured against
 * the solution's variation over space and chance, so that adding a constant changes nothing, and a
 * flow against the largest flow. A standard deviation is measured against that of the field or the flows.
 */
export function relativeError(
  space: Space<'scalar'>,
  outputs: readonly Pick<FieldOutput, 'kind'>[],
  { mean, sd }: Moments,
  errors: Moments,
): number {
  const [weights, n] = [weightsOf(space), space.size];
  const rms = (values: Float64Array, centre = 0): number =>
    Math.sqrt(weights.reduce((sum, w, i) => sum + w * (values[i] - centre) ** 2, 0));
  const variation = Math.hypot(
    rms(
      mean,
      weights.reduce((sum, w, i) => sum + w * mean[i], 0),
    ),
    rms(sd),
  );
  const noise = noiseShare * rms(mean);
  const ofField = {
    mean: Math.max(variation, noise),
    sd: Math.max(rms(sd), leastDeviation * variation, noise),
  };
  const flows = outputs.flatMap(({ kind }, k) => (kind === 'flow' ? n + k : []));
  const largest = Math.max(...flows.map((i) => Math.hypot(mean[i], sd[i])));
  const ofFlows = {
    mean: largest,
    sd: Math.max(...flows.map((i) => sd[i]), leastDeviation * largest),
  };
  // Under a constant pressure nothing flows, and through a single boundary only what the source gives.
  const flowing = variation > noise && flows.length > 1;

  const ratios = [rms(errors.mean) / ofField.mean, rms(errors.sd) / ofField.sd];
  outputs.forEach(({ kind }, k) => {
    if (kind === 'flow' && !flowing) return;
    const [scale, i] = [kind === 'flow' ? ofFlows : ofField, n + k];
    ratios.push(
      Math.abs(errors.mean[i]) / scale.mean,
      Math.abs(errors.sd[i]) / Math.max(scale.sd, sd[i]),
    );
  });
  return Math.max(...ratios.map((ratio) => ratio || 0));
}
