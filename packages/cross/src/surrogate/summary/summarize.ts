import { evenBreaks } from '@ranktrain/bases/internal';
import type { Controls } from '@ranktrain/core';
import {
  checkFinite,
  checkInteger,
  checkList,
  checkOptions,
  invalid,
  isRecord,
  Run,
} from '@ranktrain/core/authoring';
import { times } from '@ranktrain/linalg/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import { moments } from '@ranktrain/tt/functional';
import { rightUnfolding } from '@ranktrain/tt/internal';
import { probabilities, Tally } from './tally.js';
import { createSampler } from './sampler.js';
import { checkSurrogate, standardFunction, type Surrogate } from '../surrogate.js';
import { dependentSampler } from '../dependence/draws.js';
import { exactShares, groupsOf, noShares, sampledOutputs, type Shares } from './shares.js';

/** Options of {@link summarize}. */
export interface SummaryOptions extends Pick<Controls, 'seed'> {
  /** Values whose chance of being exceeded is wanted: for all outputs, or by output's name. */
  readonly thresholds?: readonly number[] | Readonly<Record<string, readonly number[]>>;
  /** Lists of inputs, by name, whose Sobol indices are wanted as a whole. */
  readonly groups?: Readonly<Record<string, readonly string[]>>;
  /** A cap on the samples of the surrogate. @defaultValue 2²² */
  readonly maxSamples?: number;
}

/** The chance that an output exceeds a value. */
export interface Exceedance {
  /** The value. */
  readonly threshold: number;
  /** The share of samples above it. */
  readonly probability: number;
  /** The standard error of that many independent samples. After {@link assess}, it holds the surrogate's error too. */
  readonly standardError: number;
  /** After {@link assess}, a 95% interval for the model's own chance. */
  readonly interval?: [low: number, high: number];
}

/** What a surrogate says about one output. */
export interface OutputSummary extends Shares {
  /** The output's name. */
  readonly name: string;
  /** Exact for the surrogate, from its cores, unless inputs are dependent. */
  readonly mean: number;
  /** Exact for the surrogate, from its cores, unless inputs are dependent. */
  readonly variance: number;
  /** The standard deviation, which is finite even where the variance overflows. */
  readonly sd: number;
  /** By probability: 0.01, 0.05, 0.25, 0.5, 0.75, 0.95 and 0.99. */
  readonly quantiles: Record<string, number>;
  /** A 99% bound on the sampling error of each quantile, in standard deviations. Sampling stops at 0.01. */
  readonly quantileError: number;
  /** One for each threshold. */
  readonly exceedance: Exceedance[];
  /** The distribution function, at even steps over all but the outer thousandths. */
  readonly cdf: { readonly values: number[]; readonly probabilities: number[] };
}

const block = 2 ** 13;
/** Outputs sampled together, which bounds the memory of their histograms. */
const groupSize = 128;

function thresholdsOf(
  { outputs }: Surrogate,
  given: SummaryOptions['thresholds'] = [],
): number[][] {
  if (isRecord(given)) checkOptions(given, outputs, 'output');
  else if (!Array.isArray(given)) throw invalid('thresholds', 'a list, or lists by output', given);
  return outputs.map((name) => {
    const list: unknown = isRecord(given) ? (Object.hasOwn(given, name) ? given[name] : []) : given;
    checkList('thresholds', list);
    return (list as unknown[]).map((value, i) => checkFinite(`thresholds[${i}]`, value));
  });
}

