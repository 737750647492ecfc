// The paper's scheme: central differences for two isotropic phases, on the full grid or as a train.
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { sizeOf, view } from '@ranktrain/core/ndarray';
import { addScaled, transpose } from '@ranktrain/linalg/ndarray';
import { norm, type RealTrain, round, type TrainSolver } from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import type { Field, FieldResult } from '../grid/field.js';
import type { BitOrder } from '../grid/grid.js';
import { FullGrid } from './by-fft.js';
import { solveByTrain } from './trains/by-train.js';
import { cellOf, compressImage, expandImage, isQuantizable, shapeOf } from './image.js';
import {
  boundsOf,
  type CellSolution,
  type Effective,
  type Material,
  relativeEigenvalues,
  solverShare,
  spectralNorm,
} from './material.js';

/** The checked choices of `homogenize` that concern this scheme. */
export interface CentralOptions {
  readonly solver?: 'auto' | 'train' | 'fft';
  readonly method?: string | TrainSolver;
  readonly order?: BitOrder;
  readonly maxRank?: number;
  readonly threshold: number;
  readonly cap?: 'result' | 'solve';
}

/** Below this many pixels, the FFT is quicker. */
const leastTrainPixels = 2 ** 18;
/** So it is above this rank of the image. */
const maxTrainRank = 6;

/** The most pixels on which correctors are expanded. */
const maxExpanded = 2 ** 24;

/** The image as a field, if the train solver is to run. */
function fieldFor(
  image: RealArray | Field<'float64'>,
  { solver = 'auto', order, maxRank }: CentralOptions,
): FieldResult<'float64'> | undefined {
  if (solver === 'fft') return undefined;
  if ('grid' in image)
    return { grid: cellOf(image.grid.bits, image.grid.order), ...round(image.train, { maxRank }) };
  if (solver === 'train' || (maxRank !== undefined && isQuantizable(image)))
    return compressImage(image, { order, maxRank });
  if (!isQuantizable(image) || image.data.length < leastTrainPixels) return undefined;
  const field = compressImage(image, { order, maxRank: maxTrainRank });
  return field.status === 'converged' ? field : undefined;
}

/** The effective tensor of an image of χ, whose two phases have these volume fractions. */
export function byCentralDifferences(
  image: RealArray | Field<'float64'>,
  material: Material,
  fractions: readonly number[],
  run: Run,
  options: CentralOptions,
): Effective {
  const [shape, { threshold }] = [shapeOf(image), options];
  const { reuss, voigt } = boundsOf(material, fractions);
  const allowance = (solverShare * run.tolerance * spectralNorm(reuss)) / material.loads.shape[1];
  const field = fieldFor(image, options);
  const dense = (): RealArray => ('grid' in image ? view(expandImage(image), shape) : image);
  const capped = field?.status === 'max-rank';
  const settings = { method: options.method, cap: options.cap, threshold };
  let cell: CellSolution<RealTrain | RealArray> = field
    ? solveByTrain(field, material, allowance, run, settings)
    : new FullGrid(dense(), material).solve(allowance, run);

  // On the true image, any correctors enclose the exact tensor.
  const expanded = capped && sizeOf(shape) <= maxExpanded && !run.interruption();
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
      : (run.interruption() ?? (capped ? 'max-rank' : (cell.status ?? 'stalled')));

  const correctors = field
    ? (cell.correctors as RealTrain[])
    : (cell.correctors as RealArray[]).map((phi) => view(transpose(phi), [...shape, -1]));
  return { ...cell, correctors, grid: field?.grid, status, error };
}
