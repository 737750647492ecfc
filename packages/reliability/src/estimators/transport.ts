// Deep importance sampling (Cui, Dolgov and Scheichl): layers of trains approximate the normal law
// times a smoothed indicator, and the weights then take the sharp one.
import { layeredTransport, sample, type TransportMap } from '@ranktrain/sampling';
import { drawFrom } from './importance.js';
import { adaptiveImportance, type Estimator, resolution, weigh } from '../estimate.js';
import { dot, estimateOf, resample } from '../samples.js';
import { rowsAt, where } from '../space.js';
import { distributionOf } from '../measures/tail.js';
import { clustersOf, meanOf } from './clusters.js';
import type { Proposal } from './mixture.js';
import { simulateSubsets } from './subset.js';

/** Samples in each level of the pilot simulation that sets the smoothing. */
const pilotSamples = 500;

/** The sigmoid's width, over the change of level that multiplies the probability by e. Below 1, most of its mass is in the event. */
const smoothing = 0.3;

/** The map need only keep the weights even, and further layers cost more than the samples that they save. */
const hellinger = 0.3;

/** The share of the budget that the map may take. */
const mapShare = 0.6;

/** Layers can lose a density so far out. A map is built anew, up to this often, */
const mostAttempts = 3;
/** if its samples find less than the pilot's probability over this factor, or have a larger relative error than this. */
const pilotFactor = 10;
const mostPilotError = 0.3;

const logSigmoid = (x: number): number =>
  Number.isNaN(x) ? -Infinity : Math.min(x, 0) - Math.log1p(Math.exp(-Math.abs(x)));

function proposalOf(map: TransportMap): Proposal {
  const d = map.dimension;
  return {
    draw(count, random) {
      const { points, logDensities } = sample(map, count, { seed: random.integer(2 ** 31) });
      const logNormal = (p: number): number =>
        -(dot(points.subarray(p * d, (p + 1) * d), points, p * d) + d * Math.log(2 * Math.PI)) / 2;
      // The map's density underflows only so far out that the normal law has nothing there either.
      return {
        points,
        weights: logDensities.map((log, p) =>
          log > -Infinity ? Math.exp(logNormal(p) - log) / count : 0,
        ),
      };
    },
  };
}

export const transportImportance: Estimator = (margin, budget, random) => {
  const [{ run }, d] = [budget, budget.space.dimension];
  const pilot = simulateSubsets(margin, d, pilotSamples, random);
  const { below, levelAt } = distributionOf(pilot.samples);
  if (below(0) === 0)
    return { probability: 0, halfWidth: Math.max(resolution, pilot.depth / 10), centres: [] };
  const width = smoothing * (levelAt(Math.min(0.99, Math.E * below(0))) || 1);
  const target = {
    variables: Array.from({ length: d }, () => ({ distribution: 'normal', mean: 0, sd: 1 })),
    logDensity: {
      batch: (u: Float64Array) => margin(u).map((value) => logSigmoid(-value / width)),
    },
  };
  let proposal: Proposal | undefined;
  for (let attempt = 0; attempt < mostAttempts && !proposal; attempt++) {
    const maxEvaluations = Math.max(1, Math.floor(mapShare * budget.remaining));
    const own = proposalOf(
      layeredTransport(target, { hellinger, seed: random.integer(2 ** 31), maxEvaluations }).map,
    );
    const { probability, standardError } = estimateOf(drawFrom(own, margin, pilotSamples, random));
    if (probability > below(0) / pilotFactor && standardError < mostPilotError * probability)
      proposal = own;
  }
  if (!proposal) {
    run.warn('No transport map covered the event, so a Gaussian mixture took its place.');
    return adaptiveImportance(margin, budget, random);
  }
  const found = weigh(proposal, margin, budget, random);
  if (!found.samples) return { ...found, centres: [] };
  const { points, weights, values } = found.samples;
  const inside = where(values, (value) => value < 0);
  const seeds = rowsAt(
    points,
    d,
    resample(rowsAt(weights, 1, inside), pilotSamples, random).map((i) => inside[i]),
  );
  return {
    ...found,
    centres: clustersOf(seeds, d, 8, random).map((rows) => meanOf(seeds, d, rows)),
  };
};
