// Alternating least squares on scattered samples, with ranks that grow while held-out samples gain.
import {
  type Controls,
  createRandom,
  type DType,
  type NdArray,
  type Status,
} from '@ranktrain/core';
import {
  checkArray,
  checkFinite,
  checkOptions,
  checkValues,
  invalid,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { allocate, dtypeOf, norm2, promote, view } from '@ranktrain/core/ndarray';
import { addScaled, range, scaleAxis, scaled, take } from '@ranktrain/linalg/ndarray';
import { add, scale } from '../algebra/arithmetic.js';
import { moveCentreRight, orthogonalize } from '../algebra/orthogonalize.js';
import { round } from '../compression/round.js';
import type { TrainResult } from '../compression/truncation.js';
import { mirror } from '../format/cores.js';
import { assemble, maxRankOf, type TensorTrain } from '../format/train.js';
import type { SampledMode } from './samples.js';

/** Sweeps at one rank. ALS that is slower than this gains more from a further rank. */
const mostSweeps = 60;

/** Sweeps of rank 1 are cheap, and go on while each cuts the misfit by this share. */
const rankOneGain = 0.01;

/** The same for a whole train. */
const refitGain = 0.02;

/** Sweeps end once the training error is this far below the tolerance, as held-out errors are larger. */
const trainingMargin = 100;

/** The first guess is nearly constant, as most functions have a mean. */
const firstNoise = 0.01;

/** A residual has little mean, so the guess for a correction is mostly random. */
const correctionNoise = 0.5;

/** Ranks in a row that may bring no gain: held-out errors do not fall at every one. */
const patience = 4;

/** An error above this share of the best is no gain. */
const stagnationRatio = 0.95;

/** Ranks are pruned at these powers of the error, coarsest first. */
const pruningPowers = [0.25, 0.5, 1];

/** Pruning by more than this would discard the fit itself. */
const coarsestPruning = 0.1;

/** A pruned train is taken if it cuts the error to this share, or meets the tolerance. */
const pruningGain = 0.9;

/** Held-out values that happen to be zero count as this share of the others, so that the error is finite. */
const leastHeldOutScale = 1e-3;

/** Options of a fit to samples. By default the tolerance is 1e-8, with at most 30 iterations. */
export interface FitOptions extends Omit<Controls, 'maxEvaluations'> {
  /** The share of the samples that is held out to measure `error`. @defaultValue 0.1 */
  readonly validation?: number;
}

/** Samples with their values. */
export interface Observed<D extends DType> {
  /** One for each sample. */
  readonly values: NdArray<D> | (D extends 'float64' ? ArrayLike<number> : never);
  /** How much each sample's squared error counts. @defaultValue all 1 */
  readonly weights?: ArrayLike<number>;
}

/** Weighted samples: each row of the model, times `roots`, should equal `targets`. */
interface SampleSet {
  readonly modes: SampledMode[];
  readonly roots: NdArray;
  readonly targets: NdArray;
}

const residual = ({ modes, roots, targets }: SampleSet, x: TensorTrain): NdArray =>
  addScaled(
    targets,
    -1,
    x.cores.reduce((rows, core, k) => modes[k].advance(rows, core), roots),
  );

/** Sweeps back and forth until the misfit falls by less than `gain` in a sweep. */
function sweepAls(samples: SampleSet, start: TensorTrain, gain: number, run: Run): TensorTrain {
  const ones = promote(
    { shape: [samples.roots.shape[0], 1], data: new Float64Array(samples.roots.shape[0]).fill(1) },
    start.dtype,
  );
  const d = samples.modes.length;
  let [G, modes] = [[...orthogonalize(start, 0).cores], samples.modes];
  let ahead = [ones];
  mirror(G)
    .slice(0, -1)
    .forEach((core, j) => ahead.push(modes[d - 1 - j].advance(ahead[j], core)));

  for (let sweep = 0, misfit = Infinity; sweep < mostSweeps && !run.interruption(); sweep++) {
    for (let half = 0; half < 2; half++) {
      const behind = [ones];
      for (let k = 0; k < d; k++) {
        G[k] = modes[k].fit(
          scaleRows(behind[k], samples.roots),
          G[k],
          ahead[d - 1 - k],
          samples.targets,
        );
        if (k === d - 1) break;
        moveCentreRight(G, k);
        behind.push(modes[k].advance(behind[k], G[k]));
      }
      [G, modes, ahead] = [mirror(G), modes.toReversed(), behind];
    }
    const previous = misfit;
    misfit = norm2(residual(samples, assemble(G)).data) / (norm2(samples.targets.data) || 1);
    if (misfit > (1 - gain) * previous || misfit < run.tolerance / trainingMargin) break;
  }
  return assemble(G);
}

function scaleRows(a: NdArray, roots: NdArray): NdArray {
  return scaleAxis(
    a,
    0,
    roots.dtype === 'complex128' ? roots.data.filter((_, at) => at % 2 === 0) : roots.data,
  );
}

/** The values and the roots of the weights as columns, after checking them. */
function readObserved(
  { values, weights }: Observed<DType>,
  count: number,
): [NdArray, Float64Array] {
  const given = Object(values) as NdArray | ArrayLike<number>;
  const array =
    'shape' in given
      ? given
      : {
          shape: [given.length],
          data: Float64Array.from(given, (y, p) => checkFinite(`values[${p}]`, y)),
        };
  for (const [name, length] of [
    ['values', array.shape.join(' × ')],
    ['weights', String(weights?.length ?? count)],
  ]) {
    if (length !== String(count))
      throw invalid(name, `one for each of ${count} samples`, length, 'shape-mismatch');
  }
  checkArray('values', array);
  checkValues('values', array);
  const roots = new Float64Array(count).map((_, p) => {
    const weight = weights ? checkFinite(`weights[${p}]`, weights[p]) : 1;
    if (weight < 0) throw invalid(`weights[${p}]`, 'a number of at least 0', weight);
    return Math.sqrt(weight);
  });
  return [view(array, [count, 1]), roots];
}

/** How one kind of fit sees its samples. */
export interface Design {
  readonly count: number;
  /** The modes of the samples with the given numbers. */
  readonly modes: (rows: number[], dtype: DType) => SampledMode[];
  /** For each mode, the coefficients of the constant 1. */
  readonly constants: Float64Array[];
}

/** Fits a train, and measures it on samples that it has not seen. `rows` are those that it has. */
export function fitSamples<D extends DType>(
  design: Design,
  observed: Observed<D>,
  options: FitOptions,
): TrainResult<D> & { rows: number[] } {
  checkOptions(options, [...iterationControls, 'maxRank', 'seed', 'validation']);
  const run = new Run(options, { tolerance: 1e-8, maxIterations: 30 });
  const { validation = 0.1 } = options;
  if (!(validation > 0 && validation < 1))
    throw invalid('validation', 'a share between 0 and 1', validation);
  const [values, roots] = readObserved(observed, design.count);
  const dtype = dtypeOf(values);
  const random = createRandom(run.seed, 'fit');
  const keys = roots.map(() => random.uniform());
  const order = range(0, design.count)
    .filter((p) => roots[p] > 0)
    .sort((a, b) => keys[a] - keys[b]);
  if (order.length < 10)
    throw invalid('values', 'at least 10 samples of positive weight', order.length);

  const unit = norm2(values.data) / Math.sqrt(design.count) || 1;
  const cut = Math.min(order.length - 1, Math.max(3, Math.round(validation * order.length)));
  const [held, training] = [order.slice(0, cut), order.slice(cut)].map((rows): SampleSet => {
    const column = promote(
      { shape: [rows.length, 1], data: Float64Array.from(rows, (p) => roots[p]) },
      dtype,
    );
    return {
      modes: design.modes(rows, dtype),
      roots: column,
      targets: scaled(scaleRows(take(values, 0, rows), column), 1 / unit),
    };
  });
  const size =
    Math.max(
      norm2(held.targets.data),
      norm2(training.targets.data) * Math.sqrt(cut / (order.length - cut)) * leastHeldOutScale,
    ) || 1;
  const validated = (train: TensorTrain): { train: TensorTrain; error: number } => ({
    train,
    error: norm2(residual(held, train).data) / size,
  });

  /** A constant with noise, as a start of rank 1 that is orthogonal to nothing. */
  const guess = (noise: number): TensorTrain =>
    assemble(
      design.constants.map((c) =>
        promote(
          {
            ...allocate([1, c.length, 1]),
            data: c.map((value) => value + noise * random.normal()),
          },
          dtype,
        ),
      ),
    );

  let current = validated(sweepAls(training, guess(firstNoise), rankOneGain, run));
  let best = current;
  let status: Status | undefined;
  for (;;) {
    if (current.error < best.error) best = current;
    run.record({ error: current.error, rank: maxRankOf(current.train) });
    const capped = maxRankOf(current.train) >= run.maxRank;
    if (best.error <= run.tolerance) status = 'converged';
    else if (run.stagnant(capped ? 1 : patience, stagnationRatio))
      status = capped ? 'max-rank' : 'stalled';
    else status = run.exhaustion();
    if (status) break;

    // 1. Every rank grows by one, toward what is still unexplained.
    const correction = sweepAls(
      { ...training, targets: residual(training, current.train) },
      guess(correctionNoise),
      rankOneGain,
      run,
    );
    const grown = round(add(current.train, correction), {
      tolerance: 0,
      maxRank: run.maxRank,
    }).train;
    current = validated(sweepAls(training, grown, refitGain, run));

    // 2. Spare rank hides errors between the samples, so the hardest pruning that costs nothing is taken.
    let tried = current.train;
    for (const power of pruningPowers) {
      const pruned = round(current.train, {
        tolerance: Math.min(coarsestPruning, current.error ** power),
      }).train;
      if ([tried, current.train].some(({ ranks }) => String(ranks) === String(pruned.ranks)))
        continue;
      tried = pruned;
      const candidate = validated(sweepAls(training, pruned, refitGain, run));
      if (candidate.error > Math.max(pruningGain * current.error, run.tolerance)) continue;
      current = candidate;
      break;
    }
  }
  if (status === 'stalled')
    run.warn(
      'The error on held-out samples stopped falling. There may be too few samples for the ranks needed, or noise in them.',
    );
  return {
    train: scale(best.train, unit) as TensorTrain<D>,
    rows: order.slice(cut),
    ...run.finish(status, best.error),
  };
}
