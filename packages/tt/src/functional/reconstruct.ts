import {
  type Basis,
  basisMatrix,
  createBasis,
  createLaw,
  gaussRule,
  type LawLike,
} from '@ranktrain/bases';
import { type Controls, createRandom, type Outcome, type RealArray } from '@ranktrain/core';
import {
  checkArray,
  checkChoice,
  checkInteger,
  checkList,
  checkOptions,
  checkValues,
  invalid,
  iterationControls,
  Run,
  within,
} from '@ranktrain/core/authoring';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { leastSquares } from '@ranktrain/linalg';
import { squaresAlong } from '@ranktrain/linalg/internal';
import { addScaled, range, take, transpose } from '@ranktrain/linalg/ndarray';
import { add, scale } from '../algebra/arithmetic.js';
import { norm, normalize, orthogonalize } from '../algebra/orthogonalize.js';
import { round } from '../compression/round.js';
import { descentSweep, type Measurements, predict } from '../fitting/steepest-descent.js';
import { randomTrain } from '../format/constructors.js';
import { absorbRight, leftUnfolding } from '../format/cores.js';
import { assemble, checkTrain, maxRankOf, type RealTrain } from '../format/train.js';
import { checkPoints } from './values.js';

/** The step of the finite differences, relative to a law's spread. */
const probeStep = 1e-4;

/** The first guess is only linear, so finer detail in it would waste ranks. */
const guessTolerance = 1e-3;

/** The relative size of the noise in ranks that the guess leaves empty. */
const guessNoise = 1e-3;

/** Three sweeps that leave this share of the residual have stalled. */
const stagnationRatio = 0.99;

/** Vectors, such as fields on a mesh, at scattered values of independent variables. */
export interface ReconstructionProblem {
  /** One for each variable. Uniform laws get Legendre polynomials, normal ones Hermite, others their own. */
  readonly laws: readonly LawLike[];
  /** The rows of an m × d array, drawn from those laws. */
  readonly points: ArrayLike<number>;
  /** m × outputs. */
  readonly values: RealArray;
  /** The vectors at the d + 1 {@link probePoints}. Without them, the first guess is a linear fit. */
  readonly probes?: RealArray;
}

/** Options of {@link reconstruct}. By default the tolerance is 1e-4, with at most 200 sweeps. */
export interface ReconstructionOptions extends Omit<Controls, 'maxEvaluations'> {
  /** The degree in each variable. @defaultValue 3 */
  readonly degree?: number;
  /** Every rank, as far as the sizes allow. @defaultValue those of the first guess, up to `maxRank` = 12 */
  readonly rank?: number;
  /** Whether a step may be any core, or only one that is orthogonal to the present one. @defaultValue 'enlarged' */
  readonly directions?: 'enlarged' | 'orthogonal';
  /** The share of the samples that is held out to measure `error`. @defaultValue 0.1 */
  readonly validation?: number;
}

/** A vector that is polynomial in the variables. `error` is from held-out samples. */
export interface Reconstruction extends Outcome {
  /** Orthonormal polynomials for each variable. */
  readonly bases: Basis[];
  /** The first mode runs over the outputs, and mode k + 1 over `bases[k]`. */
  readonly coefficients: RealTrain;
  /** The mean of each output. */
  readonly mean: Float64Array;
  /** Its variance. */
  readonly variance: Float64Array;
}

function basesOf(laws: readonly LawLike[], degree: number): Basis[] {
  checkList('laws', laws, 1);
  return laws.map((law, k) =>
    within(`laws[${k}]`, () => createBasis({ basis: 'polynomial', law: createLaw(law), degree })),
  );
}

function featuresAt(bases: readonly Basis[], points: ArrayLike<number>): RealArray[] {
  const rows = range(0, checkPoints(points, bases.length));
  return bases.map((basis, k) =>
    basisMatrix(
      basis,
      rows.map((p) => points[p * bases.length + k]),
    ),
  );
}

/** The d + 1 points of the first-order guess, as rows: the centre, and a short step from it along each axis. */
export function probePoints(laws: readonly LawLike[]): Float64Array {
  const lines = basesOf(laws, 1);
  const centre = lines.map(({ law }) => gaussRule(law, 1).points[0]);
  const steps = lines.map(({ nodes }, k) =>
    centre.with(k, centre[k] + probeStep * (nodes[1] - nodes[0])),
  );
  return Float64Array.from([centre, ...steps].flat());
}

/** The train of α + Σ βₖψ₁(ξₖ) that fits the measurements best, and for d + 1 of them exactly. */
function firstOrder({ features, values }: Measurements): RealTrain {
  const [d, [count, n]] = [features.length, features[0].shape];
  const design = allocate([count, d + 1]);
  design.data.forEach((_, at) => {
    const [p, k] = [Math.floor(at / (d + 1)), at % (d + 1)];
    design.data[at] = k === 0 ? 1 : features[k - 1].data[p * n + 1];
  });
  // At each bond, index 0 is a finished term, and index j waits for the j-th variable from there.
  const cores = range(0, d).map((k) => {
    const [core, r] = [allocate([d - k + 1, n, d - k]), d - k];
    core.data[0] = core.data[(n + 1) * r] = 1;
    for (let j = 2; j <= r; j++) core.data[j * n * r + j - 1] = 1;
    return core;
  });
  const terms = transpose(leastSquares(design, values).solution);
  return assemble([view(terms, [1, -1, d + 1]), ...cores]);
}

