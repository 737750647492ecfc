import { take } from '@ranktrain/linalg/ndarray';
import { underRows } from '../from-runs/summary.js';
import type { SurrogateResult } from '../result.js';
import type { Pausing } from '../summary/many.js';
import type { SummaryOptions } from '../summary/summarize.js';
import { probabilities } from '../summary/tally.js';
import { sampleMean, sampleQuantile } from '../verdict/audited.js';
import { positionsOf } from './parts.js';
import { curveSteps, type CurveSummary } from './summary.js';

/** The curves of a table whose rows stand for the laws. The rows give their own distribution, and the surrogate the shares. */
export function* rowCurveSteps(
  result: SurrogateResult,
  options: Omit<SummaryOptions, 'thresholds'>,
  report?: (share: number) => void,
): Pausing<CurveSummary[]> {
  const summaries = yield* curveSteps(underRows(result), { ...options, maxSamples: 1 }, report);
  const { values, whole = values } = result.rows as NonNullable<SurrogateResult['rows']>;
  return (result.surrogate.curves ?? []).map((curve, c) => {
    const columns = positionsOf(curve).map((j) => take(whole, 1, [j]).data.sort());
    const means = columns.map((y) => sampleMean(y));
    return {
      ...summaries[c],
      mean: means.map(({ value }) => value),
      sd: means.map(({ standardError }) => standardError * Math.sqrt(whole.shape[0])),
      quantiles: Object.fromEntries(
        probabilities.map((p) => [p, columns.map((y) => sampleQuantile(y, p).value)]),
      ),
      quantileError: 0,
    };
  });
}
