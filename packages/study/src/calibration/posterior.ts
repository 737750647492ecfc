// From a way to compute the model's values to weighted samples of the posterior: the modes and a
// map first, and then as many samples as the accuracy needs.
import type { Component } from '@ranktrain/bases/internal';
import { type Algorithm, statusOf } from '@ranktrain/blackbox';
import { Budget } from '@ranktrain/blackbox/internal';
import type { Controls, Status } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import {
  expectation,
  type LayeredTransport,
  sample,
  type TransportMap,
  type WeightedSamples,
} from '@ranktrain/sampling';
import {
  buildLayers,
  Footing,
  layeredRun,
  weighSamples,
  weighted,
} from '@ranktrain/sampling/internal';
import { type Evaluated, PosteriorDensity } from './density.js';
import type { Forward } from './model/runs.js';
import type { Problem } from './problem.js';

export interface Search extends Pick<
  Controls,
  'seed' | 'signal' | 'onProgress' | 'maxRank' | 'maxIterations'
> {
  readonly accuracy: number;
  /** Seconds that are left. */
  readonly secondsLeft: () => number;
  /** For each of the model's values, an error that counts as further noise. The posterior is then only a guide. */
  readonly doubts?: Float64Array;
  /** Normal scores near which modes are expected. */
  readonly hints?: readonly Float64Array[];
  /** The most points of the model. */
  readonly points?: number;
}

/** Samples of a posterior, and how they came about. */
export interface PosteriorSamples {
  readonly status: Status;
  /** The largest standard error, in the units of `accuracy`. */
  readonly error: number;
  readonly transport: LayeredTransport;
  /** The Gaussian approximations at its modes, in normal scores. */
  readonly peaks: Component[];
  readonly samples: WeightedSamples;
  /** The model's values at a fair part of the samples, by the sample's number. */
  readonly values: Map<number, Float64Array>;
  readonly best?: Evaluated;
  /** The least sum of squared residuals at any point. */
  readonly leastMisfit: number;
  /** Samples of the priors, and whether the model failed at each. */
  readonly fair: { readonly x: Float64Array; readonly failed: boolean }[];
  readonly warnings: string[];
}

/** Independent lattices, whose spread gives the errors. */
const shifts = 16;
/** The first samples, which mostly meet this accuracy with a good map. */
const firstCount = 2 ** 12;
const firstAccuracy = 0.01;
/** For another accuracy, they go as this power of it: a little more than a lattice's 1. */
const costExponent = 1.2;
const leastCount = 2 ** 10;
/** The most samples, which bounds their memory and their file. */
const mostCount = 2 ** 18;
/** The samples whose values are kept, for the fit and the predictions, and the most of those values. */
const mostKept = 2 ** 14;
const mostKeptValues = 2 ** 23;
/** Caps the growth of the samples in one step, as the error is only an estimate. */
const mostGrowth = 4;
/** Aims this far past the count that the error calls for, so that one step mostly suffices. */
const growthMargin = 1.25;

/** Ends the search for a map when the user sets no budget. */
const mostMapPoints = 5e5;
/** A map is worth nothing without the time to weigh its samples. */
const mapTimeShare = 0.8;
/** Samples of the priors, from which the search for modes starts, and their most as a share of a budget. */
const priorCount = 1024;
const priorShare = 1 / 8;
/** The Hellinger distances that the mixture aims at: while that is cheap, and later. At the second, 60% of the samples count. */
const distances = { distance: 0.14, enough: 0.27 };
/** Those for a posterior that is only a guide. */
const roughDistances = { distance: 0.35, enough: 0.5 };
/** Past this distance, trains mend the mixture. Short of it, more samples cost less than a layer. */
export const mapTolerance = 0.35;
/** Within this one, the weights are even enough to trust their standard errors. */
const usableDistance = 0.45;
/** Samples that show an unfinished map. */
const unweightedCount = 1024;

/** The largest standard error of the log-evidence, the means and the deviations, the latter two in deviations. */
function errorOf(samples: WeightedSamples): number {
  const { means, deviations, dimension: d, points, weights } = samples;
  if (!(samples.effectiveSampleSize > 0)) return Infinity;
  const errors = deviations.flatMap((sd, k) => {
    if (!(sd > 1e-14 * Math.abs(means[k]))) return [];
    const scores = weights.map((_, p) => (points[p * d + k] - means[k]) / sd);
    return [scores, scores.map((z) => (z * z) / 2)].map((own) => expectation(samples, own).error);
  });
  return maxAbs([samples.logEvidence.error, ...errors]);
}

/** Lattices of one size, as one set of samples. */
function joined(parts: readonly WeightedSamples[]): WeightedSamples {
  const { dimension } = parts[0];
  const count = parts.reduce((sum, { weights }) => sum + weights.length, 0);
  const [points, logs] = [new Float64Array(count * dimension), new Float64Array(count)];
  let first = 0;
  for (const { weights, logEvidence, points: own } of parts) {
    points.set(own, first * dimension);
    logs.set(
      weights.map((w) => Math.log(w * weights.length) + logEvidence.value),
      first,
    );
    first += weights.length;
  }
  return weighted(
    points,
    logs,
    parts.reduce((sum, { groups }) => sum + groups, 0),
    dimension,
  );
}

export const powerOfTwoWithin = (most: number): number => 2 ** Math.floor(Math.log2(most));

const firstCountFor = (accuracy: number): number =>
  Math.max(
    leastCount,
    Math.min(
      mostCount / 2,
      powerOfTwoWithin(firstCount * (firstAccuracy / accuracy) ** costExponent),
    ),
  );

