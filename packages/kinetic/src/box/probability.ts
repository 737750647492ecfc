import { createRandom, type RealArray } from '@ranktrain/core';
import { checkInteger, checkOptions, invalid } from '@ranktrain/core/authoring';
import { view } from '@ranktrain/core/ndarray';
import { drawIndices, times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { sum } from '@ranktrain/tt';
import { assemble, contractMode, transformMode } from '@ranktrain/tt/internal';
import { type Axis, type Box, nodesOf, samplingMatrix, weightsOf } from './axis.js';
import type { BoxField } from './field.js';
import { massOf } from './integrals.js';
import { callOf, numberFrom } from './tabulate.js';

/** How a region that is a test is sampled. */
export interface ProbabilityOptions {
  /** Points to draw. @defaultValue 200,000 */
  readonly samples?: number;
  /** @defaultValue 1 */
  readonly seed?: number;
}

/** The share of a density's mass in a region. The density's own error is not in `standardError`. */
export interface RegionProbability {
  readonly value: number;
  /** That of the sampling; 0 for a box, which is integrated exactly. */
  readonly standardError: number;
}

/** The limits of a region on each of d axes. They may be infinite. */
export function checkRegion(region: Box, d: number): number[][] {
  if (!Array.isArray(region) || region.length !== d)
    throw invalid('region', `[min, max] for each of ${d} axes`, region, 'shape-mismatch');
  return region.map((ends: unknown, k) => {
    const [min, max] = Array.isArray(ends) && ends.length === 2 ? (ends as unknown[]) : [];
    if (typeof min === 'number' && typeof max === 'number' && min < max) return [min, max];
    throw invalid(`region[${k}]`, '[min, max] with min below max; either may be infinite', ends);
  });
}

/** The row that integrates values at the nodes over the part of the axis from `low` to `high`. */
function weightsOn(axis: Axis, low: number, high: number): RealArray {
  const within = (x: number): number => Math.min(axis.max, Math.max(axis.min, x));
  const [min, max] = [within(low), within(high)];
  // A uniform axis bends at each node, so it is integrated from one to the next.
  const inner = axis.spacing === 'uniform' ? nodesOf(axis).filter((x) => x > min && x < max) : [];
  const breaks = max > min ? [min, ...inner, max] : [min];
  const size = axis.spacing === 'uniform' ? 2 : axis.size;
  const parts = breaks.slice(1).map((end, i) => ({ ...axis, min: breaks[i], max: end, size }));
  if (parts.length === 0) return { shape: [1, axis.size], data: new Float64Array(axis.size) };
  const data = Float64Array.from(parts.flatMap((part) => [...weightsOf(part)]));
  return times(
    { shape: [1, data.length], data },
    samplingMatrix(
      axis,
      parts.flatMap((part) => [...nodesOf(part)]),
    ),
  );
}

/** The cells of an axis, for each node. Within one, a drawn point is uniform. */
const cellsPerNode = 32;
/** Points that are drawn at a time. */
const batch = 2 ** 14;

/** How many of `count` points, drawn from the density, pass the test. */
function countInside(
  { axes, train }: BoxField,
  test: (x: number[]) => boolean,
  count: number,
  seed: number,
): number {
  const widths = axes.map(({ min, max, size }) => (max - min) / (cellsPerNode * size));
  let after: RealArray = { shape: [1, 1], data: Float64Array.of(1) };
  const cores = axes
    .map((axis, k) => {
      const centres = range(0, cellsPerNode * axis.size).map(
        (j) => axis.min + (j + 0.5) * widths[k],
      );
      return transformMode(train.cores[k], samplingMatrix(axis, centres));
    })
    .reverse()
    .map((core) => {
      const [r, n, s] = core.shape;
      const marginal = view(times(view(core, [r * n, s]), after), [r, n]);
      after = times(contractMode(core, new Float64Array(n).fill(1 / n)), after);
      return { core, marginal };
    })
    .reverse();
  const random = createRandom(seed, 'region');
  const key = [random.integer(2 ** 30), random.integer(2 ** 30)] as const;
  let inside = 0;
  for (let first = 0; first < count; first += batch) {
    const { indices } = drawIndices(cores, key, first, Math.min(batch, count - first));
    for (let at = 0; at < indices.length; at += axes.length) {
      const x = axes.map(({ min }, k) => min + (indices[at + k] + random.uniform()) * widths[k]);
      const answer = numberFrom(
        () => Number(test(x)),
        () => callOf('region', x),
      );
      if (answer !== 0 && answer !== 1) throw invalid(callOf('region', x), 'true or false', answer);
      inside += answer;
    }
  }
  return inside;
}

/**
 * The probability of a region under a density. A box, whose limits may be infinite, is integrated
 * exactly. Any other region is a test, and is sampled.
 *
 * @example
 * const density = tabulate(([x, y]) => x * y, boxAxes([[0, 1], [0, 1]], 9));
 * probability(density, [[0.5, Infinity], [-Infinity, Infinity]]).value; // 0.75
 */
export function probability(
  density: BoxField,
  region: Box | ((x: number[]) => boolean),
  options: ProbabilityOptions = {},
): RegionProbability {
  checkOptions(options, ['samples', 'seed']);
  const mass = massOf(density);
  const { axes, train } = density;
  if (typeof region === 'function') {
    const count = checkInteger('samples', options.samples ?? 200_000, 1, 2 ** 30);
    const inside = countInside(density, region, count, checkInteger('seed', options.seed ?? 1, 0));
    // Laplace's rule keeps a region that no point met from claiming an error of zero.
    const p = (inside + 1) / (count + 2);
    return { value: inside / count, standardError: Math.sqrt((p * (1 - p)) / count) };
  }
  const limits = checkRegion(region, axes.length);
  const parts = train.cores.map((core, k) =>
    transformMode(core, weightsOn(axes[k], limits[k][0], limits[k][1])),
  );
  return { value: Math.min(1, Math.max(0, sum(assemble(parts)) / mass)), standardError: 0 };
}
