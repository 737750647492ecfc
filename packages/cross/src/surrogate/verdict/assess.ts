import { invalid, isRecord } from '@ranktrain/core/authoring';
import { take } from '@ranktrain/linalg/ndarray';
import { numbersIn } from '../curves/parts.js';
import type { NoiseShare, SurrogateResult } from '../result.js';
import type { Exceedance, OutputSummary } from '../summary/summarize.js';
import { evaluateSurrogate } from '../surrogate.js';
import { binomialInterval } from '../failures/probability.js';
import { corrected, type Paired, sampleQuantile, weightedQuantile } from './audited.js';
import {
  deviationInterval,
  type Interval,
  meanInterval,
  quantileInterval,
  shareInterval,
} from './intervals.js';
import { levelOf, type Residuals, residualsOf } from './residuals.js';

/** Intervals that hold the model's own figures at 95%, with the surrogate's error included. */
export interface Intervals {
  readonly mean: Interval;
  readonly sd: Interval;
  /** By probability. */
  readonly quantiles: Record<string, Interval>;
  /** By input's name. They are empty where there are no indices. */
  readonly first: Record<string, Interval>;
  readonly total: Record<string, Interval>;
  readonly shapley: Record<string, Interval>;
  /** By name, if groups were asked for. */
  readonly groups?: Record<string, { readonly first: Interval; readonly total: Interval }>;
}

/** What the runs establish about one output of the model. */
export interface Assessment extends OutputSummary {
  /** The surrogate's L² error under the input laws, over the standard deviation. */
  readonly error: number;
  readonly intervals: Intervals;
  /** Present if the model has noise. The other figures are then those of the model without it. */
  readonly noise?: NoiseShare;
}

/** An audit of this many runs has averages that are nearly normal. */
const leastAudit = 1000;

/** From a summary's 99% bound on the worst quantile's sampling error, to a 95% one. */
const samplingShare = 0.63;

export const mapValues = <A, B>(
  record: Readonly<Record<string, A>>,
  f: (value: A, key: string) => B,
): Record<string, B> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, f(value, key)]));

const widthOf = ([low, high]: Interval): number => high - low;

function intervalsOf(
  { mean, sd, quantiles, quantileError, sobol, shapley, samplingError }: OutputSummary,
  residuals: Residuals,
): Intervals {
  const from = (value: number, [low, high]: Interval, slack = 0): Interval => {
    const rounding = 4 * Number.EPSILON * Math.abs(value);
    return [
      value - sd * Math.hypot(low, slack) - rounding,
      value + sd * Math.hypot(high, slack) + rounding,
    ];
  };
  const [low, high] = deviationInterval(residuals);
  return {
    mean: from(mean, meanInterval(residuals), (samplingError?.mean ?? 0) / sd),
    sd: from(sd, [low - 1, high - 1], (samplingError?.sd ?? 0) / sd).map((end) =>
      Math.max(0, end),
    ) as Interval,
    quantiles: mapValues(quantiles, (value, p) =>
      from(value, quantileInterval(residuals, Number(p)), samplingShare * quantileError),
    ),
    first: mapValues(sobol?.first ?? {}, (share, name) =>
      shareInterval(residuals, share, 0, samplingError?.first[name]),
    ),
    total: mapValues(sobol?.total ?? {}, (share, name) =>
      shareInterval(residuals, share, 1, samplingError?.total[name]),
    ),
    // An effect holds half of each interaction of two, and less of any larger one.
    shapley: mapValues(shapley ?? {}, (share, name) =>
      shareInterval(residuals, share, 0.5, samplingError?.shapley[name]),
    ),
    // Even its first-order index holds the interactions within a group.
    ...(sobol?.groups && {
      groups: mapValues(sobol.groups, ({ first, total }, name) => ({
        first: shareInterval(residuals, first, 1, samplingError?.groups?.[name].first),
        total: shareInterval(residuals, total, 1, samplingError?.groups?.[name].total),
      })),
    }),
  };
}

