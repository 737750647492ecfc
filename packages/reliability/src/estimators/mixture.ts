// A Gaussian mixture as an importance density, adapted by the cross-entropy method.
import type { Random, RealArray } from '@ranktrain/core';
import { times } from '@ranktrain/linalg/internal';
import {
  dot,
  normals,
  resample,
  type Samples,
  selected,
  squaredDistance,
  sumOf,
} from '../samples.js';
import { stacked, where } from '../space.js';
import { clustersOf, meanOf } from './clusters.js';

/** One normal law with independent coordinates. */
export interface Component {
  readonly share: number;
  readonly mean: Float64Array;
  readonly variances: Float64Array;
}

/** Anything that draws weighted points. */
export interface Proposal {
  draw(count: number, random: Random): Omit<Samples, 'values'>;
}

/** Enough to follow a boundary that curves all the way round in two or three inputs. */
const mostComponents = 16;

/** A chain's states are worth about this many independent points each. */
const stateWorth = 0.2;

/** This share is spread evenly, so that a mode that one round underrates is still sampled in the next. */
const evenShare = 0.15;

/** Fitted variances stay within these. */
const leastVariance = 0.05;
const mostVariance = 4;

export const unitComponent = (mean: Float64Array, share: number): Component => ({
  share,
  mean,
  variances: mean.map(() => 1),
});

export class Mixture implements Proposal {
  readonly components: readonly Component[];
  private readonly d: number;
  /** Each component twice: as fitted, and with unit variance, which keeps the weights' variance finite. */
  private readonly halves: readonly Component[];

  constructor(components: readonly Component[]) {
    const total = components.reduce((sum, { share }) => sum + share, 0);
    this.components = components.map((c) => ({
      ...c,
      share: ((1 - evenShare) * c.share) / total + evenShare / components.length,
    }));
    this.d = components[0].mean.length;
    this.halves = this.components.flatMap((c) => [
      { ...c, share: c.share / 2 },
      unitComponent(c.mean, c.share / 2),
    ]);
  }

  /** The mixture that covers some points. Clusters that differ by no more than their noise are one. */
  static around(points: Float64Array, d: number, random: Random): Mixture {
    const groups: number[][] = [];
    for (const rows of clustersOf(points, d, mostComponents, random).sort(
      (a, b) => b.length - a.length,
    )) {
      const mean = meanOf(points, d, rows);
      const same = groups.find((other) => {
        const noise = ((d - 1) / stateWorth) * (1 / rows.length + 1 / other.length);
        const centre = meanOf(points, d, other);
        // However few the points, a cluster that lies in another direction is another mode.
        return (
          squaredDistance(mean, centre) < 2 * noise && dot(mean, centre) > 0.6 * dot(centre, centre)
        );
      });
      if (same) same.push(...rows);
      else groups.push(rows);
    }
    return new Mixture(
      groups.map((rows) => {
        // Coordinates within their noise are drawn towards zero: Breiman's garrote.
        const noise = Math.min(1, 1 / (stateWorth * rows.length));
        const mean = meanOf(points, d, rows).map((m) =>
          m * m > 2 * noise ? m - (2 * noise) / m : 0,
        );
        // With many inputs, an event can be a matter of the radius, to which a unit variance is blind.
        const spread =
          rows.reduce((sum, p) => sum + squaredDistance(mean, points, p * d), 0) / rows.length / d;
        return {
          share: rows.length,
          mean,
          variances: mean.map(() =>
            Math.min(mostVariance, Math.max(1 - Math.min(0.5, d / 100), spread)),
          ),
        };
      }),
    );
  }

  /** Each half's share times its density, over the standard normal density: a row for each point. */
  private ratios(points: Float64Array): Float64Array {
    const [{ d, halves }, count] = [this, points.length / this.d];
    const product = (data: Float64Array, row: (c: Component) => Float64Array): RealArray =>
      times(
        { shape: [count, d], data },
        { shape: [halves.length, d], data: stacked(halves.map(row)) },
        'plain',
        'transpose',
      );
    const logs = product(points, ({ mean, variances }) =>
      mean.map((m, k) => m / variances[k]),
    ).data;
    const squares = product(
      points.map((u) => u * u),
      ({ variances }) => variances.map((v) => (1 - 1 / v) / 2),
    ).data;
    halves.forEach(({ share, mean, variances }, c) => {
      const constant =
        Math.log(share) - sumOf(variances.map((v, k) => Math.log(v) + mean[k] ** 2 / v)) / 2;
      for (let at = c; at < logs.length; at += halves.length)
        logs[at] = Math.exp(logs[at] + squares[at] + constant);
    });
    return logs;
  }

  /** The mixture's density over the standard normal one, at each point. */
  densityRatios(points: Float64Array): Float64Array {
    const [sums, K] = [new Float64Array(points.length / this.d), this.halves.length];
    if (sums.length === 0) return sums;
    const ratios = this.ratios(points);
    for (let p = 0, at = 0; p < sums.length; p++)
      for (let c = 0; c < K; c++) sums[p] += ratios[at++];
    return sums;
  }

  draw(count: number, random: Random): Omit<Samples, 'values'> {
    const { d, halves } = this;
    const points = normals(count * d, random);
    const deviations = halves.map(({ variances }) => variances.map(Math.sqrt));
    resample(
      Float64Array.from(halves, ({ share }) => share),
      count,
      random,
    ).forEach((c, p) => {
      const [{ mean }, sd] = [halves[c], deviations[c]];
      for (let k = 0; k < d; k++) points[p * d + k] = mean[k] + sd[k] * points[p * d + k];
    });
    return { points, weights: this.densityRatios(points).map((ratio) => 1 / (count * ratio)) };
  }

  /** One step of expectation–maximisation towards the law within the event. What few samples speak of stays as it was. */
  adapted(samples: Samples): Mixture {
    const { d, halves } = this;
    const { points, weights } = selected(
      samples,
      where(samples.values, (value) => value < 0),
    );
    if (weights.length === 0) return this;
    const [ratios, K, total] = [this.ratios(points), halves.length, sumOf(weights)];
    const factors = weights.map((w, p) => w / total / sumOf(ratios.subarray(p * K, (p + 1) * K)));
    return new Mixture(
      this.components.map((old, c) => {
        const r = factors.map(
          (factor, p) => factor * (ratios[p * K + 2 * c] + ratios[p * K + 2 * c + 1]),
        );
        const share = sumOf(r);
        const n = share ** 2 / dot(r, r);
        if (!(n >= 1 && n < Infinity)) return { ...old, share: 0 };
        const [first, second] = [new Float64Array(d), new Float64Array(d)];
        for (let p = 0; p < r.length; p++)
          for (let k = 0, w = r[p] / share; k < d; k++) {
            first[k] += w * points[p * d + k];
            second[k] += w * points[p * d + k] ** 2;
          }
        // d numbers are estimated, so the old ones count for about as many samples.
        const blend = (found: number, before: number, worth: number): number =>
          (n * found + worth * before) / (n + worth);
        const spreads = second.map((square, k) => square - first[k] ** 2 + old.variances[k] / n);
        const common = blend(sumOf(spreads) / d, sumOf(old.variances) / d, 3);
        return {
          share,
          mean: first.map((m, k) => blend(m, old.mean[k], d)),
          variances: spreads.map((v) =>
            Math.min(mostVariance, Math.max(leastVariance, blend(v, common, 4 * d))),
          ),
        };
      }),
    );
  }
}
