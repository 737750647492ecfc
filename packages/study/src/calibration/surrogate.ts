// Calibration through a surrogate, which is then held against the model where the posterior lies.
import { createLaw, type Law } from '@ranktrain/bases';
import { BlackBox, executeAsync, statusOf } from '@ranktrain/blackbox';
import { createRandom } from '@ranktrain/core';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { fittingSteps } from '@ranktrain/cross/internal';
import {
  buildSurrogateAsync,
  evaluateSurrogate,
  type Surrogate,
  type SurrogateResult,
} from '@ranktrain/cross/surrogate';
import { quantiles } from '@ranktrain/sampling';
import { chartOf, resample } from '@ranktrain/sampling/internal';
import type { Study } from '../file/study.js';
import type { Dataset } from '../models/model.js';
import { withPauses } from '../pauses.js';
import { findPosterior, type PosteriorSamples, type Search } from './posterior.js';
import { misfitOf, rethrowCause, type Runs, type Unknowns } from './runs.js';

/** Whether a surrogate can stand for the model where the posterior lies. */
export interface SurrogateCheck {
  /** Whether `error` is at most three times the calibration's accuracy. */
  readonly accurate: boolean;
  /**
   * The root mean square error of the log-likelihood there. It bounds what the surrogate does to the
   * log-evidence and, in posterior deviations, to the means.
   */
  readonly error: number;
  /** Runs of the model at posterior samples that showed this. A table has none: its error is that of its fit. */
  readonly checks: number;
}

/** What a calibration has to work with. */
export interface Context {
  readonly study: Study;
  readonly unknowns: Unknowns;
  readonly search: Search;
}

export type CheckedPosterior = PosteriorSamples & { readonly check: SurrogateCheck };

/** Laws for the unknowns, and the box on which they lie. */
interface Region {
  readonly laws: readonly Law[];
  readonly box: number[][];
}

/** A surrogate, with the box of the unknowns in which it is the best at hand. */
interface Patch {
  readonly surrogate: Surrogate;
  readonly box: number[][];
}

/** Runs at posterior samples, which give a root mean square to about an eighth. */
const mostChecks = 32;
/** Fewer cannot show that a surrogate is accurate. */
const leastChecks = 4;
/** The most of a budget that one check takes, as several waves may need one. */
const checkShare = 1 / 8;
/** The log-likelihood's error is only a bound on the effect, so it may be this multiple of the accuracy. */
const accuracySlack = 3;
/** Waves before a lack of progress ends the search, as the first are coarse on purpose. */
const leastWaves = 4;
/** By then the runs allowed have grown some hundredfold, and a surrogate saves little. */
const mostWaves = 6;
/** With `waveGrowth`, it allows the first wave enough for a train of low rank and degree. */
const runsPerUnknown = 25;
/** Each wave may cost this multiple of the last, so that all earlier ones add half at most. */
const waveGrowth = 3;
/** Each wave aims this far below the last, so that it makes a difference. */
const tightening = 4;
/** The accuracy of a posterior that only chooses the next region. */
const coarseAccuracy = 0.1;
/** The outermost quantiles that a few thousand samples show. */
const regionLevels = [0.001, 0.999];
/** The share of that range added on each side, as the posterior may still move. */
const regionMargin = 0.3;
/** In normal scores, where the prior's own range is 6.2: a wider one, with its margins, narrows nothing. */
const widestRegion = 4.5;
/** Points that give the spread of an output, which only sets a tolerance. */
const spreadSamples = 256;

/** The tolerance of a surrogate that only has to show where the posterior is not. */
const coarseTolerance = 0.03;

/** The outputs at the unknowns' points, each from the latest patch that holds it. */
function predictions(
  patches: readonly Patch[],
  unknowns: Unknowns,
  points: Float64Array,
): Float64Array {
  const [d, m, whole] = [
    unknowns.varying.length,
    patches[0].surrogate.outputs.length,
    unknowns.whole(points),
  ];
  return patches
    .map(({ surrogate }) => evaluateSurrogate(surrogate, whole))
    .reduce((outputs, own, i) => {
      const { box } = patches[i];
      for (let p = 0; p < points.length / d; p++)
        if (box.every(([min, max], k) => points[p * d + k] >= min && points[p * d + k] <= max))
          outputs.set(own.subarray(p * m, (p + 1) * m), p * m);
      return outputs;
    });
}

