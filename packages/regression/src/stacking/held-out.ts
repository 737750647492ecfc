// What runs that they had not seen say about the members of a stack.
import type { RealArray } from '@ranktrain/core';
import type { FitContext, TrainingRuns } from '../fitter.js';

/** The members' residuals on one batch. */
export interface HeldOut {
  /** The runs before the batch, and those in it. */
  readonly before: number;
  readonly count: number;
  /** For each output, the mean products of the members' residuals, as a square matrix. */
  readonly products: readonly Float64Array[];
  /** What each member then took its own error to be. */
  readonly ownErrors: readonly number[];
}

/** A batch counts by this power of the share of the runs that its fits had. */
const recency = 2;

/** A member's old residuals are scaled by this power of the change in its own estimate since, */
const trust = 0.5;
/** which counts up to this factor. */
const mostChange = 100;

/** Few runs cannot tell members apart, so this many runs' worth of independence draws the weights towards an average. */
const shrinkage = 2;

/** Residuals this small are rounding error, and this large are as bad as any. */
const leastResidual = 1e-15;
const mostResidual = 1e6;

export function heldOut(
  predictions: readonly RealArray[],
  ownErrors: readonly number[],
  { values, weights }: TrainingRuns,
  before: number,
  spans: FitContext['spans'] = [],
): HeldOut {
  const [[count, m], k] = [values.shape, predictions.length];
  const products = Array.from({ length: m }, (_, j) => {
    const G = new Float64Array(k * k);
    for (let p = 0; p < count; p++) {
      const residuals = predictions.map(({ data }) => {
        const residual = values.data[p * m + j] - data[p * m + j];
        return Math.abs(residual) < mostResidual ? residual : mostResidual;
      });
      for (let a = 0; a < k; a++)
        for (let b = 0; b < k; b++)
          G[a * k + b] += (weights[p] * residuals[a] * residuals[b]) / count;
    }
    for (let a = 0; a < k; a++) G[a * k + a] += leastResidual ** 2;
    return G;
  });
  // The modes of a curve share their weights, or the least of them would have a say in which fits go on.
  for (const [start, end] of spans) {
    const sum = products.slice(start, end).reduce((G, other) => G.map((x, at) => x + other[at]));
    products.fill(sum, start, end);
  }
  return { before, count, products, ownErrors };
}

/**
 * The products of output j's residuals that the members are expected to have now. Each batch is
 * taken relative to its best member, or the first and largest residuals would decide.
 */
export function expectedProducts(
  batches: readonly HeldOut[],
  ownErrors: readonly number[],
  j: number,
): Float64Array {
  const k = ownErrors.length;
  const G = new Float64Array(k * k);
  const latest = batches.at(-1)?.before ?? 1;
  let total = 0;
  for (const { before, count, products, ownErrors: then } of batches) {
    const changes = ownErrors.map(
      (now, a) => Math.min(mostChange, Math.max(1 / mostChange, now / then[a] || 1)) ** trust,
    );
    const scaled = products[j].map(
      (product, at) => product * changes[Math.floor(at / k)] * changes[at % k],
    );
    const least = Math.min(...changes.map((_, a) => scaled[a * k + a]));
    const weight = count * (before / latest) ** recency;
    scaled.forEach((product, at) => (G[at] += (weight * product) / least));
    total += weight;
  }
  // With no batch yet, the members' own estimates are all there is.
  if (total === 0)
    ownErrors.forEach((error, a) => (G[a * k + a] = error ** 2 + leastResidual ** 2));
  else for (let a = 0; a < k; a++) G[a * k + a] *= 1 + shrinkage / total;
  return G;
}
