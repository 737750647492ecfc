// From a way to compute outputs to weighted samples of the posterior: a map first, and then as
// many samples as the accuracy needs.
import type { Law } from '@ranktrain/bases';
import type { Controls, Status } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import {
  type AsyncLogDensity,
  expectation,
  importanceSampleAsync,
  type LayeredTransport,
  layeredTransportAsync,
  sample,
  type TransportMap,
  type WeightedSamples,
} from '@ranktrain/sampling';
import { weighted } from '@ranktrain/sampling/internal';
import type { Measurements } from './data.js';
import { logLikelihoodOf, misfitOf } from './runs.js';

/** Outputs, row by row: from the model at one point, or from a surrogate at many. */
export type Predictor =
  | { readonly one: (x: Float64Array) => Promise<Float64Array> }
  | { readonly many: (points: Float64Array) => Float64Array };

export interface Search extends Pick<
  Controls,
  'seed' | 'signal' | 'onProgress' | 'maxRank' | 'maxIterations'
> {
  readonly priors: Law[];
  /** The logarithm of the joint prior over the product of `priors`, if they are dependent. */
  readonly dependence?: (x: Float64Array) => number;
  readonly measurements: Measurements;
  readonly accuracy: number;
  readonly concurrency: number;
  /** Seconds that are left. */
  readonly secondsLeft: () => number;
}

/** Samples of a posterior, and how they came about. */
export interface PosteriorSamples {
  readonly status: Status;
  /** The largest standard error, in the units of `accuracy`. */
  readonly error: number;
  readonly transport: LayeredTransport;
  readonly samples: WeightedSamples;
  /** The outputs at a few thousand of the samples, by the sample's number. */
  readonly outputs: Map<number, Float64Array>;
  /** The least sum of squared residuals at any sample. */
  readonly leastMisfit: number;
  readonly warnings: string[];
}

/** Independent lattices, whose spread gives the errors. */
const shifts = 16;
/** The first samples, which mostly meet the default accuracy with a good map. */
const firstCount = 2 ** 12;
/** The most samples, which bounds their memory and their file. */
const mostCount = 2 ** 18;
/** The samples whose outputs are kept, to show the fit. */
const mostKept = 2 ** 12;

/** Ends the search for a map when the user sets no budget. */
const mostMapRuns = 5e6;
/** A map is worth nothing without the time to weigh its samples. */
const mapTimeShare = 0.8;
/** A larger pilot than the default notices smaller modes. */
const largePilot = 2048;
/** With this many runs, the larger pilot is a small part of the cost. */
const ampleBudget = 100_000;
/** Samples grow as this power of the gain in accuracy: between a lattice's 1 and Monte Carlo's 2. */
const costExponent = 1.6;
/** Caps that growth in one step, as the error is only an estimate. */
const mostGrowth = 8;
/** Within this Hellinger distance, the weights are even enough to trust their standard errors. */
const usableDistance = 0.4;
/** Samples that show an unfinished map. */
const unweightedCount = 1024;

/** The largest standard error of the log-evidence, the means and the deviations, the latter two in deviations. */
function errorOf(samples: WeightedSamples): number {
  const { means, deviations, dimension: d, points, weights } = samples;
  if (!(samples.effectiveSampleSize > 0)) return Infinity;
  const errors = deviations.flatMap((sd, k) => {
    if (!(sd > 0)) return [];
    const scores = weights.map((_, p) => (points[p * d + k] - means[k]) / sd);
    return [
      expectation(samples, scores).error,
      expectation(
        samples,
        scores.map((z) => (z * z) / 2),
      ).error,
    ];
  });
  return maxAbs([samples.logEvidence.error, ...errors]);
}

/** The log-likelihood, with the priors' dependence. `note` sees every point with its outputs and misfit. */
function likelihood(
  predictor: Predictor,
  { measurements, priors, dependence }: Search,
  note?: (x: Float64Array, outputs: Float64Array, misfit: number) => void,
): AsyncLogDensity {
  const [ofMisfit, d, m] = [
    logLikelihoodOf(measurements),
    priors.length,
    measurements.values.length,
  ];
  const logLikelihoodAt = (x: Float64Array, outputs: Float64Array): number => {
    const misfit = misfitOf(measurements, outputs);
    note?.(x, outputs, misfit);
    return ofMisfit(misfit) + (dependence?.(x) ?? 0);
  };
  if ('one' in predictor) return async (x) => logLikelihoodAt(x, await predictor.one(x));
  return {
    batch(points) {
      const outputs = predictor.many(points);
      return new Float64Array(points.length / d).map((_, p) =>
        logLikelihoodAt(points.subarray(p * d, (p + 1) * d), outputs.subarray(p * m, (p + 1) * m)),
      );
    },
  };
}