/** {@link summarize}, pausing after each block of samples. Resume it with `true` to make do with few. */
export function* summarySteps(
  surrogate: Surrogate,
  options: SummaryOptions,
): Generator<void, OutputSummary[], boolean> {
  checkSurrogate(surrogate);
  checkOptions(options, ['thresholds', 'groups', 'maxSamples', 'seed']);
  const { outputs, offsets, scales } = surrogate;
  const thresholds = thresholdsOf(surrogate, options.thresholds);
  const maxSamples = checkInteger('maxSamples', options.maxSamples ?? 2 ** 22, 1, 2 ** 30);
  const [{ copula }, { seed }] = [surrogate, new Run(options, { tolerance: 0 })];
  const sampler = (copula ? dependentSampler : createSampler)(surrogate, seed);
  const inputGroups = groupsOf(surrogate, options.groups);
  const sampled = copula && (yield* sampledOutputs(surrogate, copula, inputGroups, seed));
  const outputCore = rightUnfolding(surrogate.coefficients.cores[surrogate.bases.length]);

  function* summarizeGroup(group: number[]): ReturnType<typeof summarySteps> {
    const found = group.map((j) => sampled?.[j] ?? moments(standardFunction(surrogate, j)));
    const tallies = group.map((j, i) => {
      const limits = thresholds[j].map((threshold) => (threshold - offsets[j]) / scales[j]);
      return found[i].variance > 0 && scales[j] > 0
        ? new Tally(found[i].mean, Math.sqrt(found[i].variance), limits, sampler.pairings)
        : undefined;
    });
    // Small probabilities need more samples than quantiles do.
    const least = group.some((j) => thresholds[j].length > 0) ? 2 ** 20 : 1;
    const unfinished = (first: number): boolean =>
      tallies.some((tally) => tally && (first < least || tally.quantileError > 0.01));
    for (let first = 0; first < maxSamples && unfinished(first); first += block) {
      const count = Math.min(block, maxSamples - first);
      const { data } = times(
        take(outputCore, 1, group),
        sampler.rows(first, count),
        'transpose',
        'transpose',
      );
      const size = count * sampler.pairings;
      tallies.forEach((tally, i) => tally?.add(data.subarray(i * size, (i + 1) * size)));
      if ((yield) && first >= 3 * block) break;
    }
    return group.map((j, i) => report(j, found[i].mean, Math.sqrt(found[i].variance), tallies[i]));
  }

  function report(
    j: number,
    standardMean: number,
    standardSd: number,
    tally: Tally | undefined,
  ): OutputSummary {
    const unscale = (g: number): number => offsets[j] + scales[j] * g;
    const [mean, sd] = [unscale(standardMean), scales[j] * standardSd];
    const quantile = (p: number): number => tally?.histogram.quantile(p) ?? standardMean;
    const steps = Array.from(evenBreaks(quantile(0.001), quantile(0.999), 100));
    const count = tally?.points ?? Infinity;
    return {
      name: outputs[j],
      mean,
      variance: sd * sd,
      sd,
      quantiles: Object.fromEntries(probabilities.map((p) => [p, unscale(quantile(p))])),
      quantileError: tally?.quantileError ?? 0,
      exceedance: thresholds[j].map((threshold, t) => {
        const probability = tally
          ? tally.above[t] / tally.histogram.count
          : Number(mean > threshold);
        return {
          threshold,
          probability,
          standardError: Math.sqrt(Math.max(probability * (1 - probability), 1 / count) / count),
        };
      }),
      ...(tally ? (sampled?.[j].shares ?? exactShares(surrogate, j, inputGroups)) : noShares),
      cdf: {
        values: steps.map(unscale),
        probabilities: steps.map((g) => tally?.histogram.cdf(g) ?? 1),
      },
    };
  }

  const summaries: OutputSummary[] = [];
  for (let j = 0; j < outputs.length; j += groupSize) {
    summaries.push(...(yield* summarizeGroup(range(j, Math.min(outputs.length, j + groupSize)))));
  }
  return summaries;
}

/** Moments, Sobol indices and Shapley effects from the cores, if inputs are independent; quantiles and exceedances from samples of the surrogate. */
export function summarize(surrogate: Surrogate, options: SummaryOptions = {}): OutputSummary[] {
  const steps = summarySteps(surrogate, options);
  for (;;) {
    const step = steps.next(false);
    if (step.done) return step.value;
  }
}
