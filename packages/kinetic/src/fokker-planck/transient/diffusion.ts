import { gaussRule } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { matrixExponential } from '@ranktrain/linalg';
import { scaled } from '@ranktrain/linalg/ndarray';
import { type RealTrain, roundSum } from '@ranktrain/tt';
import { assemble, transformMode } from '@ranktrain/tt/internal';
import {
  type Axis,
  derivativesOf,
  interior,
  nodesOf,
  padded,
  samplingMatrix,
} from '../../box/axis.js';

/** D as diag(along) + Σ l lᵀ, by Cholesky's elimination. A diagonal D has no l. */
function split(D: number[][]): { along: number[]; directions: number[][] } {
  let rest = D;
  const directions: number[][] = [];
  const along = D.map((row, k) => {
    const pivot = rest[k][k];
    if (pivot <= 1e-12 * row[k]) return 0;
    const l = rest[k].map((value, j) => (j < k ? 0 : value / Math.sqrt(pivot)));
    if (l.every((value, j) => j === k || value === 0)) return pivot;
    rest = rest.map((line, i) => line.map((value, j) => value - l[i] * l[j]));
    directions.push(l);
    return 0;
  });
  return { along, directions };
}

/** exp(cΔ) on one axis, with zero at both ends. */
function heatMatrix(axis: Axis, c: number): RealArray {
  const E = matrixExponential(scaled(interior(derivativesOf(axis)[1]), c));
  return padded(padded(E, 0), 1);
}

const onModes = ({ cores }: RealTrain, matrices: (RealArray | undefined)[]): RealTrain =>
  assemble(cores.map((core, k) => (matrices[k] ? transformMode(core, matrices[k]) : core)));

/**
 * Diffusion over a time h. Along an axis it is one matrix on one core. Along a slanted direction it
 * is the mean of five shifted copies, by a Gauss rule for the normal law, with an error of order h⁵.
 */
export function diffusionStep(
  axes: readonly Axis[],
  D: number[][],
  h: number,
  tolerance: number,
): (density: RealTrain) => RealTrain {
  const { along, directions } = split(D);
  const heat = axes.map((axis, k) => (along[k] > 0 ? heatMatrix(axis, along[k] * h) : undefined));
  const { points, weights } = gaussRule(
    { distribution: 'normal', mean: 0, sd: Math.sqrt(2 * h) },
    5,
  );
  const shifts = directions.map((l) =>
    Array.from(points, (z) =>
      axes.map((axis, k) =>
        l[k] === 0
          ? undefined
          : samplingMatrix(
              axis,
              nodesOf(axis).map((x, j) => (j % (axis.size - 1) ? x - z * l[k] : Infinity)),
            ),
      ),
    ),
  );
  return (density) =>
    shifts.reduce(
      (x, copies) =>
        roundSum(
          copies.map((shift) => onModes(x, shift)),
          { coefficients: [...weights], tolerance },
        ).train,
      onModes(density, heat),
    );
}