/** The intervals of an output that the surrogate takes to be constant, from the runs alone. */
function intervalsFromRuns(
  { checks, surrogate }: SurrogateResult,
  summary: OutputSummary,
  j: number,
): Intervals {
  const y = take(checks.values, 1, [j]).data.sort();
  const spread = Math.sqrt(
    y.reduce((sum, value) => sum + (value - summary.mean) ** 2, 0) / y.length,
  );
  const [width, range] = [(3 * spread) / Math.sqrt(y.length), y[y.length - 1] - y[0]];
  const unknown = Object.fromEntries(
    spread > 0 ? surrogate.inputs.map((name): [string, Interval] => [name, [0, 1]]) : [],
  );
  return {
    mean: [summary.mean - width, summary.mean + width],
    sd: [Math.max(0, spread - width), spread + 2 * width],
    quantiles: mapValues(summary.quantiles, (value): Interval => [
      Math.min(value, y[0] - range),
      Math.max(value, y[y.length - 1] + range),
    ]),
    first: unknown,
    total: unknown,
    shapley: unknown,
  };
}

/** A chance, between those of the thresholds that the surrogate's error could move it to. */
function chanceWithError(
  chance: Exceedance,
  summary: OutputSummary,
  residuals: Residuals | undefined,
  unseen: number,
): Exceedance {
  const { threshold, probability, standardError } = chance;
  const level = levelOf(summary, threshold);
  const [down, up] = residuals ? quantileInterval(residuals, level) : [0, 0];
  const { sd, quantiles } = summary;
  // In a tail the chance changes by a factor, at least as fast as between the outer quantiles.
  const rare = Math.min(probability, 1 - probability);
  const span =
    probability < 0.5
      ? quantiles['0.99'] - quantiles['0.95']
      : quantiles['0.05'] - quantiles['0.01'];
  const slope = (Math.log(5) / span) * Math.sqrt(Math.max(1, Math.log(rare) / Math.log(0.025)));
  const moved = (by: number): number => {
    if (rare > 0.01) return probability + level - levelOf(summary, threshold - by * sd);
    const side = probability < 0.5 ? 1 : -1;
    return (
      rare && probability + side * (Math.min(0.05, rare * Math.exp(side * slope * by * sd)) - rare)
    );
  };
  const ends =
    rare > 0
      ? [moved(down), moved(up)].map((p) => (Number.isNaN(p) ? probability : p))
      : [probability, probability];
  const [below, above] = ends.map((p) => Math.hypot(p - probability, 1.96 * standardError));
  // No run may have met the event, and then it can hide wherever they have not looked.
  const hidden = rare < unseen ? unseen : 0;
  const interval: Interval = [
    Math.max(0, probability - below - (probability > 0.5 ? hidden : 0)),
    Math.min(1, probability + above + (probability < 0.5 ? hidden : 0)),
  ];
  return {
    ...chance,
    standardError: Math.hypot(standardError, (ends[1] - ends[0]) / 3.92),
    interval,
  };
}

/** The figures that a large audit gives more closely, or contradicts. */
function withAudit(found: Assessment, paired: Paired): Assessment {
  const { mean, sd, intervals } = found;
  const n = paired.values.length;
  /** The audit's interval if it is narrower or the two are apart; and the surrogate's value if that lies in it. */
  const choose = (
    value: number,
    own: Interval,
    other: { value: number; interval: Interval },
  ): { value: number; interval: Interval } => {
    const [low, high] = other.interval;
    const apart =
      high + widthOf(other.interval) / 2 < value || low - widthOf(other.interval) / 2 > value;
    if (found.error < exactError || !(apart || widthOf(other.interval) < widthOf(own)))
      return { value, interval: own };
    return value >= low && value <= high ? { value, interval: other.interval } : other;
  };
  const centre = choose(
    mean,
    intervals.mean,
    corrected(paired, (y) => y, mean),
  );
  const unit = sd || Math.max(...centre.interval.map((end) => Math.abs(end - mean))) || 1;
  const squares = corrected(
    paired,
    (y) => ((y - centre.value) / unit) ** 2,
    (sd / unit) ** 2 + ((mean - centre.value) / unit) ** 2,
  );
  const root = (square: number): number => unit * Math.sqrt(Math.max(0, square));
  const spread = found.noise
    ? { value: sd, interval: intervals.sd }
    : choose(sd, intervals.sd, {
        value: root(squares.value),
        interval: [root(squares.interval[0]), root(squares.interval[1])],
      });
  const sorted = paired.values.toSorted();
  const quantiles = mapValues(found.quantiles, (value, p) =>
    found.noise
      ? { value, interval: intervals.quantiles[p] }
      : choose(value, intervals.quantiles[p], sampleQuantile(sorted, Number(p))),
  );
  const exceedance = found.exceedance.map((chance) => {
    const above = (y: number): number => Number(y > chance.threshold);
    const disagree = paired.values.some((y, p) => above(y) !== above(paired.predictions[p]));
    const share = paired.values.reduce((count, y) => count + above(y), 0) / n;
    const interval = binomialInterval(share, n);
    const chosen = disagree
      ? choose(chance.probability, chance.interval as Interval, { value: share, interval })
      : undefined;
    if (chosen?.interval !== interval) return chance;
    return { ...chance, probability: share, interval, standardError: widthOf(interval) / 3.92 };
  });
  return {
    ...found,
    mean: centre.value,
    sd: spread.value,
    variance: spread.value ** 2,
    quantiles: mapValues(quantiles, ({ value }) => value),
    exceedance,
    intervals: {
      ...intervals,
      mean: centre.interval,
      sd: spread.interval,
      quantiles: mapValues(quantiles, ({ interval }) => interval),
    },
  };
}