const inputsWith = ({ names, laws, varying }: Unknowns, own: readonly Law[]): Record<string, Law> =>
  Object.fromEntries(names.map((name, k) => [name, own[varying.indexOf(k)] ?? laws[k]]));

/** Runs the model at posterior samples, and compares its log-likelihood with the surrogate's. */
async function checkAgainstModel(
  found: PosteriorSamples,
  predict: (points: Float64Array) => Float64Array,
  runs: Runs,
  search: Search,
  count: number,
): Promise<SurrogateCheck> {
  const { points, weights, dimension: d } = found.samples;
  const { measurements, signal, concurrency, accuracy } = search;
  // Neighbours in a lattice are no fair sample, so the choice is among a shuffled many.
  const random = createRandom(search.seed, 'checks');
  const many = resample(weights, 64 * mostChecks, random);
  const chosen = Array.from({ length: count }, () => many[random.integer(many.length)]).map((p) =>
    points.slice(p * d, (p + 1) * d),
  );
  // The gaps are kept as they come, so that an abort loses none.
  const finished = new Array<number | undefined>(chosen.length);
  const compare = async (p: number): Promise<void> => {
    const truth = await runs.at(chosen[p]);
    finished[p] = (misfitOf(measurements, truth) - misfitOf(measurements, predict(chosen[p]))) / 2;
  };
  await executeAsync(new BlackBox(compare, { signal }).ask([...chosen.keys()]), { concurrency })
    .catch(statusOf)
    .catch(rethrowCause);
  const gaps = finished.filter((gap) => gap !== undefined);
  const error = gaps.length > 0 ? norm2(gaps) / Math.sqrt(gaps.length) : Infinity;
  return {
    accurate: error <= accuracySlack * accuracy && gaps.length >= leastChecks,
    error,
    checks: gaps.length,
  };
}

/** The part of the priors that holds the samples, with a margin. An unknown that they hardly narrow keeps its whole law. */
function regionAround({ samples }: PosteriorSamples, priors: readonly Law[]): Region {
  const parts = priors.map((law, k) => {
    const whole = { law, ends: [-Infinity, Infinity] };
    if (law.atoms) return whole;
    const { score, value } = chartOf(law);
    const [low, high] = quantiles(samples, k, regionLevels).map(score);
    const margin = regionMargin * (high - low);
    const [min, max] = [value(low - margin), value(high + margin)];
    if (!(high - low < widestRegion && min < max)) return whole;
    const distribution = law.logarithmic === true && min > 0 ? 'log-uniform' : 'uniform';
    return { law: createLaw({ distribution, min, max }), ends: [min, max] };
  });
  return { laws: parts.map(({ law }) => law), box: parts.map(({ ends }) => ends) };
}

/** The standard deviation of each output on a region. */
function spreadsOn(
  { laws }: Region,
  predict: (points: Float64Array) => Float64Array,
  seed?: number,
): Float64Array {
  const [count, random] = [spreadSamples, createRandom(seed, 'region')];
  const points = new Float64Array(count * laws.length).map((_, at) =>
    laws[at % laws.length].quantile(random.uniform()),
  );
  const outputs = predict(points);
  const m = outputs.length / count;
  // Two independent draws differ by √2 deviations.
  const squares = new Float64Array(m);
  outputs.subarray(m).forEach((y, at) => (squares[at % m] += (y - outputs[at]) ** 2));
  return squares.map((sum) => Math.sqrt(sum / (2 * count - 2)));
}

/**
 * Builds surrogates in waves, as history matching does, each on the region that the last one left possible. Far from the
 * posterior a model need be known only roughly, so while a surrogate's error exceeds the noise it
 * counts as noise. Once it does not, the posterior is held against the model.
 */
