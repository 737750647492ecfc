import type { Controls, Outcome, RealArray } from '@ranktrain/core';
import {
  checkChoice,
  checkOptions,
  invalid,
  isRecord,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { checkTolerance } from '@ranktrain/core/internal';
import { sizeOf, view } from '@ranktrain/core/ndarray';
import { addScaled, range, transpose } from '@ranktrain/linalg/ndarray';
import { mean, norm, type RealTrain, round, type TrainSolver } from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import { checkField, type Field, type FieldResult } from '../grid/field.js';
import type { BitOrder, Grid } from '../grid/grid.js';
import { FullGrid } from './by-fft.js';
import { solveByTrain } from './by-train.js';
import { cellOf, checkImage, compressImage, expandImage, isQuantizable } from './image.js';
import {
  boundsOf,
  type CellSolution,
  materialOf,
  type Phases,
  relativeEigenvalues,
  spectralNorm,
} from './material.js';

/** One period of a two-phase material, with square pixels. */
export interface Microstructure extends Phases {
  /** 1 for phase A and 0 for phase B: an array of two or three axes, or a field. */
  readonly image: RealArray | Field<'float64'>;
}

/** Options of {@link homogenize}. The tolerance, 1e-4 by default, is on the tensor, in the spectral norm. */
export interface HomogenizationOptions extends Omit<Controls, 'maxEvaluations'> {
  /** `'auto'` takes the train for a large image of low rank, or if `maxRank` is given. @defaultValue 'auto' */
  readonly solver?: 'auto' | 'train' | 'fft';
  /** A method of `solve`, for the train. The paper's is `'mals'`, which is slower on fine grids. @defaultValue 'amen' */
  readonly method?: string | TrainSolver;
  /** For the train of an array. @defaultValue 'interleaved' */
  readonly order?: BitOrder;
  /** The rounding of the train solver's operator and right-hand side. @defaultValue 1e-13 */
  readonly threshold?: number;
}

/** Effective properties. `error` bounds the distance from the tensor of the exact discrete problem. */
export interface Homogenized extends Outcome {
  /** The conductivity; or the components C_ijkl, with pairs in the order 00, 11, 01 or 00, 11, 22, 12, 02, 01. */
  readonly tensor: number[][];
  /** The lower bound, in the same order. */
  readonly reuss: number[][];
  /** The upper bound. */
  readonly voigt: number[][];
  /** The volume fractions of phases A and B. */
  readonly fractions: [number, number];
  /** Which ran. */
  readonly solver: 'train' | 'fft';
  /** For each load case, the relative residual. */
  readonly residuals: number[];
  /**
   * For each load case, the periodic φ whose gradient is taken from the mean one, in a cell whose longest
   * side is 1. Components come last. The train solver gives trains on `grid`.
   */
  readonly correctors: RealArray[] | RealTrain[];
  /** The grid of the trains. */
  readonly grid?: Grid;
}

/** Below this many pixels, the FFT is quicker. */
const leastTrainPixels = 2 ** 18;
/** So it is above this rank of the image. */
const maxTrainRank = 6;

/** The most pixels on which correctors are expanded. */
const maxExpanded = 2 ** 24;

/** The image as a field, if the train solver is to run. */
function fieldFor(
  image: Microstructure['image'],
  { solver = 'auto', order, maxRank }: HomogenizationOptions,
): FieldResult<'float64'> | undefined {
  if (checkChoice('solver', solver, ['auto', 'train', 'fft']) === 'fft') return undefined;
  if ('grid' in image)
    return { grid: cellOf(image.grid.bits, image.grid.order), ...round(image.train, { maxRank }) };
  if (solver === 'train' || (maxRank !== undefined && isQuantizable(image)))
    return compressImage(image, { order, maxRank });
  if (!isQuantizable(image) || image.data.length < leastTrainPixels) return undefined;
  const field = compressImage(image, { order, maxRank: maxTrainRank });
  return field.status === 'converged' ? field : undefined;
}

const rowsOf = ({ shape: [n], data }: RealArray): number[][] =>
  range(0, n).map((i) => Array.from(data.subarray(i * n, (i + 1) * n)));

/** The solves get this share of the tolerance; the rest is for the image and the roundings. */
const solverShare = 0.5;
/**
 * In the search for a rank, solves are this many times as accurate, so that only the cap counts.
 */
const referenceMargin = 100;

/**
 * The effective conductivity or stiffness of a periodic image, by central differences on its pixels.
 * Index k of the tensor is axis k of the image.
 *
 * @see Sato, Terashima and Kondo, Efficient computational homogenization via tensor train format.
 * @example
 * homogenize({ image, conductivity: [50, 1] }).tensor;
 */
export function homogenize(
  problem: Microstructure,
  options: HomogenizationOptions = {},
): Homogenized {
  checkOptions(problem, ['image', 'conductivity', 'young', 'poisson', 'plane'], 'field');
  checkOptions(options, [
    ...iterationControls,
    'maxRank',
    'seed',
    'solver',
    'method',
    'order',
    'threshold',
  ]);
  const { image } = problem;
  if (!isRecord(problem.image))
    throw invalid('image', 'an array { shape, data }, or a field', image);
  if ('grid' in image) checkField('image', image);
  else checkImage(image);
  const shape = 'grid' in image ? image.grid.bits.map((bits) => 2 ** bits) : image.shape;
  if (shape.length < 2 || shape.length > 3)
    throw invalid('image', 'two or three axes', shape, 'shape-mismatch');
  const material = materialOf(problem, shape.length);
  const run = new Run(options, { tolerance: 1e-4, maxIterations: 100_000 });
  const threshold = checkTolerance(options.threshold ?? 1e-13);

  const fraction =
    'grid' in image ? mean(image.train) : image.data.reduce((a, b) => a + b) / image.data.length;
  const { reuss, voigt } = boundsOf(material, fraction);
  const allowance = (solverShare * run.tolerance * spectralNorm(reuss)) / material.loads.shape[1];
  const field = fieldFor(image, options);
  const dense = (): RealArray => ('grid' in image ? view(expandImage(image), shape) : image);
  const capped = field?.status === 'max-rank';
  const settings = { method: options.method, threshold };
  let cell: CellSolution<RealTrain | RealArray> = field
    ? solveByTrain(field, material, allowance, run, settings)
    : new FullGrid(dense(), material).solve(allowance, run);

  // On the true image, any correctors enclose the exact tensor.
  const expanded = capped && sizeOf(shape) <= maxExpanded;
  if (expanded) {
    const arrays = (cell.correctors as RealTrain[]).map((train) =>
      transpose(view(expandImage({ grid: field.grid, train }), [sizeOf(shape), -1])),
    );
    const { tensor, excess } = new FullGrid(dense(), material).assess(arrays);
    cell = { ...cell, excess: excess + spectralNorm(addScaled(tensor, -1, cell.tensor)) };
  }
  // Otherwise a change of the image changes the tensor, to first order, by its size times the contrast.
  const imageError =
    field && !expanded ? (field.error * norm(field.train)) / Math.sqrt(sizeOf(shape)) : 0;
  const contrast = spectralNorm(addScaled(material.tensors[0], -1, material.tensors[1]));
  const error =
    (cell.excess + imageError * contrast) / spectralNorm(cell.tensor) +
    (field && !expanded ? threshold : 0);
  const slack = Math.max(run.tolerance, 1e-10);
  const bounded =
    relativeEigenvalues(cell.tensor, reuss)[0] >= 1 - slack &&
    (relativeEigenvalues(cell.tensor, voigt).at(-1) ?? 0) <= 1 + slack;
  if (!bounded)
    run.warn(
      'The tensor lies outside the Voigt and Reuss bounds, so it is wrong. Raise maxRank, or lower the threshold.',
    );
  if (capped && !expanded)
    run.warn(
      `The image was cut to rank ${maxRankOf(field.train)}, so the error is a rough estimate.`,
    );
  const status =
    error <= run.tolerance && bounded
      ? 'converged'
      : capped
        ? 'max-rank'
        : (cell.status ?? 'stalled');

  const correctors = field
    ? (cell.correctors as RealTrain[])
    : (cell.correctors as RealArray[]).map((phi) => view(transpose(phi), [...shape, -1]));
  return {
    tensor: rowsOf(cell.tensor),
    reuss: rowsOf(reuss),
    voigt: rowsOf(voigt),
    fractions: [fraction, 1 - fraction],
    solver: field ? 'train' : 'fft',
    residuals: cell.residuals,
    correctors,
    ...(field && { grid: field.grid }),
    ...run.finish(status, error),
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
  options: Omit<HomogenizationOptions, 'solver'> = {},
): Homogenized & { rank: number } {
  const run = new Run(options, { tolerance: 0.01, maxRank: 64 });
  const asMatrix = ({ tensor }: Homogenized): RealArray => ({
    shape: [tensor.length, tensor.length],
    data: Float64Array.from(tensor.flat()),
  });
  const tolerance = run.tolerance / referenceMargin;
  const reference = asMatrix(homogenize(problem, { solver: 'fft', tolerance }));
  for (let rank = 1; ; rank++) {
    let result: Homogenized;
    try {
      result = homogenize(problem, {
        solver: 'train',
        maxRank: rank,
        tolerance,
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
    const status =
      error <= run.tolerance ? 'converged' : rank >= run.maxRank ? 'max-rank' : run.exhaustion();
    if (status) return { ...result, rank, ...run.finish(status, error) };
  }
}