function momentsOf(x: RealTrain): Pick<Reconstruction, 'mean' | 'variance'> {
  const [first, ...rest] = orthogonalize(x, 0).cores;
  // The cores after the first are orthonormal functions; c holds their means.
  let c: RealArray = { shape: [1, 1], data: Float64Array.of(1) };
  for (const core of rest.toReversed()) c = view(take(absorbRight(core, c), 1, [0]), [-1, 1]);
  const mean = absorbRight(first, c).data;
  const squares = squaresAlong(leftUnfolding(first), 0);
  return { mean, variance: squares.map((square, i) => Math.max(0, square - mean[i] ** 2)) };
}

function checkRows(place: string, a: RealArray, rows: number, columns?: number): void {
  checkArray(place, a, 2);
  if (a.dtype !== undefined && (a.dtype as string) !== 'float64')
    throw invalid(place, 'a real array', a.dtype);
  const shape = [rows, columns ?? a.shape[1]];
  if (String(shape) !== String(a.shape))
    throw invalid(`${place}.shape`, shape.join(' × '), a.shape, 'shape-mismatch');
  checkValues(place, a);
}

/**
 * Fits one train to a whole vector at scattered points, by alternating steepest descent from a
 * first-order guess, which also sets the ranks. A sweep costs O(m(dnr³ + r·outputs)).
 * It ends as `'stalled'` after three sweeps without progress.
 *
 * @see Eigel, Neumann, Schneider and Wolf, WIAS Preprint 2362 (2016), Section 3.
 * @example
 * const { mean, variance, error } = reconstruct({ laws, points, values }, { degree: 4 });
 */
export function reconstruct(
  problem: ReconstructionProblem,
  options: ReconstructionOptions = {},
): Reconstruction {
  checkOptions(problem, ['laws', 'points', 'values', 'probes'], 'field');
  const own = ['degree', 'rank', 'directions', 'validation'];
  checkOptions(options, [...iterationControls, 'maxRank', 'seed', ...own]);
  const run = new Run(options, { tolerance: 1e-4, maxIterations: 200, maxRank: 12 });
  const { validation = 0.1, directions = 'enlarged', rank } = options;
  if (!(validation > 0 && validation < 1))
    throw invalid('validation', 'a share between 0 and 1', validation);
  checkChoice('directions', directions, ['enlarged', 'orthogonal']);
  if (rank !== undefined) checkInteger('rank', rank, 1, options.maxRank);
  const bases = basesOf(problem.laws, checkInteger('degree', options.degree ?? 3, 1));
  const count = checkPoints(problem.points, bases.length);
  if (count < 10) throw invalid('points', 'at least 10 samples', count);
  const [{ values, probes }, features] = [problem, featuresAt(bases, problem.points)];
  checkRows('values', values, count);
  if (probes) checkRows('probes', probes, bases.length + 1, values.shape[1]);

  const random = createRandom(run.seed, 'reconstruction');
  const keys = range(0, count).map(() => random.uniform());
  const order = range(0, count).sort((p, q) => keys[p] - keys[q]);
  const cut = Math.min(count - 1, Math.max(3, Math.round(validation * count)));
  const [held, training] = [order.slice(0, cut), order.slice(cut)].map((rows) => ({
    features: features.map((ψ) => take(ψ, 0, rows)),
    values: take(values, 0, rows),
  }));
  // Held-out samples that happen to be zero must not make an error infinite, or hide it.
  const typical = norm2(values.data) / Math.sqrt(count) || 1;
  const misfit = (x: RealTrain, part: Measurements): number =>
    norm2(addScaled(predict(x, part.features), -1, part.values).data) /
    (typical * Math.sqrt(part.values.shape[0]));

  const guess = firstOrder(
    probes ? { features: featuresAt(bases, probePoints(problem.laws)), values: probes } : training,
  );
  let x = round(guess, { tolerance: guessTolerance, maxRank: rank ?? run.maxRank }).train;
  if (rank !== undefined || norm(x) === 0) {
    // A rank that starts at zero has no gradient.
    const noise = normalize(randomTrain(x.shape, rank ?? 1, { seed: run.seed }));
    x = round(add(x, scale(noise, guessNoise * typical)), {
      tolerance: 0,
      maxRank: rank ?? 1,
    }).train;
  }

  let best = { x, error: misfit(x, held) };
  let status = run.exhaustion();
  for (const residuals = [misfit(x, training)]; !status;) {
    x = descentSweep(x, training, directions === 'orthogonal');
    const error = misfit(x, held);
    if (error < best.error) best = { x, error };
    run.record({ error, rank: maxRankOf(x) });
    residuals.unshift(misfit(x, training));
    if (best.error <= run.tolerance) status = 'converged';
    else status = residuals[0] >= stagnationRatio * residuals[3] ? 'stalled' : run.exhaustion();
  }
  if (status === 'stalled')
    run.warn('The residual stopped falling. A higher rank or degree, or more samples, may help.');
  return { bases, coefficients: best.x, ...momentsOf(best.x), ...run.finish(status, best.error) };
}

/** A reconstruction's vectors at the rows of an m × d array, as an m × outputs array. */
export function evaluateReconstruction(
  f: Pick<Reconstruction, 'bases' | 'coefficients'>,
  points: ArrayLike<number>,
): RealArray {
  checkTrain('f.coefficients', f.coefficients);
  checkList('f.bases', f.bases, 1);
  return predict(f.coefficients, featuresAt(f.bases, points));
}
