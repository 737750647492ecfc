// A density on a grid, known by its logarithm.
import type { Algorithm } from '@ranktrain/blackbox';
import type { Random, RealArray } from '@ranktrain/core';
import { drawIndex } from '@ranktrain/core/internal';
import { scaleAxis } from '@ranktrain/linalg/ndarray';
import { transformMode } from '@ranktrain/tt/internal';
import { axisOf, type AxisSpec } from '../maps/axis.js';
import { move, type Step } from '../maps/map.js';

/** A positive tensor. */
export interface LogGrid {
  readonly shape: number[];
  /** For each mode, the probabilities with which a blind guess picks its index. */
  readonly laws: Float64Array[];
  /** The logarithms of the entries at m × d indices. */
  readonly logs: (indices: Int32Array) => Algorithm<Float64Array>;
}

/**
 * The logarithm of a function of a layer's coordinates w, from the user's points x(w) and
 * log |∂w/∂x| there.
 */
export type Pullback = (
  points: Float64Array,
  logJacobians: Float64Array,
) => Algorithm<Float64Array>;

/** Numbers asked for at once, which bounds the memory of a wide block. */
const askedAtOnce = 2 ** 21;

/** The tensor (pullback)^power · Πₖ exp(offsets[k][iₖ]) on the grid of `nodes`. */
export function logGrid(
  { nodes, laws, offsets }: Record<'nodes' | 'laws' | 'offsets', Float64Array[]>,
  outer: readonly Step[],
  pullback: Pullback,
  power: number,
  pause?: () => void,
): LogGrid {
  const d = nodes.length;
  const step = Math.ceil(askedAtOnce / d);
  return {
    shape: nodes.map(({ length }) => length),
    laws,
    *logs(indices) {
      const logs = new Float64Array(indices.length / d);
      for (let first = 0; first < logs.length; first += step) {
        const part = logs.subarray(first, first + step);
        const [points, logJacobians] = [
          new Float64Array(part.length * d),
          new Float64Array(part.length),
        ];
        for (let k = 0; k < d; k++) {
          const [grid, offset] = [nodes[k], offsets[k]];
          for (let p = 0; p < part.length; p++) {
            const i = indices[(first + p) * d + k];
            points[p * d + k] = grid[i];
            part[p] += offset[i];
          }
        }
        move(outer, false, points, logJacobians, pause);
        const values = yield* pullback(points, logJacobians);
        for (let p = 0; p < part.length; p++) part[p] += power * values[p];
      }
      return logs;
    },
  };
}

/**
 * The root of a density over the axes' weights, scaled so that the tensor's 2-norm is about the
 * function's. `factor` gives the logarithm of a further factor of the density in each variable.
 */
export function rootGrid(
  axes: readonly AxisSpec[],
  outer: readonly Step[],
  pullback: Pullback,
  pause: (() => void) | undefined,
  factor: (k: number, w: number) => number = () => 0,
): LogGrid {
  const tables = axes.map((axis) => {
    // The tables of a basis of high degree take seconds, and equal axes share them.
    if (axis !== axes[0]) pause?.();
    return axisOf(axis);
  });
  const offsets = tables.map(({ nodes, weight, nodeWeights }, k) =>
    nodes.map((w, i) => (factor(k, w) + Math.log(nodeWeights[i] / weight.density(w))) / 2),
  );
  const laws = tables.map(({ nodeWeights }) => shares(nodeWeights));
  return logGrid(
    { nodes: tables.map(({ nodes }) => nodes), laws, offsets },
    outer,
    pullback,
    0.5,
    pause,
  );
}

/** `masses` with sum 1. */
export function shares(masses: Float64Array): Float64Array {
  const total = masses.reduce((a, b) => a + b);
  return masses.map((mass) => mass / total);
}

/** The coefficients of the function whose train approximates a {@link rootGrid}. */
export function coefficientsOf(
  cores: readonly RealArray[],
  axes: readonly AxisSpec[],
): RealArray[] {
  return cores.map((core, k) => {
    const { interpolator, nodeWeights } = axisOf(axes[k]);
    return transformMode(
      core,
      scaleAxis(
        interpolator,
        1,
        nodeWeights.map((mass) => mass ** -0.5),
      ),
    );
  });
}

/** Indices drawn from independent laws. */
export function drawnIndices(
  laws: readonly Float64Array[],
  count: number,
  random: Random,
): Int32Array[] {
  return Array.from({ length: count }, () =>
    Int32Array.from(laws, (law) => drawIndex(law, random)),
  );
}

/** The index of the grid point nearest to `point`. */
export function nearestIndex(nodes: readonly Float64Array[], point: ArrayLike<number>): Int32Array {
  return Int32Array.from(nodes, (grid, k) =>
    grid.reduce(
      (best, node, i) => (Math.abs(node - point[k]) < Math.abs(grid[best] - point[k]) ? i : best),
      0,
    ),
  );
}
