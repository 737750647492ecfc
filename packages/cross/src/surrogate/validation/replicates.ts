import type { Steps } from '@ranktrain/blackbox/internal';
import type { RealArray } from '@ranktrain/core';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { addScaled, concatenate, range, take } from '@ranktrain/linalg/ndarray';
import type { CheapFunction } from '../compression/sampled-svd.js';
import { pooled, pooledRows } from '../curves/pooling.js';
import { finishedRows } from '../failures/record.js';
import type { ModelSelection } from './selection.js';
import type { CheckRuns } from './validation-set.js';

/** Near-replicates for a first look, and then in all, which gives the noise to a fifth. */
const firstPairs = 4;
const allPairs = 16;

/**
 * A near-replicate lies some way towards another run: so many times the relative error, which is past
 * a last printed digit that causes it, but at most this share, which is well within a fit's wiggles.
 */
const stepPerError = 3;
const longestStep = 0.003;

/** What is not noise changes by about a tenth of the fit's error over that step. Noise must be this share of it. */
const leastShare = 0.3;
/** The first few pairs can be small by chance, so they need only show this share. */
const firstShare = 0.1;

/** Noise is judged by this quantile of the changes, which the few pairs that a jump divides cannot move, */
const level = 0.66;
/** and which is this for a normal variable. */
const normalSize = 0.954;

/** The runs that a search for noise may take. */
export const replicateRuns = allPairs;

/**
 * Each output's noise, from the residuals of `predict` at pairs of nearly equal points, or 0 where
 * that is not a large part of its error. The first of each pair is from `batch`, which the fit has
 * not seen. Errors and noise are in the model's units. The new runs serve later fits.
 */
export function* replicateNoise(
  { experiment, validation }: ModelSelection,
  batch: CheckRuns,
  predict: CheapFunction,
  errors: readonly number[],
): Steps<Float64Array, number[]> {
  const { laws, scales, spans } = experiment;
  // A curve's least modes and its remainder are rough on their own scale, and that is no noise.
  errors = pooled(errors, spans);
  const [count, d] = batch.points.shape;
  const likeliest = range(0, count).sort((a, b) => batch.weights[b] - batch.weights[a]);
  const step = Math.min(
    longestStep,
    stepPerError * maxAbs(errors.map((error, j) => scales[j] && error / scales[j])),
  );
  const changes: RealArray[] = [];
  let levels = errors.map(() => 0);
  for (const [start, end] of [
    [0, firstPairs],
    [firstPairs, allPairs],
  ]) {
    const chosen = range(start, end).map((i) => likeliest[i % count]);
    const from = take(batch.points, 0, chosen);
    const towards = take(
      batch.points,
      0,
      range(start, end).map((i) => likeliest[(i + 1 + Math.floor(i / count)) % count]),
    );
    const near = experiment.rounded({
      ...from,
      data: from.data.map((x, at) => (laws[at % d].atoms ? x : x + step * (towards.data[at] - x))),
    });
    const found = yield* experiment.attempt(near.data);
    const finished = finishedRows(found);
    if (finished.length === 0) break;
    const rows = finished.map((p) => chosen[p]);
    const [own, points, values] = [from, near, found].map((each) => take(each, 0, finished));
    validation.include({
      points,
      values,
      weights: Float64Array.from(rows, (p) => batch.weights[p]),
      drawn: 0,
    });
    const expected = addScaled(
      addScaled(take(batch.values, 0, rows), 1, predict(points)),
      -1,
      predict(own),
    );
    changes.push(addScaled(values, -1, expected));
    const all = pooledRows(concatenate(changes, 0), spans);
    levels = errors.map((error, j) => {
      const sizes = take(all, 1, [j])
        .data.map((change) => Math.abs(change) * Math.SQRT1_2)
        .sort();
      return sizes[Math.floor(level * sizes.length)] / normalSize >
        (end === firstPairs ? firstShare : leastShare) * error
        ? norm2(sizes) / Math.sqrt(sizes.length)
        : 0;
    });
    if (levels.every((level) => level === 0)) break;
  }
  // Sizes are pooled again, so a curve's stands in its first column alone.
  for (const [start, end] of spans) levels.fill(0, start + 1, end);
  return levels;
}
