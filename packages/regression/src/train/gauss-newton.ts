import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { norm2 } from '@ranktrain/core/ndarray';
import { scaled } from '@ranktrain/linalg/ndarray';
import { sumOfCores } from '@ranktrain/tt/internal';
import { canonicalSites, type ExtendedTrain, resized, spectrumOf } from './extended-train.js';
import { Linearization, type LongSample, type Sample, type Step } from './linearization.js';
import { bestEnrichment, type Enrichment } from './enrichment.js';
import type { Factorize } from './normal-equations.js';
import { displaced, sweepLeftward } from './tangent.js';

/** One output's regression. */
export interface Fit {
  /** The linearisation at its train. */
  readonly system: Linearization;
  /** The size of the residuals that it leaves unexplained. */
  readonly noise: number;
  /** Its error by generalised cross-validation. Having chosen the train, it is too low. */
  readonly score: number;
  /** The runs that it was fitted to. */
  readonly runs: number;
  /** The multiplications that each iteration cost, roughly. */
  readonly costs: readonly number[];
}

/** What bounds a fit, and how it solves its steps. */
export interface FitLimits {
  readonly maxRank: number;
  /** Residuals that are known to be beyond any fit of these runs. */
  readonly floor: number;
  readonly factorize: Factorize;
  /** The multiplications after which it ends. @defaultValue Infinity */
  readonly work?: number;
}

/** Below this, in units of the output's spread, residuals are rounding error. */
const leastNoise = 1e-13;

/** What the small steps of one iteration cost for each input, in multiplications of a large product. */
const overhead = 3e5;

/** Past this many unknowns a step takes too long, so ranks no longer grow. */
export const mostUnknowns = 1500;

/** An enrichment must remove this many squared noises, as the best of many removes several by chance. */
const leastGain = 12;

/** Ranks grow only while the fit uses less than this share of the runs; the rest must reveal its error. */
const mostFreedom = 0.8;

/** Parameters that the fit has chosen for itself count a little more than others. */
const selectionFactor = 1.1;

/** An iteration that leaves the score above this share of the best has gained nothing. */
const leastProgress = 0.95;

/** Singular values up to this many standard errors are dropped. */
const significance = 1.5;

/** Each step makes room for so many more degrees, */
const degreesAhead = 3;
/** and for one more each time an input has so many runs. */
const runsPerDegree = 24;

/** A step may raise the residual by this many noises, since the prior trades residual for sparsity. */
const allowedRise = 5;

/** A fit is warm-started in the next round, so it need not be carried to the end. */
const mostIterations = 20;

/** Steps that take in further runs. The train is near its optimum, and each is dear. */
const polishingSteps = 1;

/** The norm of a train's weighted residuals. */
export function residualNorm(train: ExtendedTrain, { features, values, roots }: Sample): number {
  return norm2(sweepLeftward(train, features).values.map((g, p) => (values[p] - g) * roots[p]));
}

/** The train after a share of the step and the enrichment, rounded, and with room for a few more degrees. */
function advance(
  train: ExtendedTrain,
  sample: Sample,
  standardError: number,
  step: Step,
  share: number,
  enrichment?: Enrichment,
): ExtendedTrain {
  const part = (a: RealArray): RealArray => scaled(a, share);
  const moved = displaced(train, step.cores.map(part), step.leaves.map(part));
  const cores = enrichment
    ? sumOfCores([moved, enrichment.cores.with(0, part(enrichment.cores[0]))])
    : moved;
  const ahead = degreesAhead + Math.floor(sample.values.length / (runsPerDegree * cores.length));
  const sizes = train.sites.map((site, k) => {
    const last = spectrumOf(site).findLastIndex((size) => size > standardError);
    return Math.min(sample.features[k].shape[0], Math.max(0, last) + 1 + ahead);
  });
  const sites = canonicalSites(
    cores.map((core, k) => resized(core, sizes[k])),
    {
      threshold: significance * standardError,
      ranks: train.sites.map(
        ({ centre }, k) =>
          centre.shape[0] + Number(!!enrichment && enrichment.from < k && k <= enrichment.to),
      ),
      widths: train.sites.map(({ width }) => width + 1),
    },
  );
  return { sites, shift: train.shift + share * step.shift };
}

/**
 * Fits one output by Gauss–Newton, from `start`. Ranks, leaves and degrees grow where the residuals
 * clearly call for it, and shrink where the prior wins.
 *
 * @param noise - A first guess of the residuals that will be left.
 * @param whole - All runs, if `sample` holds only some. A few steps are then taken, and ranks do not grow.
 */
export function* gaussNewton(
  start: ExtendedTrain,
  sample: Sample,
  noise: number,
  limits: FitLimits,
  whole?: LongSample,
): Pausing<Fit> {
  const N = whole?.count ?? sample.values.length;
  const last = whole ? polishingSteps : mostIterations;
  let [train, idle] = [start, 0];
  let enrichment: Enrichment | undefined;
  let best: Fit | undefined;
  const costs: number[] = [];

  for (let iteration = 0; ; iteration++) {
    // 1. Linearise, and see how much the runs can still tell.
    const system = yield* Linearization.at(train, sample, noise, limits.factorize, whole);
    const [residual, left] = [norm2(system.residual), norm2(system.remainder)];
    const spare = Math.max(1, N - selectionFactor * system.degreesOfFreedom);
    const score = (residual * Math.sqrt(N)) / spare;
    noise = Math.max(leastNoise, limits.floor, noise / 10, left / Math.sqrt(spare));
    costs.push(system.size ** 2 * (N + system.size / 6) + overhead * train.sites.length);

    // An enrichment needs a few steps to pay off.
    idle = best && score > leastProgress * best.score ? idle + (enrichment ? 0.5 : 1) : 0;
    if (!best || score < best.score) best = { system, noise, score, costs, runs: N };
    const spent = costs.reduce((a, b) => a + b) > (limits.work ?? Infinity);
    if (idle >= 2 || iteration === last || spent || score < 10 * leastNoise) return best;

    // 2. Once the steps have little left to gain, look for an enrichment.
    const standardError = noise / Math.sqrt(N);
    const ready =
      !whole &&
      residual < 2 * left &&
      system.degreesOfFreedom < mostFreedom * N &&
      system.size < mostUnknowns;
    const found = ready
      ? bestEnrichment(system, sample.roots, standardError, limits.maxRank)
      : undefined;
    enrichment = found && found.gain > leastGain * noise ** 2 ? found : undefined;

    // 3. Step, less far if the residuals grow by more than the prior accounts for.
    const step = system.step(enrichment?.values);
    const acceptable = Math.hypot(Math.max(residual, left), allowedRise * noise);
    for (let share = 1; ; share /= 3) {
      train = advance(system.train, sample, standardError, step, share, enrichment);
      if (whole || share < 0.1 || residualNorm(train, sample) <= acceptable) break;
    }
  }
}
