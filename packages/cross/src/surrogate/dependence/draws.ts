// Points under a joint law, for the builder and the summary.
import { fromScore, smallestEigenvalue, transformRows } from '@ranktrain/bases/internal';
import { fromNormals, type JointLaw, plausibility } from '@ranktrain/bases/joint';
import { createRandom, type Random, RanktrainError } from '@ranktrain/core';
import { scrambledSobol } from '@ranktrain/core/internal';
import type { Sampler } from '../summary/sampler.js';
import { jointLawOf, leastPlausible, type Surrogate } from '../surrogate.js';
import { quickScore } from './replicates.js';
import { rowsAtScores } from './score-function.js';

/** The inputs that belong to rows of independent uniforms. */
export function fromUniforms(joint: JointLaw, uniforms: Float64Array): Float64Array {
  const { laws, copula } = joint;
  return copula
    ? fromNormals(joint, uniforms.map(quickScore))
    : uniforms.map((u, at) => laws[at % laws.length].quantile(u));
}

/**
 * Points for a weighted mean under a joint law. About two of each point's independent normals are
 * spread evenly out to `reach`, so that checks follow the tails along the dependence.
 *
 * @param ranges - For each input, the scores beyond which the model is not run.
 */
export function drawWidened(
  joint: JointLaw,
  reach: number,
  ranges: readonly (readonly number[])[],
  count: number,
  random: Random,
): { points: Float64Array; weights: Float64Array } {
  const { laws } = joint;
  const d = laws.length;
  const widened = Math.min(0.5, 2 / d);
  const normals = new Float64Array(count * d).map(() =>
    random.uniform() < widened ? reach * (2 * random.uniform() - 1) : random.normal(),
  );
  const evenOverNormal = (u: number): number =>
    Math.abs(u) < reach ? (Math.sqrt(2 * Math.PI) * Math.exp((u * u) / 2)) / (2 * reach) : 0;
  const weights = new Float64Array(count).map((_, p) =>
    normals
      .subarray(p * d, (p + 1) * d)
      .reduce((weight, u) => weight / (1 - widened + widened * evenOverNormal(u)), 1),
  );
  const points = transformRows(joint, normals, 'toScores').map((z, at) => {
    const [low, high] = ranges[at % d];
    return fromScore(laws[at % d], Math.min(high, Math.max(low, z)));
  });
  return { points, weights };
}

/** Below this eigenvalue of the correlations, a grid's corners lie over twice as far out as the laws alone suggest. */
const leastGridEigenvalue = 0.2;

/** Whether a tensor grid of the inputs' own laws stays near where the model is meant to run. */
export const suitsGrid = ({ copula }: JointLaw): boolean =>
  !copula || smallestEigenvalue(copula.spec.correlation) >= leastGridEigenvalue;

/** Whether an error is the model's own failure, at a point that the inputs' dependence rules out. */
export function failedOffLaw(joint: JointLaw, error: unknown): boolean {
  if (
    !(error instanceof RanktrainError) ||
    error.cause instanceof RanktrainError ||
    !(error.point instanceof Float64Array)
  )
    return false;
  return plausibility(joint, error.point)[0] < leastPlausible;
}

/** The summary's sampler for dependent inputs. */
export function dependentSampler(surrogate: Surrogate, seed: number): Sampler {
  const d = surrogate.bases.length;
  const axes = scrambledSobol(d, createRandom(seed, 'summary'));
  return {
    pairings: 1,
    rows(first, count) {
      const [normals, column] = [new Float64Array(count * d), new Float64Array(count)];
      axes.forEach((axis, k) => {
        axis(first, column);
        for (let p = 0; p < count; p++) normals[p * d + k] = quickScore(column[p]);
      });
      return rowsAtScores(surrogate, transformRows(jointLawOf(surrogate), normals, 'toScores'));
    },
  };
}
