import type { Random } from '@ranktrain/core';
import { range, take } from '@ranktrain/linalg/ndarray';
import type { Predictor } from '@ranktrain/regression';
import type { Surrogate } from '../surrogate.js';
import { leastFresh, type ModelSelection } from '../validation/selection.js';
import type { Draw } from './proposal.js';

/** A batch, as a share of the runs so far: small while a fit may converge abruptly, and otherwise large. */
const smallGrowth = 0.1;
const largeGrowth = 0.3;

/** Multiplications after which rounds become fewer and larger. */
const heavyWork = 2e10;
/** Runs after which they do so for any other fit, and have smaller pools. */
const manyRuns = 400;

/** A fit whose error is this many times the tolerance will not meet it in the last runs of a budget, */
const hopelessMargin = 100;
/** and they may then make a batch of up to this many times the usual size. */
const longestLast = 1.4;

/** Points from which each run is picked. */
const poolPerRun = 24;

/**
 * The shares of a batch that follow the fit's variance, the laws, and the pool itself. The last
 * goes on looking at edges and tails, of which the fit may be wrongly sure.
 */
const mixture = { variance: 0.55, laws: 0.3, pool: 0.15 };

/**
 * Picks `count` of the pool's points, mostly where the fit is unsure, with weights that keep the
 * sample fair. Errors are largest there too, so the same runs check the fit and then improve it.
 */
function choosePoints(
  pool: Draw,
  variances: Float64Array,
  count: number,
  random: Random,
  acceptance?: Float64Array,
): Draw {
  const M = pool.weights.length;
  const shares = (list: Float64Array): Float64Array => {
    const total = list.reduce((a, b) => a + b);
    return list.map((value) => (total > 0 && total < Infinity ? value / total : 1 / M));
  };
  // A fit is most unsure where runs fail, but no run there would help it.
  const wanted = pool.weights.map((weight, p) => weight * (acceptance?.[p] ?? 1));
  const unsure = shares(
    wanted.map((weight, p) => (acceptance && acceptance[p] < 0.5 ? 0 : weight * variances[p])),
  );
  const likely = shares(wanted);
  const chances = unsure.map((share, p) =>
    Math.min(1, count * (mixture.variance * share + mixture.laws * likely[p] + mixture.pool / M)),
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
function firstOf({ points, weights }: Draw, count: number): Draw {
  const drawn = Math.min(count, weights.length);
  return { points: take(points, 0, range(0, drawn)), weights: weights.slice(0, drawn), drawn };
}

/** The points at which to validate `surrogate`, which was fitted to so many `runs`. */
export function nextBatch(
  { experiment, validation }: ModelSelection,
  surrogate: Surrogate | undefined,
  predictor: Predictor,
  { runs, slow, random }: { runs: number; slow: boolean; random: Random },
): Draw {
  // A kernel's variance costs the square of the runs at each point.
  const dear = !surrogate && runs > manyRuns;
  const growth = slow || dear || predictor.work > heavyWork ? largeGrowth : smallGrowth;
  const { remaining, run } = experiment.oracle;
  const usual = experiment.batch * Math.ceil((growth * runs) / experiment.batch);
  // With no hope of convergence, a short last round would cost a fit and tell little.
  const hopeless = predictor.error > hopelessMargin * run.tolerance;
  const count = hopeless && remaining < longestLast * usual ? remaining : usual;
  const bounded = experiment.laws.every(({ support }) => support.every(Number.isFinite));
  const accuracy = Math.max(predictor.error, bounded ? 1e-6 : experiment.target);
  const size = Math.min(poolPerRun * count, (dear ? 0 : 2000) + 4 * count);
  const pool = validation.draw(surrogate ?? experiment.constant(), size, accuracy);
  const acceptance = experiment.failures.acceptance(pool.points);
  const chosen = choosePoints(pool, predictor.variance(pool.points), count, random, acceptance);
  if (hopeless) return firstOf(chosen, remaining);

  // The last runs of a budget must check the fit before them, so they are as few as will do.
  const small = Math.min(count, Math.max(4, Math.ceil(run.maxEvaluations / 10)));
  const last = predictor.error <= run.tolerance ? Math.max(small, leastFresh) : small;
  return firstOf(chosen, remaining >= last + 4 ? remaining - last : remaining);
}