async function importanceSamples(
  map: TransportMap,
  predictor: Predictor,
  search: Search,
  count: number,
): Promise<Pick<PosteriorSamples, 'samples' | 'outputs' | 'leastMisfit'>> {
  const { priors: variables, seed, signal, concurrency } = search;
  // Runs finish in any order, so which outputs are kept must depend on the point alone.
  const isKept = (x: Float64Array): boolean =>
    new Uint32Array(x.slice(-1).buffer)[0] % 1021 < (1021 * mostKept) / count;
  const kept = new Map<string, Float64Array>();
  let leastMisfit = Infinity;
  const logDensity = likelihood(predictor, search, (x, outputs, misfit) => {
    leastMisfit = Math.min(leastMisfit, misfit);
    if (isKept(x)) kept.set(x.join(), outputs.slice());
  });
  const options = {
    points: 'lattice',
    shifts,
    seed,
    signal,
    concurrency,
    maxSeconds: search.secondsLeft(),
  } as const;
  const samples = await importanceSampleAsync(map, { variables, logDensity }, count, options);
  const outputs = new Map<number, Float64Array>();
  samples.weights.forEach((_, p) => {
    const x = samples.points.subarray(p * map.dimension, (p + 1) * map.dimension);
    const known = isKept(x) ? kept.get(x.join()) : undefined;
    if (known && outputs.size < 2 * mostKept) outputs.set(p, known);
  });
  return { samples, outputs, leastMisfit };
}

/** The largest count of lattice points that is at most `most`; 0 if there is none. */
const countWithin = (most: number): number =>
  most < shifts ? 0 : 2 ** Math.floor(Math.log2(most));

/** The posterior, from at most `budget` calls of the predictor. */
export async function findPosterior(
  predictor: Predictor,
  search: Search,
  budget: number,
): Promise<PosteriorSamples> {
  const {
    priors: variables,
    accuracy,
    seed,
    signal,
    onProgress,
    maxRank,
    maxIterations,
    concurrency,
  } = search;
  const maxEvaluations = Math.max(
    1,
    Math.min(mostMapRuns, budget - countWithin(Math.min(firstCount, budget / 2))),
  );
  const controls = {
    seed,
    signal,
    onProgress,
    maxRank,
    maxIterations,
    concurrency,
    maxEvaluations,

    maxSeconds: mapTimeShare * search.secondsLeft(),
    pilot: budget >= ampleBudget ? largePilot : undefined,
  };
  const transport = await layeredTransportAsync(
    { variables, logDensity: likelihood(predictor, search) },
    controls,
  );

  let [left, error] = [budget - transport.evaluations, Infinity];
  let best: Awaited<ReturnType<typeof importanceSamples>> | undefined;
  let cut: Status | undefined;
  let wanted = firstCount;
  while (!cut && error > accuracy) {
    const count = countWithin(Math.min(wanted, left, mostCount));
    if (count <= (best?.samples.weights.length ?? 0)) {
      cut = left < Math.min(wanted, mostCount) ? 'max-evaluations' : 'max-size';
      break;
    }
    const next = await importanceSamples(transport.map, predictor, search, count);
    left -= count;
    if (next.samples.status !== 'converged') cut = next.samples.status;
    if (next.samples.weights.length > (best?.samples.weights.length ?? 0))
      [best, error] = [next, errorOf(next.samples)];
    wanted = 2 * count * Math.min(mostGrowth, Math.max(1, (error / accuracy) ** costExponent));
  }

  // A map that is rough does no harm once its samples are accurate, unless it is known to have lost mass.
  const sound =
    transport.error < usableDistance && transport.lostMass <= Math.max(0.01, 2 * accuracy);
  const fault = transport.status === 'converged' ? 'stalled' : transport.status;
  const status = sound ? (cut ?? 'converged') : fault;
  const warnings = [
    ...(status === 'converged' ? [] : transport.warnings),
    ...(best && best.samples.status !== 'converged' ? best.samples.warnings : []),
  ];
  if (best && best.samples.effectiveSampleSize > 0)
    return { status, error, transport, ...best, warnings };
  const { points } = sample(transport.map, unweightedCount, { seed });
  const samples = {
    ...weighted(points, new Float64Array(unweightedCount), unweightedCount, variables.length),
    logEvidence: { value: transport.logEvidence, error: Infinity },
  };
  warnings.push(
    'No sample could be weighed against the model, so these figures are those of an unfinished map, not of the posterior.',
  );
  return { status, error, transport, samples, outputs: new Map(), leastMisfit: Infinity, warnings };
}
