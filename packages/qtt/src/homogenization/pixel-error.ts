// The error of the grid, by Richardson extrapolation from pixels divided in two along each axis.
import type { RealArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { sizeOf } from '@ranktrain/core/ndarray';
import { addScaled } from '@ranktrain/linalg/ndarray';
import { spectralNorm } from './material.js';
import { type Discretization, solveCell } from './pixels/minimize.js';
import type { Pixels } from './specimen.js';

/** Enough for the two digits of an estimate, as the solvers' own bounds are loose. */
const roughTolerance = 1e-3;
/** The user's cap on steps is for the answer. This one only ensures that a check ends. */
const maxCheckSteps = 20_000;
/** The limits of a solve that only checks another. */
export const roughLimits = { tolerance: roughTolerance, maxIterations: maxCheckSteps };
/** A solve without a bound takes twice the steps that its tolerance needs. */
const unboundedTolerance = 1e-2;
/** A divided image may always have this many unknowns over all its load cases, which takes a moment. */
const freeUnknowns = 2 ** 17;
/** Up to this many, it may be as large as the image itself. */
const affordableUnknowns = 2 ** 22;
/** At first order, as on a staircase, each division halves the error. No faster rate is assumed. */
const firstOrder = 0.5;
/** Where conductors touch at corners the error hardly falls, and the rate is too uncertain to go further. */
const slowestRate = 0.9;

/** The image on another grid, in which each pixel takes the phase at its centre. */
function resampled({ shape, phases, material }: Pixels, sizes: number[]): Pixels {
  const result = new Uint16Array(sizeOf(sizes)).map((_, at) => {
    let from = 0;
    for (let k = shape.length - 1, stride = 1; k >= 0; stride *= shape[k--]) {
      from += Math.floor((((at % sizes[k]) + 0.5) * shape[k]) / sizes[k]) * stride;
      at = Math.floor(at / sizes[k]);
    }
    return phases[from];
  });
  return { shape: sizes, phases: result, material };
}

/**
 * How far `tensor` is from that of the same square pixels on an infinitely fine grid, in its own units.
 * A large image is first sampled 2 or 4 times as coarsely, and that error scaled back at first order.
 * None if the run was stopped.
 */
export function pixelErrorOf(
  pixels: Pixels,
  tensor: RealArray,
  discretize: (pixels: Pixels) => Discretization,
  run: Run,
): number | undefined {
  const { shape, phases, material } = pixels;
  const unknowns = phases.length * material.components * material.loads.shape[1];
  const isFree = (parts: number): boolean => unknowns * parts ** shape.length <= freeUnknowns;
  const coarsening = isFree(2) ? 1 : unknowns <= affordableUnknowns ? 2 : 4;
  const base = resampled(
    pixels,
    shape.map((n) => Math.ceil(n / coarsening)),
  );
  const tensors: RealArray[] = [];
  for (const parts of isFree(4) ? [1, 2, 4] : [1, 2]) {
    if (parts === 1 && coarsening === 1) {
      tensors.push(tensor);
      continue;
    }
    if (run.interruption()) return undefined;
    const divided = resampled(
      base,
      base.shape.map((n) => n * parts),
    );
    const scheme = discretize(divided);
    const tolerance = scheme.bound ? roughTolerance : unboundedTolerance;
    const result = solveCell(scheme, run.nested({ ...roughLimits, tolerance }));
    if (result.status !== 'converged') return undefined;
    tensors.push(result.tensor);
  }
  const changes = tensors
    .slice(1)
    .map((finer, k) => spectralNorm(addScaled(finer, -1, tensors[k])));
  const observed = changes.length > 1 && changes[0] > 0 ? changes[1] / changes[0] : 0;
  return changes[0] / (1 - Math.min(slowestRate, Math.max(firstOrder, observed))) / coarsening;
}
