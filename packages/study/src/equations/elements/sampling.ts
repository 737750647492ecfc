// Randomised quasi-Monte Carlo, with the solution's linear part as a control variate.
import type { Law } from '@ranktrain/bases';
import { createRandom, type Random, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { scrambledSobol } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';

import type { Discrete, Model } from './model.js';
import { lawMoments, type Moments, relativeError, sampleMoments } from './moments.js';

/** Point p of a scrambled Sobol sequence under some laws. */
export function sobolPoints(laws: readonly Law[], random: Random): (p: number) => Float64Array {
  const [axes, share] = [scrambledSobol(laws.length, random), new Float64Array(1)];
  return (p) =>
    Float64Array.from(axes, (axis, k) => {
      axis(p, share);
      return laws[k].quantile(share[0]);
    });
}

/** Independent scramblings, whose spread gives the error. */
const replicates = 8;
/** Student's quantile for them at 99%. A run stops at the first small spread, which 95% would not bear. */
const confidence = 3.5;
/** The points of each before the spread is trusted. A skewed law hides its tail from fewer. */
const leastPoints = 32;
/** Secants join these quantiles of a variable, one standard deviation either side of a normal one. */
const secantShares = [0.16, 0.84];

/** Means and standard deviations, with how far they were got. */
export interface Estimate extends Moments {
  readonly error: number;
  /** Why the goal was missed, if it was. */
  readonly stop?: Status;
  /** The solver, in words. */
  readonly words: string;
}

/**
 * Doubles the samples until the error is within `goal`.
 *
 * @param halt - The reason to make no further solve, if there is one.
 * @returns Only that reason, if it came before the first samples.
 */
export function bySampling(
  model: Model,
  { space, solveAt }: Discrete,
  goal: number,
  run: Run,
  halt: () => Status | undefined,
  onError: (error: number) => void,
): Estimate | Status {
  const { laws } = model.reader;
  const [standard, medians] = [
    laws.map(lawMoments),
    Float64Array.from(laws, (law) => law.quantile(0.5)),
  ];
  const centre = solveAt(medians);
  const [n, m] = [centre.length, laws.length];
  const [slopes, linearVariance] = [allocate([m, n]), new Float64Array(n)];
  for (const k of range(0, m)) {
    const [stop, ends] = [halt(), secantShares.map((p) => laws[k].quantile(p))];
    if (stop) return stop;
    if (ends[0] === ends[1]) continue;
    const [low, high] = ends.map((end) => solveAt(medians.with(k, end)));
    for (let i = 0; i < n; i++)
      linearVariance[i] +=
        (slopes.data[k * n + i] = ((high[i] - low[i]) * standard[k].sd) / (ends[1] - ends[0])) ** 2;
  }

  const sequences = range(0, replicates).map((r) => ({
    point: sobolPoints(laws, createRandom(run.seed, `replicate ${r}`)),
    // The sums of u − centre and of its square, each less that of the linear part.
    first: new Float64Array(n),
    second: new Float64Array(n),
  }));
  function estimate(count: number): Estimate {
    const shifts = sampleMoments(sequences.map(({ first }) => first.map((sum) => sum / count)));
    const variances = sampleMoments(
      sequences.map(({ first, second }) =>
        second.map(
          (sum, i) =>
            linearVariance[i] +
            sum / count -
            shifts.mean[i] * ((2 * first[i]) / count - shifts.mean[i]),
        ),
      ),
    );
    const moments = {
      mean: centre.map((value, i) => value + shifts.mean[i]),
      sd: variances.mean.map((v) => Math.sqrt(Math.max(0, v))),
    };
    const factor = confidence / Math.sqrt(replicates);
    const errors = {
      mean: shifts.sd.map((s) => factor * s),
      sd: moments.sd.map((sd, i) => Math.sqrt(sd * sd + factor * variances.sd[i]) - sd),
    };
    const words = `quasi-Monte Carlo sampling, with ${replicates} × ${count.toLocaleString('en')} Sobol points and a linear control variate`;
    return { ...moments, error: relativeError(space, model.outputs, moments, errors), words };
  }

  // A value that no sample has taken leaves no trace in the spread.
  const rarest = Math.min(
    1,
    ...laws.flatMap(({ atoms }) => Array.from(atoms?.probabilities ?? []).filter((p) => p > 0)),
  );
  const least = Math.max(leastPoints, 2 ** Math.ceil(-Math.log2(rarest)));
  for (let count = 0, wanted = least; ; count++) {
    if (count === wanted) {
      const found = estimate(count);
      onError(found.error);
      if (found.error <= goal) return found;
      wanted *= 2;
    }
    const stop = halt();
    if (stop)
      return count < 2
        ? stop
        : { ...estimate(count), ...(count < least && { error: Infinity }), stop };
    for (const { point, first, second } of sequences) {
      const y = point(count);
      const linear = times(
        {
          shape: [1, m],
          data: y.map((value, k) => (value - standard[k].mean) / (standard[k].sd || 1)),
        },
        slopes,
      ).data;
      const u = solveAt(y);
      for (let i = 0; i < n; i++) {
        first[i] += u[i] - centre[i] - linear[i];
        second[i] += (u[i] - centre[i]) ** 2 - linear[i] ** 2;
      }
    }
  }
}

/** The most solves that sampling makes between two questions whether to halt. */
export const solvesAtOnce = replicates;
