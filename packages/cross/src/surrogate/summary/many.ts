// The moments and the distributions of many outputs, at a cost that follows their modes.
import { evenBreaks, transformRows } from '@ranktrain/bases/internal';
import { createRandom, type RealArray } from '@ranktrain/core';
import { maxAbs } from '@ranktrain/core/ndarray';
import { svd } from '@ranktrain/linalg';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, range, scaleAxis, take } from '@ranktrain/linalg/ndarray';
import { dependentSampler } from '../dependence/draws.js';
import { type Block, estimate } from '../dependence/replicates.js';
import { rowsAtScores, workPerPoint } from '../dependence/score-function.js';
import { jointLawOf, type Surrogate } from '../surrogate.js';
import { between, knotError, type Knots, knotsOf, mostTurn } from './knots.js';
import { type Covariance, loadingsOf, VarianceFactors } from './loadings.js';
import { createSampler, type Sampler } from './sampler.js';
import { probabilities, Tally } from './tally.js';

/** Steps that pause, and hurry if they are resumed with `true`. */
export type Pausing<Result> = Generator<void, Result, boolean>;

/** The half-widths wanted of each sampled second moment, with the work for them: a moment, and a second. */
const goals = [
  { error: 2e-4, work: 3e8 },
  { error: 2e-3, work: 3e9 },
];

/** A deviation below this share of the output's scale and mean is rounding error. */
const leastSpread = 1e-12;

/** Knots that are sampled together have this many bins in all, which bounds the memory. */
const groupBins = 2 ** 20;
/** With few modes the samples are cheap to mix, so groups are this small, and their histograms stay in the processor's cache. */
const leastGroup = 8;

/** Blocks of samples are kept for later groups up to this many numbers, and the first few in any case. */
const keptNumbers = 2 ** 22;

/** A block has about as many samples as a histogram has bins, as both cost alike. */
const blocks = { least: 2 ** 7, most: 2 ** 13, count: 16 };

/** More knots than this take a second or longer. */
const manyKnots = 256;

const isDiscrete = ({ bases }: Surrogate): boolean =>
  bases.some(({ law }) => (law.atoms?.values.length ?? 1) > 1);

/** The covariance of the train's functions under dependent inputs, by sampling. */
function* sampledCovariance(surrogate: Surrogate, seed: number): Pausing<Covariance> {
  const [joint, [r]] = [jointLawOf(surrogate), loadingsOf(surrogate).shape];
  const add = ({ normals, weights }: Block, sums: Float64Array): void => {
    const rows = rowsAtScores(surrogate, transformRows(joint, normals, 'toScores'));
    const weighted = scaleAxis(rows, 0, weights);
    times(weighted, rows, 'transpose').data.forEach((sum, at) => (sums[at] += sum));
    weighted.data.forEach((term, at) => (sums[r * r + (at % r)] += term));
    sums[r * r + r] += weights.reduce((a, b) => a + b);
  };
  const { values } = yield* estimate(
    {
      normals: joint.laws.length,
      size: r * r + r + 1,
      footprint: joint.laws.length + 2 * r,
      add,
      figures: (sums) => sums.map((sum) => sum / sums[r * r + r]),
    },
    { goals, cost: workPerPoint(surrogate, 0) + r * r },
    createRandom(seed, 'moments'),
  );
  const mean: RealArray = { shape: [1, r], data: values.slice(r * r, r * r + r) };
  const second: RealArray = { shape: [r, r], data: values.slice(0, r * r) };
  const { values: variances, Vh } = svd(addScaled(second, -1, times(mean, mean, 'transpose')));
  return { mean, factor: scaleAxis(Vh, 0, variances.map(Math.sqrt)) };
}

/** What all summaries of one train share. */
export interface Groundwork {
  readonly covariance: Covariance;
  /** Present if the inputs are independent. */
  readonly exact?: VarianceFactors;
  readonly sampler: Sampler;
}

export function* groundworkOf(surrogate: Surrogate, seed: number): Pausing<Groundwork> {
  if (surrogate.copula)
    return {
      covariance: yield* sampledCovariance(surrogate, seed),
      sampler: dependentSampler(surrogate, seed),
    };
  const exact = new VarianceFactors(surrogate);
  return { covariance: exact, exact, sampler: createSampler(surrogate, seed) };
}

/** Outputs without their offsets and scales. */
export interface Spreads extends Knots {
  readonly means: Float64Array;
  /** 0 for a constant. */
  readonly sds: Float64Array;
}

