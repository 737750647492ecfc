import type { Controls, Outcome, RealArray } from '@ranktrain/core';
import {
  checkChoice,
  checkOptions,
  invalid,
  isRecord,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { checkTolerance, sharedControls } from '@ranktrain/core/internal';
import { addScaled, range } from '@ranktrain/linalg/ndarray';
import type { RealTrain, TrainSolver } from '@ranktrain/tt';
import { checkField, type Field } from '../grid/field.js';
import type { BitOrder, Grid } from '../grid/grid.js';
import { checkAxes, expandImage, shapeOf } from './image.js';
import { boundsOf, materialOf, type Phases, spectralNorm } from './material.js';
import { solveBySchemes } from './schemes.js';
import { specimenOf } from './specimen.js';
import { connectivityOf } from './pixels/percolation.js';

/** One period of a material, with square pixels. */
export interface Microstructure extends Phases {
  /**
   * An array of two or three axes, with a label for each phase; the largest is phase A. With two
   * phases, a value from 0 to 1 is a pixel's share of phase A, and the image may be a field.
   */
  readonly image: RealArray | Field<'float64'>;
}

/** Options of {@link homogenize}. The tolerance, 1e-4 by default, is on the tensor, in the spectral norm. */
export interface HomogenizationOptions extends Omit<Controls, 'maxEvaluations'> {
  /**
   * The paper's central differences, finite volumes, or finite elements. `'auto'` keeps central
   * differences where they can be posed and are within 3% of the other. @defaultValue 'auto'
   */
  readonly scheme?: 'auto' | 'central' | 'volumes' | 'elements';
  /**
   * For central differences. `'auto'` takes the train for a large image of low rank, or if `maxRank`
   * is given. Naming a solver or a cap keeps that scheme, with a warning if it is off. @defaultValue 'auto'
   */
  readonly solver?: 'auto' | 'train' | 'fft';
  /**
   * What `maxRank` caps besides the image: only the `'result'` of a solve that may use 2·maxRank + 8,
   * or the `'solve'` itself, as in the paper. @defaultValue 'result'
   */
  readonly cap?: 'result' | 'solve';
  /**
   * A method of `solve`, for the train. The paper's is `'mals'`, which is slower on fine grids.
   * @defaultValue 'amen'; but for an image of rank above 32, or 16 in 3-D, CG on the operator's factors, unless the cap is on the solve
   */
  readonly method?: string | TrainSolver;
  /** For the train of an array. @defaultValue 'interleaved' */
  readonly order?: BitOrder;
  /** The rounding of the train solver's operator and right-hand side. @defaultValue 1e-13 */
  readonly threshold?: number;
}

/**
 * Effective properties. `error` bounds the distance from the tensor of the exact discrete problem;
 * for finite elements with voids it is an estimate.
 */
export interface Homogenized extends Outcome {
  /** The conductivity; or the components C_ijkl, with pairs in the order 00, 11, 01 or 00, 11, 22, 12, 02, 01. */
  readonly tensor: number[][];
  /** The lower bound, in the same order. */
  readonly reuss: number[][];
  /** The upper bound. */
  readonly voigt: number[][];
  /** The volume fractions of phases A and B, and then of any others. */
  readonly fractions: [number, number];
  /** Which ran. */
  readonly scheme?: 'central' | 'volumes' | 'elements';
  /** Whether the solve was in train form, or on the full grid, which is `'fft'` for every scheme. */
  readonly solver: 'train' | 'fft';
  /** An estimate of the relative change if the pixels were divided without end. None if `scheme: 'central'` was asked for. */
  readonly pixelError?: number;
  /** For conduction along each axis, the mean conductivity over the effective one; Infinity if no path leads through. */
  readonly tortuosity?: number[];
  /** For each phase and axis, whether pixels that share faces form an endless path. None if pixels mix phases. */
  readonly percolates?: boolean[][];
  /** For each load case, the relative residual. */
  readonly residuals: number[];
  /**
   * For each load case, the periodic φ whose gradient is taken from the mean one, in a cell whose longest
   * side is 1. Components come last. The train solver gives trains on `grid`.
   */
  readonly correctors: RealArray[] | RealTrain[];
  /** The largest rank of the correctors within the train solver, before `maxRank` was applied to the result. */
  readonly solverRank?: number;
  /** The grid of the trains. */
  readonly grid?: Grid;
}

const rowsOf = ({ shape: [n], data }: RealArray): number[][] =>
  range(0, n).map((i) => Array.from(data.subarray(i * n, (i + 1) * n)));

/**
 * In the search for a rank, solves are this many times as accurate, so that only the cap counts.
 */
const referenceMargin = 100;

/**
 * The effective conductivity or stiffness of a periodic image. Index k of the tensor is axis k of the image.
 *
 * @throws RanktrainError if a phase's tensor is not positive, or the image has another number of phases.
 * @see Sato, Terashima and Kondo, Efficient computational homogenization via tensor train format.
 * @example
 * const image = { shape: [2, 2], data: Float64Array.of(2, 1, 0, 0) };
 * homogenize({ image, conductivity: [6, 3, 0] }).tensor[1][1]; // 2
 */
export function homogenize(
  problem: Microstructure,
  options: HomogenizationOptions = {},
): Homogenized {
  checkOptions(
    problem,
    ['image', 'conductivity', 'young', 'poisson', 'stiffness', 'plane'],
    'field',
  );
  checkOptions(options, [
    ...iterationControls,
    'maxRank',
    'seed',
    'scheme',
    'solver',
    'cap',
    'method',
    'order',
    'threshold',
  ]);
  const { image } = problem;
  if (!isRecord(problem.image))
    throw invalid('image', 'an array { shape, data }, or a field', image);
  if ('grid' in image) checkField('image', image);
  else checkAxes(image);
  const shape = shapeOf(image);
  if (shape.length < 2 || shape.length > 3)
    throw invalid('image', 'two or three axes', shape, 'shape-mismatch');
  const material = materialOf(problem, shape.length);
  const run = new Run(options, { tolerance: 1e-4, maxIterations: 100_000 });
  const choices = {
    ...options,
    scheme: checkChoice('scheme', options.scheme ?? 'auto', [
      'auto',
      'central',
      'volumes',
      'elements',
    ] as const),
    solver: checkChoice('solver', options.solver ?? 'auto', ['auto', 'train', 'fft'] as const),
    cap: checkChoice('cap', options.cap ?? 'result', ['result', 'solve'] as const),
    threshold: checkTolerance(options.threshold ?? 1e-13),
  };

  const specimen = specimenOf(image, material, choices.scheme);
  const { effective, scheme, pixelError } = solveBySchemes(specimen, run, choices);
  const { reuss, voigt } = boundsOf(material, specimen.fractions);
  const [tensor, mean] = [effective.tensor, voigt].map(rowsOf);
  const { percolates, blocked } = connectivityOf(specimen);
  if (blocked.length > 0)
    run.warn(
      `The material does not percolate along axis ${blocked.join(' or ')}: voids cut every path through the faces of pixels.`,
    );
  return {
    tensor,
    reuss: rowsOf(reuss),
    voigt: mean,
    fractions: specimen.fractions as [number, number],
    scheme,
    solver: effective.grid ? 'train' : 'fft',
    ...(pixelError !== undefined && { pixelError }),
    ...(material.components === 1 && {
      tortuosity: tensor.map((row, k) =>
        row[k] > 0 && !blocked.includes(k) ? mean[k][k] / row[k] : Infinity,
      ),
    }),
    ...(percolates && { percolates }),
    residuals: effective.residuals,
    correctors: effective.correctors,
    ...(effective.grid && { grid: effective.grid, solverRank: effective.solverRank }),
    ...run.finish(effective.status, effective.error),
  };
}

/** A load case's corrector as an array (…axes, components), whichever solver ran. */
export function correctorArray({ correctors, grid }: Homogenized, loadCase: number): RealArray {
  const corrector = correctors.at(loadCase);
  if (!corrector) throw invalid('loadCase', `a number below ${correctors.length}`, loadCase);
  return 'cores' in corrector ? expandImage({ grid: grid as Grid, train: corrector }) : corrector;
}

/**
 * The train solve with the smallest rank cap that comes within `tolerance`, 0.01 by default, of the FFT solver.
 * Every cap is tried in turn, as the error does not fall steadily. `error` is the true distance.
 */
export function smallestRank(
  problem: Microstructure,
  options: Omit<HomogenizationOptions, 'solver' | 'scheme'> = {},
): Homogenized & { rank: number } {
  const run = new Run(options, { tolerance: 0.01, maxRank: 64 });
  const asMatrix = ({ tensor }: Homogenized): RealArray => ({
    shape: [tensor.length, tensor.length],
    data: Float64Array.from(tensor.flat()),
  });
  const tolerance = run.tolerance / referenceMargin;
  const reference = asMatrix(
    homogenize(problem, { scheme: 'central', solver: 'fft', tolerance, ...sharedControls(run) }),
  );
  let best: (Homogenized & { rank: number }) | undefined;
  for (let rank = 1; ; rank++) {
    let result: Homogenized;
    try {
      result = homogenize(problem, {
        scheme: 'central',
        solver: 'train',
        maxRank: rank,
        tolerance,
        ...sharedControls(run),
        cap: options.cap,
        method: options.method,
        order: options.order,
        threshold: options.threshold,
      });
    } catch (error) {
      if (rank < run.maxRank && (error as { code?: string }).code === 'indefinite') continue;
      throw error;
    }
    const error =
      spectralNorm(addScaled(asMatrix(result), -1, reference)) / spectralNorm(reference);
    run.record({ error, rank });
    if (!best || error < best.error) best = { ...result, rank, error };
    // After an interruption the reference itself may be unfinished.
    const status =
      run.interruption() ??
      (error <= run.tolerance ? 'converged' : rank >= run.maxRank ? 'max-rank' : run.exhaustion());
    if (status) return { ...best, ...run.finish(status, best.error) };
  }
}
