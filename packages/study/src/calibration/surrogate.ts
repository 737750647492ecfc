// Calibration through a surrogate, which is then held against the model where the posterior lies.
import type { Law, LawLike } from '@ranktrain/bases';
import { createRandom } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/internal';
import { fittingSteps } from '@ranktrain/cross/internal';
import {
  buildSurrogateAsync,
  evaluateSurrogate,
  type Surrogate,
  type SurrogateResult,
} from '@ranktrain/cross/surrogate';
import { resample } from '@ranktrain/sampling/internal';
import type { Study } from '../file/study.js';
import type { Dataset } from '../models/model.js';
import { withPauses } from '../run.js';
import { findPosterior, type Found, type Search } from './posterior.js';
import { misfitOf, type Runs, type Unknowns } from './runs.js';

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

export type Checked = Found & { readonly check: SurrogateCheck };

/** A surrogate, with the box of the unknowns in which it is the best at hand. */
interface Patch {
  readonly surrogate: Surrogate;
  readonly box?: number[][];
}

const mostChecks = 32;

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
      const { box = [] } = patches[i];
      for (let p = 0; p < points.length / d; p++)
        if (box.every(([min, max], k) => points[p * d + k] >= min && points[p * d + k] <= max))
          outputs.set(own.subarray(p * m, (p + 1) * m), p * m);
      return outputs;
    });
}

const inputsWith = (
  { names, laws, varying }: Unknowns,
  own: readonly LawLike[],
): Record<string, LawLike> =>
  Object.fromEntries(names.map((name, k) => [name, own[varying.indexOf(k)] ?? laws[k]]));

/** Runs the model at posterior samples, and compares its log-likelihood with the surrogate's. */
async function checked(
  found: Found,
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
  const gaps: number[] = [];
  for (let first = 0; first < count && !signal?.aborted; first += concurrency) {
    const part = chosen.slice(first, first + concurrency);
    const truths = await Promise.all(part.map((x) => runs.at(x)));
    gaps.push(
      ...part.map(
        (x, i) => (misfitOf(measurements, truths[i]) - misfitOf(measurements, predict(x))) / 2,
      ),
    );
  }
  const error = gaps.length > 0 ? norm2(gaps) / Math.sqrt(gaps.length) : Infinity;
  return { accurate: error <= 3 * accuracy && gaps.length >= 4, error, checks: gaps.length };
}

/** Five posterior deviations to each side, within the prior's support. */
function boxAround({ samples: { means, deviations } }: Found, priors: readonly Law[]): number[][] {
  return priors.map(({ support: [min, max], atoms }, k) =>
    atoms || !(deviations[k] > 0)
      ? [min, max]
      : [Math.max(min, means[k] - 5 * deviations[k]), Math.min(max, means[k] + 5 * deviations[k])],
  );
}

/**
 * Builds a surrogate under the priors. While it fails its check, up to three more are built, each on
 * a box around the posterior that the last one gave.
 */
export async function throughSurrogate(
  { study, unknowns, search }: Context,
  runs: Runs,
  budget: number,
): Promise<Checked> {
  const { priors, seed, signal, concurrency, measurements, accuracy } = search;
  const count = Math.min(mostChecks, Math.floor((budget - runs.count) / 8));
  const patches: Patch[] = [];
  const predict = (points: Float64Array): Float64Array => predictions(patches, unknowns, points);
  for (let box: number[][] | undefined, tolerance = study.tolerance ?? 1e-4; ;) {
    const laws = priors.map((law, k) =>
      box && !law.atoms && box[k][1] - box[k][0] < Infinity
        ? { distribution: 'uniform', min: box[k][0], max: box[k][1] }
        : law,
    );
    const maxEvaluations = Math.max(
      1,
      Math.min(100_000, Math.floor((budget - runs.count - count) / 2)),
    );
    const options = {
      tolerance,
      maxEvaluations,
      method: study.method,
      maxRank: study.maxRank,
      seed,
      signal,
      concurrency,
      maxSeconds: search.secondsLeft(),
    };
    const { surrogate } = await buildSurrogateAsync(
      { inputs: inputsWith(unknowns, laws), model: runs.byName },
      options,
    );
    patches.push({ surrogate, box });

    const found = await findPosterior({ many: predict }, search, Infinity);
    const check = await checked(found, predict, runs, search, Math.min(count, budget - runs.count));
    const spent = budget - runs.count < 4 * count || signal?.aborted || search.secondsLeft() === 0;
    if (check.accurate || spent || patches.length > 3) return { ...found, check };
    box = boxAround(found, priors);
    // On that box the outputs vary by a few deviations of the noise.
    tolerance = accuracy / (5 * Math.sqrt(measurements.values.length));
  }
}

/** Fits a surrogate to finished runs. */
export function fitted(
  { runs }: Dataset,
  study: Study,
  unknowns: Unknowns,
): Promise<SurrogateResult> {
  const { tolerance, maxRank, seed } = study;
  return withPauses(
    fittingSteps({ inputs: inputsWith(unknowns, []), ...runs }, { tolerance, maxRank, seed }),
  );
}

/** A table cannot be run at the posterior, so the error of its fit must stand for that, and its rows must surround it. */
export async function throughTable(
  { unknowns, search }: Context,
  { surrogate, errors }: SurrogateResult,
  { runs: { points } }: Dataset,
): Promise<Checked> {
  const found = await findPosterior(
    { many: (some) => predictions([{ surrogate }], unknowns, some) },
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
    check: { accurate: error <= 3 * search.accuracy && outside.length === 0, error, checks: 0 },
  };
}
