import type { Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { extrema } from '@ranktrain/tt';
import { type Axis, nodesOf, samplingMatrix, weightsOf } from '../box/axis.js';
import type { BoxField } from '../box/field.js';
import { marginal } from '../box/integrals.js';
import { unresolvedShares } from '../box/series.js';
import { percent } from '../stepping.js';

/** Diagnostics that show whether a box is too small, or a grid too coarse. */
export interface DensityHealth {
  /** The deepest negative value that a search finds, as a share of the peak. */
  readonly negative: number;
  /** For each axis, the share of the mass within a twentieth of its width from a wall through which it can leave. */
  readonly nearWalls: number[];
  /** For each Chebyshev axis, the share of the norm in its two highest degrees. */
  readonly unresolved: number[];
}

/** Each sign is reported from this share on. */
export const noticeable = 1e-3;

/** The share of a marginal's absolute mass in the strips along its open walls. */
export function wallShare(axis: Axis, values: Float64Array, [low, high]: boolean[]): number {
  const massOn = (min: number, max: number): number => {
    const part = { ...axis, min, max };
    const [{ data }, n] = [samplingMatrix(axis, nodesOf(part)), axis.size];
    const at = (i: number): number =>
      values.reduce((sum, value, j) => sum + value * data[i * n + j], 0);
    return weightsOf(part).reduce((sum, w, i) => sum + w * Math.abs(at(i)), 0);
  };
  const { min, max } = axis;
  const strip = (max - min) / 20;
  return (
    ((low ? massOn(min, min + strip) : 0) + (high ? massOn(max - strip, max) : 0)) /
      massOn(min, max) || 0
  );
}

/** The signs of trouble in a density, whose mass may leave at the ends that are `open`. */
export function diagnosticsOf(field: BoxField, open: boolean[][]): DensityHealth {
  const { axes, train } = field;
  const { smallest: min, largest: max } = extrema(train);
  return {
    negative: Math.max(0, -min.value) / maxAbs([min.value, max.value]) || 0,
    nearWalls: axes.map((axis, k) =>
      wallShare(axis, marginal(field, [k]).train.cores[0].data, open[k]),
    ),
    unresolved: unresolvedShares(field),
  };
}

/** Warns of each sign that is noticeable. */
export function warnOf({ negative, nearWalls, unresolved }: DensityHealth, run: Run): void {
  const worst = (shares: number[]): [string, string] | undefined => {
    const axes = [...shares.keys()].filter((k) => shares[k] > noticeable);
    if (axes.length === 0) return undefined;
    return [percent(maxAbs(shares)), `${axes.length > 1 ? 'axes' : 'axis'} ${axes.join(', ')}`];
  };
  const [walls, tails] = [worst(nearWalls), worst(unresolved)];
  if (walls)
    run.warn(`Up to ${walls[0]} of the mass is near the walls; widen the box along ${walls[1]}.`);
  if (tails)
    run.warn(
      `The highest degrees hold up to ${tails[0]} of the norm; add nodes along ${tails[1]}.`,
    );
  if (negative > noticeable)
    run.warn(
      `The density is negative by ${percent(negative)} of its peak; add nodes, or tighten the tolerance.`,
    );
}
