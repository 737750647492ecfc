// Where a surrogate's runs are made.
import { fromScore, normalQuantile, transformRows } from '@ranktrain/bases/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { latticePoints } from '@ranktrain/sampling/internal';
import { scoresOf } from '../draws.js';
import { powerOfTwoWithin } from '../posterior.js';
import type { Problem } from '../problem.js';
import { type Region, stretch } from './region.js';

/** In normal scores, no stretch takes a spread further past the prior's than this. */
const mostSpread = 1.1;

/** Enough examples for a quadratic, with half as many to spare. */
export const baseSize = (d: number): number =>
  Math.max(12, Math.min(Math.ceil(0.75 * (d + 1) * (d + 2)), 8 * d));

/** Some draws, moved away from their mean in normal scores. */
export function stretched(
  { unknowns: { priors } }: Problem,
  draws: readonly Float64Array[],
  count: number,
): Float64Array[] {
  const z = draws.map((x) => scoresOf(priors, x));
  const mean = z[0].map((_, k) => z.reduce((sum, own) => sum + own[k], 0) / z.length);
  const factors = mean.map((centre, k) => {
    const spread = Math.sqrt(z.reduce((sum, own) => sum + (own[k] - centre) ** 2, 0) / z.length);
    return priors[k].atoms ? 1 : Math.max(1, Math.min(stretch, mostSpread / spread));
  });
  return range(0, count).map((p) =>
    z[p % z.length].map((score, k) =>
      fromScore(priors[k], mean[k] + factors[k] * (score - mean[k])),
    ),
  );
}

/** The draw nearest the middle of a region. */
export const centreOf = (region: Region, draws: readonly Float64Array[]): Float64Array =>
  draws
    .map((x) => ({ x, reach: region.reach(region.coordinates(x)) }))
    .reduce((a, b) => (b.reach < a.reach ? b : a)).x;

/** Points across the priors, as evenly spread as their count allows: a lattice for each of its binary digits. */
export function fairPoints(
  { unknowns: { laws, copula, varying }, study }: Problem,
  count: number,
  label: string,
): Float64Array[] {
  const d = laws.length;
  const sizes: number[] = [];
  for (let left = count; left > 0; left -= powerOfTwoWithin(left))
    sizes.push(powerOfTwoWithin(left));
  return sizes.flatMap((size) => {
    const uniform = latticePoints(d, size, study.seed, `${label} ${size}`);
    const normals = uniform(0, new Float64Array(size * d)).map((u) => normalQuantile(u || 0.5));
    const z = transformRows({ laws, copula }, normals, 'toScores');
    return range(0, size).map((p) =>
      Float64Array.from(varying, (k) => fromScore(laws[k], z[p * d + k])),
    );
  });
}