/** An L² fit spends itself on a pole, and may be useless in the bulk. The runs' own quantiles then stand where their intervals are narrower. */
function withSampleQuantiles(
  found: Assessment,
  values: Float64Array,
  weights: Float64Array,
): Assessment {
  const chosen = mapValues(found.quantiles, (value, p) => {
    const [own, other] = [
      found.intervals.quantiles[p],
      weightedQuantile(values, weights, Number(p)),
    ];
    const useless = found.error >= 1 || widthOf(other.interval) < widthOf(own);
    return useless ? other : { value, interval: own };
  });
  return {
    ...found,
    quantiles: mapValues(chosen, ({ value }) => value),
    intervals: { ...found.intervals, quantiles: mapValues(chosen, ({ interval }) => interval) },
  };
}

/** Below this error, the surrogate's exact figures stand whatever a sample says. */
const exactError = 1e-3;

/**
 * What a result establishes about the model itself: each summary of its surrogate with 95% intervals,
 * which hold the surrogate's error. A large audit corrects a figure that it contradicts.
 *
 * @example
 * const result = buildSurrogate(
 *   { inputs: { x: { distribution: 'uniform', min: 0, max: 1 } }, model: ({ x }) => Math.abs(x - 0.5) },
 *   { maxEvaluations: 60 },
 * );
 * const [low, high] = assess(result, summarize(result.surrogate))[0].intervals.mean;
 * low < 0.25 && 0.25 < high; // true
 */
export function assess(result: SurrogateResult, summaries: readonly OutputSummary[]): Assessment[] {
  if (!isRecord(result) || !isRecord(result.checks))
    throw invalid('result', "a surrogate's result", result);
  result = numbersIn(result);
  const { surrogate, checks, errors, noise, audit, unseen = 1, infiniteVariance = [] } = result;
  if (!Array.isArray(summaries) || summaries.length !== errors.length)
    throw invalid('summaries', `one for each of the ${errors.length} outputs`, summaries);
  if (errors.length === 0) return [];
  const predictions = checks.predictions?.data ?? evaluateSurrogate(surrogate, checks.points.data);
  return (summaries as readonly OutputSummary[]).map((summary, j) => {
    const residuals = summary.sd > 0 ? residualsOf(result, predictions, summary, j) : undefined;
    let found: Assessment = {
      ...summary,
      exceedance: summary.exceedance.map((chance) =>
        chanceWithError(chance, summary, residuals, unseen),
      ),
      error: errors[j],
      intervals: residuals
        ? intervalsOf(summary, residuals)
        : intervalsFromRuns(result, summary, j),
      ...(noise && { noise: noise[j] }),
    };
    if (audit && audit.values.shape[0] >= leastAudit)
      found = withAudit(found, {
        values: take(audit.values, 1, [j]).data,
        predictions: take(audit.predictions, 1, [j]).data,
      });
    if (!infiniteVariance.includes(summary.name)) return found;
    const { sample } = result;
    if (sample)
      found = withSampleQuantiles(found, take(sample.values, 1, [j]).data, sample.weights);
    const intervals: Intervals = {
      ...found.intervals,
      mean: [-Infinity, Infinity],
      sd: [Infinity, Infinity],
      first: {},
      total: {},
      shapley: {},
      groups: undefined,
    };
    return { ...found, variance: Infinity, sd: Infinity, sobol: null, shapley: null, intervals };
  });
}
