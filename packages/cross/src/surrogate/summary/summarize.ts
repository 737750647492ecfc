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
import { numbersOf, someOutputs } from '../curves/parts.js';
import { listSummaries } from './bare-list.js';
import type { OutputSummary } from './output-summary.js';
import { probabilities, Tally } from './tally.js';
import { createSampler } from './sampler.js';
import { checkSurrogate, standardFunction, type Surrogate } from '../surrogate.js';
import { dependentSampler } from '../dependence/draws.js';
import { exactShares, type Groups, groupsOf, noShares, sampledOutputs } from './shares.js';

/** Options of {@link summarize}. */
export interface SummaryOptions extends Pick<Controls, 'seed'> {
  /** Values whose chance of being exceeded is wanted: for all outputs, or by output's name. */
  readonly thresholds?: readonly number[] | Readonly<Record<string, readonly number[]>>;
  /** Lists of inputs, by name, whose Sobol indices are wanted as a whole. */
  readonly groups?: Readonly<Record<string, readonly string[]>>;
  /** A cap on the samples of the surrogate. @defaultValue 2²² */
  readonly maxSamples?: number;
}

export type { Exceedance, OutputSummary } from './output-summary.js';

/** Points that are sampled at once. With many inputs each is dear, and gives many values. */
const blockFor = (inputs: number): number => (inputs > 96 ? 2 ** 11 : 2 ** 13);

/** Outputs sampled together, which bounds the memory of their histograms. */
const groupSize = 128;
/** More outputs than this are summarised through their modes. */
const manyOutputs = 32;

/** The quantiles' error at which sampling stops, and the steps of a distribution function. */
export const quantileTarget = 0.01;
const cdfSteps = 100;

/** The samples that a hurried summary makes do with. */
const hurriedSamples = 2 ** 15;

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
  whole: Surrogate,
  options: SummaryOptions,
  report?: (share: number) => void,
  target = quantileTarget,
): Generator<void, OutputSummary[], boolean> {
  checkSurrogate(whole);
  checkOptions(options, ['thresholds', 'groups', 'maxSamples', 'seed']);
  const surrogate = numbersOf(whole);
  const thresholds = thresholdsOf(surrogate, options.thresholds);
  const maxSamples = checkInteger('maxSamples', options.maxSamples ?? 2 ** 22, 1, 2 ** 30);
  const { seed } = new Run(options, { tolerance: 0 });
  const inputGroups = groupsOf(surrogate, options.groups);
  const all = range(0, thresholds.length);
  const listed = all.filter((j) => thresholds[j].length === 0);
  const each = (some: number[]): ReturnType<typeof summarySteps> =>
    summarizeEach(
      some.length === all.length ? surrogate : someOutputs(surrogate, some),
      some.map((j) => thresholds[j]),
      { maxSamples, target, seed, inputGroups, onShare: report },
    );
  if (listed.length <= manyOutputs) return all.length > 0 ? yield* each(all) : [];

  // A small probability needs samples of the output itself.
  const others = all.filter((j) => thresholds[j].length > 0);
  const sampling = { target, most: maxSamples, steps: cdfSteps, report };
  const found = [
    ...(yield* listSummaries(someOutputs(surrogate, listed), inputGroups, seed, sampling)),
    ...(others.length > 0 ? yield* each(others) : []),
  ];
  const summaries = new Array<OutputSummary>(all.length);
  [...listed, ...others].forEach((j, i) => (summaries[j] = found[i]));
  return summaries;
}

interface Settings {
  readonly maxSamples: number;
  readonly target: number;
  readonly seed: number;
  readonly inputGroups: Groups;
  readonly onShare?: (share: number) => void;
}

/** Summaries from each output's own train and its own samples. */
function* summarizeEach(
  surrogate: Surrogate,
  thresholds: number[][],
  { maxSamples, target, seed, inputGroups, onShare }: Settings,
): Generator<void, OutputSummary[], boolean> {
  const { outputs, offsets, scales, copula } = surrogate;
  const block = blockFor(copula ? 0 : surrogate.bases.length);
  const sampler = (copula ? dependentSampler : createSampler)(surrogate, seed);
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
      tallies.some((tally) => tally && (first < least || tally.quantileError > target));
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
      if ((yield) && (first + block) * sampler.pairings >= hurriedSamples) break;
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
    const steps = Array.from(evenBreaks(quantile(0.001), quantile(0.999), cdfSteps));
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
    onShare?.(summaries.length / outputs.length);
  }
  return summaries;
}

/** Moments, Sobol indices and Shapley effects from the cores, if inputs are independent; quantiles and exceedances from samples of the surrogate. Curves are left to {@link summarizeCurves}. */
export function summarize(surrogate: Surrogate, options: SummaryOptions = {}): OutputSummary[] {
  const steps = summarySteps(surrogate, options);
  for (;;) {
    const step = steps.next(false);
    if (step.done) return step.value;
  }
}
