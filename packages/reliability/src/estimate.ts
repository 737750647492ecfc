// From a way to sample an event, to all that is reported about it.
import { statusOf } from '@ranktrain/blackbox';
import { createRandom, type Outcome, type Random, type Status } from '@ranktrain/core';
import type { CountedLimitState } from './counted.js';
import { drawFrom, sampleUntil, searchEvent } from './estimators/importance.js';
import { balanced, fairSample } from './estimators/fair-sample.js';
import type { Mixture, Proposal } from './estimators/mixture.js';
import { chainLength } from './estimators/subset.js';
import {
  complementOf,
  type Measures,
  measuresOf,
  noMeasures,
  type Probability,
  probabilityOf,
  relativeError,
} from './measures/measures.js';
import { type Tail, tailOf } from './measures/tail.js';
import { estimateOf, normals, type Samples, selected, united, z95 } from './samples.js';
import { type Margin, where } from './space.js';

/** The probability of an event. `error` is the half-width of its interval, over the probability. */
export interface Reliability extends Outcome, Probability, Measures {
  /** Calls of the limit state. */
  readonly evaluations: number;
  /** Absent if the method has not sampled the way to the event. */
  readonly tail?: Tail;
}

/** What a method has found out about an event. */
export interface Sampled {
  /** They cover the event and its boundary. Absent if it was never met. */
  readonly samples?: Samples;
  readonly probability: number;
  /** Of the interval; if the event was never met, its upper end. */
  readonly halfWidth: number;
  readonly centres: readonly Float64Array[];
  /** Samples of all the rest of the space. */
  readonly outside?: Samples;
}

/** A way to sample the event that `margin` is negative, within what is left of a budget. */
export type Estimator = (margin: Margin, budget: CountedLimitState, random: Random) => Sampled;

/** No method here is meant to tell a smaller probability from zero. */
export const resolution = 1e-12;

/** n samples that all miss a region leave it a probability of this over n, at 95%. */
const ruleOfThree = 3;

/** Samples in each level of a search, and the least share of a budget that allows so many. */
const levelSamples = 1000;
const levelsPerBudget = 60;

/** Fair samples that tell whether the event or its opposite is the rare one. */
const orientationSamples = 64;

/** The share of what is left that sampling may take. Design points and sensitivities get the rest. */
const samplingShare = 0.75;

/** Those take gradients, so up to half is kept for them at this many calls for each input. */
const measureCalls = 200;

/** An audit keeps this many calls for the search and its samples. Of the others, up to the second number are fair, or half of all if that is more. */
const searchCalls = 40_000;
const usualFairCalls = 2 ** 16;

export const centresOf = ({ components }: Mixture): Float64Array[] =>
  components.toSorted((a, b) => b.share - a.share).map(({ mean }) => mean);

export const outsideOf = (samples: Samples): Samples =>
  selected(
    samples,
    where(samples.values, (value) => !(value < 0)),
  );

/** Importance sampling to the tolerance. */
export function weigh(
  proposal: Proposal,
  margin: Margin,
  budget: CountedLimitState,
  random: Random,
): Omit<Sampled, 'centres'> {
  const samples = sampleToTolerance(proposal, margin, budget, random);
  const { probability, standardError } = estimateOf(samples);
  return probability > 0
    ? { samples, probability, halfWidth: z95 * standardError }
    : { probability, halfWidth: 1 };
}

function sampleToTolerance(
  proposal: Proposal,
  margin: Margin,
  budget: CountedLimitState,
  random: Random,
): Samples {
  const { run } = budget;
  const goal = (samples: Samples): number => {
    const { probability, standardError } = estimateOf(samples);
    run.record({ error: (z95 * standardError) / probability, evaluations: budget.evaluations });
    return run.tolerance / z95;
  };
  const { remaining, space } = budget;
  const spare = Math.max(remaining / 2, remaining - measureCalls * space.dimension);
  const most = Math.max(2, Math.floor(Math.min(samplingShare * remaining, spare)));
  return sampleUntil((count) => drawFrom(proposal, margin, count, random), goal, most);
}

/**
 * Subset simulation and widened laws find the modes, and a Gaussian mixture weighs them.
 *
 * @param fairCount - Points from the laws themselves that join both the search and the estimate.
 */