type Weighing = Pick<PosteriorSamples, 'error' | 'values' | 'warnings'> & {
  samples?: WeightedSamples;
  cut?: Status;
};

/** Weighs more and more lattices, until their spread meets the accuracy. */
function* weighing(
  map: TransportMap,
  density: PosteriorDensity,
  { accuracy, seed = 1 }: Search,
  width: number,
): Algorithm<Weighing> {
  const { budget } = density;
  const size = powerOfTwoWithin(Math.min(firstCountFor(accuracy), budget.remaining) / shifts);
  const values = new Map<number, Float64Array>();
  if (!(size >= 1)) return { error: Infinity, values, warnings: [], cut: 'max-evaluations' };
  // Every 2ᵏ-th point of a lattice is a lattice.
  const kept = Math.max(shifts, powerOfTwoWithin(Math.min(mostKept, mostKeptValues / width)));
  const stride = Math.max(1, (shifts * size) / kept);
  let seen = 0;
  density.listener = (point) => {
    if (seen % stride === 0 && values.size < kept) values.set(seen, point.values);
    seen++;
  };
  const parts: WeightedSamples[] = [];
  let found: Weighing = { error: Infinity, values, warnings: [] };
  for (let more = shifts; ;) {
    const options = {
      points: 'lattice',
      shifts: more,
      seed: (seed + 7919 * parts.length) % 2 ** 31,
    } as const;
    const part = yield* weighSamples(map, density, more * size, options);
    const whole = part.weights.length === more * size;
    if (part.groups > 0) parts.push(part);
    const samples = parts.length > 0 ? joined(parts) : undefined;
    if (samples) found = { samples, values, error: errorOf(samples), warnings: samples.warnings };
    if (!whole)
      return { ...found, cut: part.status, warnings: [part.warnings[0], ...found.warnings] };
    const { groups, status } = samples as WeightedSamples;
    if (status === 'only-zeros' || (found.error <= accuracy && status === 'converged'))
      return { ...found, cut: status === 'converged' ? undefined : status };
    const growth = Math.min(mostGrowth, growthMargin * Math.max(1, found.error / accuracy) ** 2);
    const room = [mostCount / size - groups, Math.floor(budget.remaining / size)];
    more = Math.min(Math.ceil(groups * (growth - 1)), ...room);
    if (more < 2)
      return {
        ...found,
        cut: status === 'collapsed' ? status : room[0] < 2 ? 'max-size' : 'max-evaluations',
      };
  }
}

export function* findPosterior(
  problem: Problem,
  forward: Forward,
  search: Search,
): Algorithm<PosteriorSamples> {
  const {
    accuracy,
    seed,
    signal,
    onProgress,
    maxRank,
    maxIterations,
    doubts,
    hints,
    points = Infinity,
  } = search;
  const mapPoints = Math.min(
    mostMapPoints,
    points - powerOfTwoWithin(Math.min(firstCountFor(accuracy), points / 2)),
  );
  const budget = new Budget(
    new Run({ signal, maxSeconds: search.secondsLeft() }, { tolerance: 0 }),
  );
  const density = new PosteriorDensity(problem, forward, budget, doubts);
  const options = {
    seed,
    signal,
    onProgress,
    maxRank,
    maxIterations,
    hellinger: doubts ? 1 : mapTolerance,
    maxSeconds: mapTimeShare * search.secondsLeft(),
  };
  const run = layeredRun(options);
  const prior = Math.max(1, powerOfTwoWithin(Math.min(priorCount, priorShare * points)));
  const footing = new Footing(density, run, {
    prior,
    hints,
    usable: doubts ? 1 : usableDistance,
    ...(doubts ? roughDistances : distances),
  });
  const fair: PosteriorSamples['fair'] = [];
  density.listener = ({ x, values }) => {
    if (fair.length < prior)
      fair.push({ x, failed: problem.misfit.sites.some((site) => Number.isNaN(values[site])) });
  };
  budget.limit = Math.max(0, mapPoints);
  const transport = yield* buildLayers(density, options, run, footing);
  try {
    if (!doubts) yield* footing.climb();
  } catch (thrown) {
    // The best point so far will do.
    statusOf(thrown);
  }
  budget.limit = points;
  const { samples, cut, ...weighed } = yield* weighing(
    transport.map,
    density,
    search,
    problem.sites.count,
  );

  // A map that is rough does no harm once its samples are accurate, unless it is known to have lost mass.
  const sound =
    transport.error < usableDistance && transport.lostMass <= Math.max(0.01, 2 * accuracy);
  const fault = transport.status === 'converged' ? 'stalled' : transport.status;
  const status = sound
    ? (cut ?? 'converged')
    : fault === 'max-evaluations' && mapPoints === mostMapPoints
      ? 'stalled'
      : fault;
  const warnings = [...(status === 'converged' ? [] : transport.warnings), ...weighed.warnings];
  const { best, leastMisfit } = density;
  const found = { status, transport, peaks: footing.peaks, best, fair, warnings };
  if (samples && samples.effectiveSampleSize > 0)
    return { ...weighed, ...found, samples, leastMisfit };
  const unweighted = sample(transport.map, unweightedCount, { seed }).points;
  warnings.push(
    'No sample could be weighed against the model, so these figures are those of an unfinished map, not of the posterior.',
  );
  return {
    ...found,
    error: Infinity,
    values: new Map(),
    leastMisfit: Infinity,
    samples: {
      ...weighted(
        unweighted,
        new Float64Array(unweightedCount),
        unweightedCount,
        density.dimension,
      ),
      logEvidence: { value: transport.logEvidence, error: Infinity },
    },
  };
}