export function spreadsAlong(surrogate: Surrogate, { mean, factor }: Covariance): Spreads {
  const W = loadingsOf(surrogate);
  const [means, whitened] = [times(mean, W).data, times(factor, W)];
  const sds = squaresAlong(whitened, 1).map((square, j) => {
    const sd = Math.sqrt(square);
    return surrogate.scales[j] > 0 && sd > leastSpread * (1 + Math.abs(means[j])) ? sd : 0;
  });
  const varying = range(0, sds.length).filter((j) => sds[j] > 0);
  return {
    means,
    sds,
    ...knotsOf(whitened, varying, mostTurn[isDiscrete(surrogate) ? 'discrete' : 'smooth']),
  };
}

/** The distribution of an output less its mean, over its deviation. */
export interface Shape {
  /** At {@link probabilities}, and then at 0.001 and 0.999. */
  readonly quantiles: number[];
  /** At even steps between those last two, if it was asked for. */
  readonly cdf: number[];
  /** A 99% bound on the error of each quantile. */
  readonly error: number;
}

/** How closely to sample. */
export interface Sampling {
  /** The quantiles' error at which to stop. */
  readonly target: number;
  /** The most samples of each knot, and of all together. */
  readonly most: number;
  readonly work: number;
  /** The steps of the distribution function. */
  readonly steps: number;
  /** Told the share of the knots that is done. */
  readonly report?: (share: number) => void;
}

/** The shape of any output that varies, from samples of the knots. */
export function* shapesOf(
  surrogate: Surrogate,
  { sampler }: Groundwork,
  { means, sds, knots, places }: Spreads,
  { target, most, work, steps, report }: Sampling,
): Pausing<(j: number) => Shape | undefined> {
  const affordable = Math.min(most, work / (knots.length * sampler.pairings));
  const block = Math.max(
    blocks.least,
    Math.min(blocks.most, 2 ** Math.floor(Math.log2(affordable / blocks.count))),
  );
  // Where sampling is long, narrow bins serve a continuous law well enough without their extremes.
  const extremes = isDiscrete(surrogate) || block < blocks.most || knots.length <= manyKnots;
  const binning = { bins: block, extremes };
  const kept: RealArray[] = [];
  const shapes: Shape[] = [];
  let hurried = false;
  const [modes] = loadingsOf(surrogate).shape;
  const size = Math.min(groupBins / block, Math.max(leastGroup, modes ** 2));
  for (let start = 0; start < knots.length; start += size) {
    const group = knots.slice(start, start + size);
    const W = scaleAxis(
      take(loadingsOf(surrogate), 1, group),
      1,
      group.map((j) => 1 / sds[j]),
    );
    const tallies = group.map(
      (j) => new Tally(means[j] / sds[j], 1, [], sampler.pairings, binning),
    );
    let open = range(0, group.length);
    for (let b = 0; open.length > 0 && (b === 0 || (b + 1) * block <= affordable); b++) {
      const rows = kept.at(b) ?? sampler.rows(b * block, block);
      if (b === kept.length && (b < blocks.count || b * rows.data.length < keptNumbers))
        kept.push(rows);
      const [{ data }, [count]] = [
        times(take(W, 1, open), rows, 'transpose', 'transpose'),
        rows.shape,
      ];
      open.forEach((i, at) => tallies[i].add(data.subarray(at * count, (at + 1) * count)));
      // The error costs as much as a block, and says little before it has many to compare.
      if ((b + 1) % (blocks.count / 2) === 0)
        open = open.filter((i) => tallies[i].quantileError > target - knotError);
      hurried = (yield) || hurried;
      if (hurried) break;
    }
    tallies.forEach(({ histogram, quantileError: error }, i) => {
      const centre = means[group[i]] / sds[group[i]];
      const quantiles = [...probabilities, 0.001, 0.999].map((p) => histogram.quantile(p));
      const [low, high] = quantiles.slice(-2);
      const cdf =
        steps > 0 ? Array.from(evenBreaks(low, high, steps), (g) => histogram.cdf(g)) : [];
      shapes.push({ quantiles: quantiles.map((g) => g - centre), cdf, error });
    });
    report?.(shapes.length / knots.length);
  }
  return (j) => {
    const place = places[j];
    if (!place || place.low === place.high) return place && shapes[place.low];
    const mixed = (key: 'quantiles' | 'cdf'): number[] =>
      shapes[place.low][key].map((_, i) => between(place, (knot) => shapes[knot][key][i]));
    const error = knotError + maxAbs([shapes[place.low].error, shapes[place.high].error]);
    return { quantiles: mixed('quantiles'), cdf: mixed('cdf'), error };
  };
}