export async function throughSurrogate(
  { study, unknowns, search }: Context,
  runs: Runs,
): Promise<CheckedPosterior> {
  const { priors, seed, signal, concurrency, measurements, accuracy } = search;
  const { sd } = measurements;
  const count = Math.min(mostChecks, Math.floor(runs.budget.remaining * checkShare));
  const patches: Patch[] = [];
  const predict = (points: Float64Array): Float64Array => predictions(patches, unknowns, points);
  const inNoise = (spreads: ArrayLike<number>): number => norm2(sd.map((σ, j) => spreads[j] / σ));
  const waveErrors: number[] = [];
  let region: Region = { laws: priors, box: [] };
  let tolerance = study.tolerance ?? coarseTolerance;
  for (let wave = 1; ; wave++) {
    const allowance = Math.min(
      runsPerUnknown * (priors.length + 1) * waveGrowth ** wave,
      (runs.budget.remaining - count) / 2,
    );
    const { surrogate, errors } = await buildSurrogateAsync(
      // A later region has laws of its own, which the priors' copula does not join.
      {
        inputs: inputsWith(unknowns, region.laws),
        correlations: wave === 1 ? unknowns.copula : undefined,
        model: runs.byName,
      },
      {
        tolerance,
        maxEvaluations: Math.max(1, Math.floor(allowance)),
        method: study.method,
        maxRank: study.maxRank,
        seed,
        signal,
        concurrency,
        maxSeconds: search.secondsLeft() / 2,
      },
    );
    patches.push({ surrogate, box: region.box });
    const absolute = errors.map((share, j) => share * surrogate.scales[j]);
    waveErrors.push(inNoise(absolute));
    const stuck = wave >= leastWaves && waveErrors[wave - 1] > waveErrors[wave - 3] / 2;
    const last =
      stuck ||
      wave === mostWaves ||
      runs.budget.remaining < 4 * count ||
      signal?.aborted ||
      search.secondsLeft() === 0;

    // The outputs' errors may all pull one way, which independent noise would not.
    const discrepancies = absolute.map((error) => Math.max(2, Math.sqrt(sd.length)) * error);
    const rough = !last && discrepancies.some((discrepancy, j) => discrepancy > sd[j]);
    const inflated = { ...measurements, sd: sd.map((σ, j) => Math.hypot(σ, discrepancies[j])) };
    const found = await findPosterior(
      { many: predict },
      rough ? { ...search, measurements: inflated, accuracy: coarseAccuracy } : search,
      Infinity,
    );
    if (!rough) {
      const check = await checkAgainstModel(
        found,
        predict,
        runs,
        search,
        Math.min(count, runs.budget.remaining),
      );
      if (check.accurate || last) return { ...found, check };
    }

    // While the error counts as noise the region may shrink again, so full accuracy can wait.
    region = regionAround(found, priors);
    const needed = Math.min(coarseTolerance, accuracy / inNoise(spreadsOn(region, predict, seed)));
    tolerance = rough
      ? Math.max(needed, Math.min(coarseTolerance, maxAbs(errors) / tightening))
      : Math.min(needed, tolerance / tightening);
  }
}

/** Fits a surrogate to finished runs. */
export function fitTable(
  { runs }: Dataset,
  study: Study,
  unknowns: Unknowns,
): Promise<SurrogateResult> {
  const { tolerance, maxRank, seed } = study;
  return withPauses(
    fittingSteps(
      { inputs: inputsWith(unknowns, []), correlations: unknowns.copula, ...runs },
      { tolerance, maxRank, seed },
    ),
  );
}

/** A table cannot be run at the posterior, so the error of its fit must stand for that, and its rows must surround it. */
export async function throughTable(
  { unknowns, search }: Context,
  { surrogate, errors }: SurrogateResult,
  { runs: { points } }: Dataset,
): Promise<CheckedPosterior> {
  const found = await findPosterior(
    { many: (some) => predictions([{ surrogate, box: [] }], unknowns, some) },
    search,
    Infinity,
  );
  const error = norm2(
    errors.map((share, j) => (share * surrogate.scales[j]) / search.measurements.sd[j]),
  );
  const outside = unknowns.varying.filter((k, i) => {
    const column = Array.from(points).filter((_, at) => at % unknowns.names.length === k);
    const mean = found.samples.means[i];
    return column.every((x) => x < mean) || column.every((x) => x > mean);
  });
  const warnings = outside.map(
    (k) =>
      `The posterior of ${unknowns.names[k]} lies outside the table's rows, where its surrogate is only a guess.`,
  );
  return {
    ...found,
    warnings: [...found.warnings, ...warnings],
    check: {
      accurate: error <= accuracySlack * search.accuracy && outside.length === 0,
      error,
      checks: 0,
    },
  };
}
