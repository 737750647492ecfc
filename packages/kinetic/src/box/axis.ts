import {
  barycentricWeight,
  clenshawCurtisWeights,
  differentiationMatrices,
  lobattoPoints,
} from '@ranktrain/bases/internal';
import type { RealArray } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkInteger,
  checkList,
  checkOptions,
  invalid,
  within,
} from '@ranktrain/core/authoring';
import { allocate } from '@ranktrain/core/ndarray';
import { concatenate, range, section, transpose } from '@ranktrain/linalg/ndarray';

/** One axis of a grid. Its nodes rise from `min` to `max`, and include both. */
export interface Axis {
  /** The first node. */
  readonly min: number;
  /** The last node. */
  readonly max: number;
  /** The number of nodes. */
  readonly size: number;
  /** Values are joined by one polynomial through Chebyshev–Lobatto nodes, or by straight lines. */
  readonly spacing: 'chebyshev' | 'uniform';
}

/** The limits `[min, max]` of each axis. */
export type Box = readonly (readonly number[])[];

/** The most nodes on an axis, whose matrices are dense. */
export const maxNodes = 1025;

/** A copy of `axis`, if it is one. */
export function checkAxis(place: string, axis: Axis, least = 2): Axis {
  return within(place, () => {
    checkOptions(axis, ['min', 'max', 'size', 'spacing'], 'field');
    const [min, max] = [checkFinite('min', axis.min), checkFinite('max', axis.max)];
    if (!(max > min && max - min < Infinity))
      throw invalid('max', `a number above min = ${min}`, max);
    const size = checkInteger('nodes', axis.size, least, maxNodes);
    return {
      min,
      max,
      size,
      spacing: checkChoice('spacing', axis.spacing, ['chebyshev', 'uniform']),
    };
  });
}

/**
 * The axes of a grid on a box, with one count of nodes for all or one for each.
 *
 * @example
 * boxAxes([[-4, 4], [0, 1]], [33, 17]);
 */
export function boxAxes(
  box: Box,
  nodes: number | readonly number[],
  spacing: Axis['spacing'] = 'chebyshev',
): Axis[] {
  checkList('box', box, 1);
  const counts = typeof nodes === 'number' ? box.map(() => nodes) : nodes;
  if (!Array.isArray(counts) || counts.length !== box.length)
    throw invalid(
      'nodes',
      `a number, or one for each of ${box.length} axes`,
      nodes,
      'shape-mismatch',
    );
  return box.map((ends, k) => {
    if (!Array.isArray(ends) || ends.length !== 2) throw invalid(`box[${k}]`, '[min, max]', ends);
    const [min, max] = ends as number[];
    return checkAxis(`box[${k}]`, { min, max, size: counts[k] as number, spacing }, 3);
  });
}

/** The nodes of an axis. */
export function nodesOf(axis: Axis): Float64Array {
  const { min, max, size, spacing } = checkAxis('axis', axis);
  const N = size - 1;
  const unit =
    spacing === 'uniform'
      ? new Float64Array(size).map((_, j) => (2 * j - N) / N)
      : lobattoPoints(N);
  return unit.map((s, j) => {
    if (j === 0 || j === N) return j === 0 ? min : max;
    return (min + max) / 2 + ((max - min) / 2) * s;
  });
}

/** The Clenshaw–Curtis weights, or those of the trapezoid rule. */
export function weightsOf({ min, max, size, spacing }: Axis): Float64Array {
  const N = size - 1;
  if (spacing === 'chebyshev') return clenshawCurtisWeights(N, max - min);
  return new Float64Array(size).map((_, j) => ((j === 0 || j === N ? 0.5 : 1) * (max - min)) / N);
}

/** The matrix of a stencil, given by its weights at offsets −1, 0 and 1. Its end rows are cut short. */
export function stencilMatrix(n: number, weights: readonly number[]): RealArray {
  const D = allocate([n, n]);
  for (let i = 0; i < n; i++) {
    for (let j = Math.max(0, i - 1); j <= Math.min(n - 1, i + 1); j++)
      D.data[i * n + j] = weights[j - i + 1];
  }
  return D;
}

/** The first and second derivative on all nodes. On a uniform axis only the inner rows hold. */
export function derivativesOf({ min, max, size, spacing }: Axis): [RealArray, RealArray] {
  const N = size - 1;
  if (spacing === 'uniform') {
    const h = (max - min) / N;
    return [
      stencilMatrix(size, [-0.5 / h, 0, 0.5 / h]),
      stencilMatrix(
        size,
        [1, -2, 1].map((w) => w / h ** 2),
      ),
    ];
  }
  return differentiationMatrices(N, max - min);
}

/** `a` without the first and last index of each of `axes`. */
export function interior(a: RealArray, axes = [0, 1]): RealArray {
  return axes.reduce((part, k) => section(part, k, 1, part.shape[k] - 1), a);
}

/** `a` with zeros before and after it along `axis`. */
export function padded(a: RealArray, axis: number, [before, after] = [1, 1]): RealArray {
  const zeros = (count: number): RealArray[] =>
    count > 0 ? [allocate(a.shape.with(axis, count))] : [];
  return concatenate([...zeros(before), a, ...zeros(after)], axis);
}

/** The matrix from values at the nodes to values at `points`. Outside the axis its rows are zero. */
export function samplingMatrix(axis: Axis, points: ArrayLike<number>): RealArray {
  const [nodes, n, { min, max }] = [nodesOf(axis), axis.size, axis];
  const M = allocate([points.length, n]);
  for (let p = 0; p < points.length; p++) {
    const [x, row] = [points[p], M.data.subarray(p * n, (p + 1) * n)];
    if (x < min || x > max) continue;
    const place = ((x - min) / (max - min)) * (n - 1);
    if (axis.spacing === 'uniform') {
      const j = Math.min(n - 2, Math.floor(place));
      row.set([j + 1 - place, place - j], j);
      continue;
    }
    let total = 0;
    for (let j = 0; j < n; j++) total += row[j] = barycentricWeight(j, n - 1) / (x - nodes[j]);
    const onNode = !Number.isFinite(total);
    for (let j = 0; j < n; j++) row[j] = onNode ? Number(!Number.isFinite(row[j])) : row[j] / total;
  }
  return M;
}

/** The columns of a matrix. */
export function columnsOf(factor: RealArray): Float64Array[] {
  const [[n, count], { data }] = [factor.shape, transpose(factor)];
  return range(0, count).map((l) => data.subarray(l * n, (l + 1) * n));
}
