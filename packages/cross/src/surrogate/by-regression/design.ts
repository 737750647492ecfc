import type { Random } from '@ranktrain/core';
import { range, take } from '@ranktrain/linalg/internal';
import type { Draw } from '../proposal.js';

/**
 * Picks `count` of the pool's points, mostly where the fit is unsure, with weights that keep the
 * sample fair. Errors are largest there too, so the same runs check the fit and then improve it.
 */
export function choosePoints(
  pool: Draw,
  uncertainty: Float64Array,
  count: number,
  random: Random,
): Draw {
  const M = pool.weights.length;
  const shares = (list: Float64Array): Float64Array => {
    const total = list.reduce((a, b) => a + b);
    return list.map((value) => (total > 0 && total < Infinity ? value / total : 1 / M));
  };
  const unsure = shares(pool.weights.map((weight, p) => weight * uncertainty[p]));
  const likely = shares(pool.weights);
  // The even part goes on looking at edges and tails, of which the fit may be wrongly sure.
  const chances = unsure.map((share, p) =>
    Math.min(1, count * (0.55 * share + 0.3 * likely[p] + 0.15 / M)),
  );
  // Systematic sampling, along the points in order of chance, so that every kind is met.
  const order = range(0, M).sort((a, b) => chances[a] - chances[b]);
  const open = order.filter((p) => chances[p] < 1);
  const lift = (count - (M - open.length)) / open.reduce((sum, p) => sum + chances[p], 0);
  for (const p of open) chances[p] = Math.min(1, chances[p] * lift);
  let next = random.uniform();
  const picked = order.filter((p) => (next -= chances[p]) < 0 && ++next >= 0).slice(0, count);
  // In random order, so that the first few are a fair sample too.
  for (let i = picked.length - 1; i > 0; i--) {
    const j = random.integer(i + 1);
    [picked[i], picked[j]] = [picked[j], picked[i]];
  }
  return {
    points: take(pool.points, 0, picked),
    weights: Float64Array.from(
      picked,
      (p) => (pool.weights[p] * picked.length) / (pool.drawn * chances[p]),
    ),
    drawn: picked.length,
  };
}

/** The first `count` of the chosen points, or all. */
export function firstOf({ points, weights }: Draw, count: number): Draw {
  const drawn = Math.min(count, weights.length);
  return { points: take(points, 0, range(0, drawn)), weights: weights.slice(0, drawn), drawn };
}