export function adaptiveImportance(
  margin: Margin,
  budget: CountedLimitState,
  random: Random,
  fairCount = 0,
): Sampled {
  const d = budget.space.dimension;
  const fair = fairSample(margin, d, fairCount, random);
  const countFor = (wanted: number, parts: number): number =>
    2 *
    chainLength *
    Math.max(2, Math.floor(Math.min(wanted, budget.remaining / parts) / (2 * chainLength)));
  let count = countFor(levelSamples, levelsPerBudget);
  let search = searchEvent(margin, d, count, random, fair.hits.points);
  if (!search.proposal) {
    count = countFor(10 * levelSamples, levelsPerBudget / 3);
    search = searchEvent(margin, d, count, random);
  }
  const { proposal, samples, depth } = search;
  if (!proposal)
    return {
      probability: 0,
      halfWidth: Math.max(
        resolution,
        (ruleOfThree * depth * (depth < 1 ? chainLength : 1)) / count,
      ),
      centres: [],
    };
  const place = { centres: centresOf(proposal), outside: outsideOf(samples) };
  if (fair.hits.values.length === 0)
    return { ...weigh(proposal, margin, budget, random), ...place };
  const drawn = sampleToTolerance(proposal, margin, budget, random);
  return {
    ...balanced(fair, drawn, proposal),
    ...place,
    samples: drawn.values.some((value) => value < 0) ? drawn : fair.hits,
  };
}

/** Of the calls that an audit may make of a free model, those that are fair. */
export const fairCalls = (calls: number): number =>
  Math.max(0, Math.min(Math.max(usualFairCalls, Math.floor(calls / 2)), calls - searchCalls));

/** {@link adaptiveImportance} as the audit of a free model. */
export const auditedImportance: Estimator = (margin, budget, random) =>
  adaptiveImportance(margin, budget, random, fairCalls(budget.run.maxEvaluations));

/** What is said of an event that was never met, or that never failed to hold. */
export function neverMet(opposite: boolean, bound: number): string {
  const size = `a probability below ${bound.toExponential(1)}, unless a small region was missed`;
  return opposite
    ? `The event held at every point: it is certain, or fails to hold with ${size}.`
    : `The event held at no point: it is impossible, or has ${size}.`;
}

/** The probability of the inputs where the limit state is NaN, at the most. */
function undefinedMass(budget: CountedLimitState, random: Random): number {
  const margin: Margin = (u) => budget.ofNormals(u).map((value) => (Number.isNaN(value) ? -1 : 1));
  const { proposal } = searchEvent(margin, budget.space.dimension, levelSamples / 2, random);
  if (!proposal) return 0;
  const { probability, standardError } = estimateOf(
    drawFrom(proposal, margin, 2 * levelSamples, random),
  );
  return probability + z95 * standardError;
}

/** Estimates the probability that a cheap limit state is negative. Where it is NaN, the interval counts it both ways. */
export function estimateWith(
  estimator: Estimator,
  budget: CountedLimitState,
  measured = true,
): Reliability {
  const { space, run } = budget;
  const random = createRandom(run.seed, 'reliability');
  let found = probabilityOf(0, [0, 1]);
  let [status, opposite, measures]: [Status | undefined, boolean, Measures] = [
    undefined,
    false,
    noMeasures,
  ];
  let tail: Tail | undefined;
  try {
    const fair = budget.ofNormals(normals(orientationSamples * space.dimension, random));
    opposite = where(fair, (value) => value < 0).length > 0.9 * orientationSamples;
    // Zero belongs to the opposite event.
    const limitState: Margin = opposite
      ? (x) => budget.ofInputs(x).map((value) => (value === 0 ? -Number.MIN_VALUE : -value))
      : budget.ofInputs;
    const { samples, probability, halfWidth, centres, outside } = estimator(
      (u) => limitState(space.inputs(u)),
      budget,
      random,
    );
    const unknown = budget.undefinedAt ? undefinedMass(budget, random) : 0;
    found = probabilityOf(probability, [
      probability - halfWidth,
      probability + halfWidth + unknown,
    ]);
    const own = opposite ? 1 - probability : probability;
    if (budget.undefinedAt && unknown > Math.max(resolution, (run.tolerance / 10) * probability)) {
      run.warn(
        `The limit state is not a number with a probability of up to ${unknown.toExponential(1)}, as at ${space.describe(budget.undefinedAt)}. The interval counts that both ways.`,
      );
      if (halfWidth + unknown / 2 > run.tolerance * own) status = 'unresolved';
    }
    if (!samples) {
      status = 'only-zeros';
      run.warn(neverMet(opposite, found.interval[1]));
    }
    status ??= halfWidth <= run.tolerance * own ? 'converged' : 'max-evaluations';
    if (samples && measured) {
      if (outside && !opposite) {
        const whole = united([
          selected(
            samples,
            where(samples.values, (value) => value < 0),
          ),
          outside,
        ]);
        tail = tailOf(whole, [whole.values, whole.values], halfWidth / probability);
      }
      measures = measuresOf(space, limitState, samples, centres, random, opposite);
    }
  } catch (thrown) {
    const cause = statusOf(thrown);
    run.warn(
      status
        ? 'It ended before the design points and sensitivities were found.'
        : 'It ended before an estimate was made, so the interval is from 0 to 1.',
    );
    status ??= cause;
  }
  const result = opposite ? complementOf(found) : found;
  return {
    ...run.finish(status, relativeError(result)),
    ...result,
    ...measures,
    evaluations: budget.evaluations,
    ...(tail && { tail }),
  };
}
