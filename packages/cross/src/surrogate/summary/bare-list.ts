// A long list of numbers is summarised value by value, at about the cost of a curve.
import { evenBreaks } from '@ranktrain/bases/internal';
import type { Surrogate } from '../surrogate.js';
import { loadingsOf } from './loadings.js';
import { groundworkOf, type Pausing, type Sampling, shapesOf, spreadsAlong } from './many.js';
import { sharesOfColumns } from './many-shares.js';
import { type Groups, noShares, sampledOutputs } from './shares.js';
import type { OutputSummary } from './output-summary.js';
import { probabilities } from './tally.js';

/** The samples of all outputs together: a few seconds. */
const work = 2 ** 28;

/** Summaries without thresholds, for many outputs. */
export function* listSummaries(
  surrogate: Surrogate,
  groups: Groups,
  seed: number,
  sampling: Omit<Sampling, 'work'>,
): Pausing<OutputSummary[]> {
  const { outputs, offsets, scales, copula } = surrogate;
  const groundwork = yield* groundworkOf(surrogate, seed);
  const spreads = spreadsAlong(surrogate, groundwork.covariance);
  const sampled = copula && (yield* sampledOutputs(surrogate, copula, groups, seed));
  const exact =
    groundwork.exact &&
    (yield* sharesOfColumns(surrogate, groundwork.exact, loadingsOf(surrogate), groups));
  const shapeOf = yield* shapesOf(surrogate, groundwork, spreads, { ...sampling, work });
  return outputs.map((name, j) => {
    const shape = shapeOf(j);
    const mean = offsets[j] + scales[j] * (sampled?.[j].mean ?? spreads.means[j]);
    const sd = shape ? scales[j] * (sampled ? Math.sqrt(sampled[j].variance) : spreads.sds[j]) : 0;
    const levels = [...probabilities, 0.001, 0.999].map(
      (_, i) => mean + sd * (shape?.quantiles[i] ?? 0),
    );
    const values = Array.from(
      evenBreaks(levels[levels.length - 2], levels[levels.length - 1], sampling.steps),
    );
    return {
      name,
      mean,
      variance: sd * sd,
      sd,
      quantiles: Object.fromEntries(probabilities.map((p, i) => [p, levels[i]])),
      quantileError: shape?.error ?? 0,
      exceedance: [],
      ...((shape && (sampled?.[j].shares ?? exact?.(j))) ?? noShares),
      cdf: { values, probabilities: shape?.cdf ?? values.map(() => 1) },
    };
  });
}
