// Weighted samples as equally likely points, and in normal scores.
import type { Law } from '@ranktrain/bases';
import { type Component, componentLogs, scoreOf } from '@ranktrain/bases/internal';
import type { Random } from '@ranktrain/core';
import type { WeightedSamples } from '@ranktrain/sampling';
import { resample } from '@ranktrain/sampling/internal';

/** `count` of the samples in proportion to their weights, in random order. */
export function drawsOf(
  { points, weights, dimension: d }: Pick<WeightedSamples, 'points' | 'weights' | 'dimension'>,
  count: number,
  random: Random,
): Float64Array[] {
  const chosen = resample(weights, count, random);
  // Neighbours in a lattice are no fair sample.
  for (let i = count - 1; i > 0; i--) {
    const j = random.integer(i + 1);
    [chosen[i], chosen[j]] = [chosen[j], chosen[i]];
  }
  return chosen.map((p) => points.slice(p * d, (p + 1) * d));
}

export const scoresOf = (priors: readonly Law[], x: Float64Array): Float64Array =>
  x.map((value, k) => scoreOf(priors[k], value));

export function packed(rows: readonly ArrayLike<number>[]): Float64Array {
  const width = rows.at(0)?.length ?? 0;
  const data = new Float64Array(rows.length * width);
  rows.forEach((row, p) => data.set(row, p * width));
  return data;
}

/** The squared distances of some points from a Gaussian's mean, in its deviations. */
export function squaredDistances(
  gaussian: Component,
  points: readonly Float64Array[],
): Float64Array {
  const logs = componentLogs(
    { ...gaussian, weight: 1 },
    packed([gaussian.mean, ...points]),
    new Float64Array(points.length + 1),
  );
  return logs.slice(1).map((log) => 2 * (logs[0] - log));
}

/** Modes nearer than this, in the deviations of either, are parts of one. */
const separateModes = 5;

/** The draws of each separate mode, most first. */
export function byMode(
  draws: readonly Float64Array[],
  priors: readonly Law[],
  peaks: readonly Component[],
): Float64Array[][] {
  if (peaks.length < 2) return [[...draws]];
  const near = peaks.map((peak) =>
    squaredDistances(
      peak,
      peaks.map(({ mean }) => mean),
    ).map((d) => Number(d < separateModes ** 2)),
  );
  let labels = [...peaks.keys()];
  for (const i of peaks.keys())
    for (const j of peaks.keys()) {
      const [from, to] = [labels[j], labels[i]];
      if (near[i][j]) labels = labels.map((label) => (label === from ? to : label));
    }
  const z = packed(draws.map((x) => scoresOf(priors, x)));
  const logs = peaks.map((peak) =>
    componentLogs(
      { ...peak, weight: peak.weight || Number.MIN_VALUE },
      z,
      new Float64Array(draws.length),
    ),
  );
  const groups = peaks.map((): Float64Array[] => []);
  draws.forEach((x, p) =>
    groups[labels[logs.reduce((best, own, i) => (own[p] > logs[best][p] ? i : best), 0)]].push(x),
  );
  return groups.filter((group) => group.length > 0).sort((a, b) => b.length - a.length);
}
