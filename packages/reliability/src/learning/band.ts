// The region where a surrogate leaves an event in doubt, and what that doubt does to its probability.
import { normalCdf } from '@ranktrain/bases/internal';
import type { Random } from '@ranktrain/core';
import { clustersOf } from '../estimators/clusters.js';
import { drawFrom, sampleUntil, type Search, searchEvent } from '../estimators/importance.js';
import {
  estimateOf,
  type Interval,
  normals,
  resample,
  type Samples,
  sumOf,
  z95,
} from '../samples.js';
import { type Margin, rowsAt, where } from '../space.js';
import type { EventModel } from './event-model.js';

/** Samples cover every point within this many standard deviations of the event. */
export const outerBand = 3;

/** The interval lets the whole boundary move by this many, as if its errors were all of one sign. */
export const innerBand = 1.96;

/** Samples in each level of a search on the surrogate. */
const levelSamples = 400;

/** Sampling is meant to take this share of the tolerance, or the second share of a wider band. */
const samplingShare = 0.35;
const bandShare = 0.06;

/** The most samples at a tolerance of 0.1. */
const mostSamples = 40_000;

/** Fair samples that tell whether the event or its opposite is the rare one. */
const orientationSamples = 256;

/** Candidates for each run that is chosen. */
const poolFactor = 16;

/** Standard errors to each side of a check's mean: more than Student's, as residuals have heavy tails. */
const checkErrors = 2.5;

/** A check needs this many effective runs; and errors within this many deviations, or the samples do not cover them. */
const leastCheck = 6;
const largestCheckError = 1.6;

/** Points to run, each with the share of the doubt that it stands for. */
export interface Choice {
  readonly points: Float64Array;
  readonly shares: number[];
}

/** The chance that a point is in the event, if its error is normal with this mean and deviation. */
const chance =
  (shift: number, spread: number) =>
  (distance: number): number =>
    distance >= outerBand
      ? 0
      : distance + shift < -6 * spread
        ? 1
        : normalCdf(-(distance + shift) / spread);

export class Band {
  readonly model: EventModel;
  readonly search: Search;
  /** Their values are the signed U function. Absent if no point is even in doubt. */
  readonly samples: Samples | undefined;

  constructor(given: EventModel, tolerance: number, random: Random) {
    const { space } = given;
    const fair = given.limitState()(
      space.inputs(normals(orientationSamples * space.dimension, random)),
    );
    const model =
      where(fair, (value) => value < 0).length > orientationSamples / 2 ? given.opposite : given;
    const outer = model.limitState(-outerBand);
    const distances: Margin = (u) => model.distances(space.inputs(u));
    this.model = model;
    this.search = searchEvent((u) => outer(space.inputs(u)), space.dimension, levelSamples, random);
    const { proposal } = this.search;
    const goal = (samples: Samples): number => {
      const [low, middle, high] = [-innerBand, 0, innerBand].map(
        (edge) => estimateOf(samples, (t) => Number(t < edge)).probability,
      );
      return Math.max(samplingShare * tolerance, (bandShare * (high - low)) / 2 / middle) / z95;
    };
    this.samples =
      proposal &&
      sampleUntil(
        (count) => drawFrom(proposal, distances, count, random),
        goal,
        Math.ceil(mostSamples * Math.max(1, (0.1 / tolerance) ** 2)),
      );
  }

  private mean(f: (distance: number) => number): { probability: number; standardError: number } {
    return this.samples ? estimateOf(this.samples, f) : { probability: 0, standardError: 0 };
  }

  /** The surrogate's own probability. */
  get probability(): number {
    return this.within(0);
  }

  /** The same, with each point counted by its chance. Errors of both signs add to a tail, which this includes. */
  get expected(): number {
    return this.mean(chance(0, 1)).probability;
  }

  /** From the surrogate's own deviations. */
  get interval(): Interval {
    const { probability: p, standardError } = this.mean((t) => Number(t < 0));
    const low = this.within(-innerBand);
    const high = this.mean((t) => (t < innerBand ? 1 : chance(0, 1)(t))).probability;
    return [
      Math.max(0, p - Math.hypot(p - low, z95 * standardError)),
      p + Math.hypot(high - p, z95 * standardError),
    ];
  }

  /** The probability if the boundary lay this many standard deviations further out. */
  within(distance: number): number {
    return this.mean((t) => Number(t < distance)).probability;
  }

  /** Points that the surrogate puts in the event, by their probability. */
  inside(count: number, random: Random): Float64Array {
    if (!this.samples) return new Float64Array(0);
    const { points, weights, values } = this.samples;
    const rows = resample(
      weights.map((weight, p) => (values[p] < 0 ? weight : 0)),
      count,
      random,
    );
    return rowsAt(points, this.model.space.dimension, rows);
  }

  /**
   * A stratified sample of the points that may be on the wrong side, by their probability. Being
   * random, its runs both refine the next fit and measure this one.
   */
  choose(count: number, random: Random): Choice {
    const { samples, model } = this;
    const d = model.space.dimension;
    if (!samples || count === 0) return { points: new Float64Array(0), shares: [] };
    const failing = model.failing?.(model.space.inputs(samples.points));
    const sizes = samples.values.map((t, p) =>
      failing && failing[p] < 0 ? Infinity : Math.abs(t),
    );
    // A band that is too thin to hold enough samples is widened.
    const width = Math.max(1, sizes.toSorted()[Math.min(sizes.length - 1, poolFactor * count)]);
    const doubts = sizes.map((size, p) =>
      size < Infinity && size <= outerBand * width
        ? samples.weights[p] * normalCdf(-size / width)
        : 0,
    );
    const pool = resample(doubts, poolFactor * count, random);
    const strata =
      pool.length > 0 ? clustersOf(rowsAt(samples.points, d, pool), d, count, random) : [];
    return {
      points: rowsAt(
        samples.points,
        d,
        strata.map((rows) => pool[rows[random.integer(rows.length)]]),
      ),
      shares: strata.map((rows) => rows.length / pool.length),
    };
  }

  /**
   * The interval that runs from {@link choose} give. Where errors at different points cancel, as
   * they do with many inputs, it is much narrower than the band. Nothing if they show too little.
   *
   * @param errors - At each run, in standard deviations.
   */
  checked(errors: Float64Array, shares: Float64Array): Interval | undefined {
    const total = sumOf(shares);
    const n = total ** 2 / sumOf(shares.map((share) => share * share));
    const shift = sumOf(errors.map((z, i) => z * shares[i])) / total;
    const spread = Math.max(
      0.3,
      Math.sqrt(
        ((sumOf(errors.map((z, i) => (z - shift) ** 2 * shares[i])) / total) * n) / (n - 1),
      ),
    );
    if (!(n >= leastCheck && Math.hypot(shift, spread) <= largestCheckError)) return undefined;
    const { probability: p, standardError } = this.mean(chance(shift, spread));
    const [moved, stretch] = [
      (checkErrors * spread) / Math.sqrt(n),
      Math.exp(checkErrors / Math.sqrt(2 * n)),
    ];
    const byShift = [1, -1].map(
      (side) => this.mean(chance(shift + side * moved, spread)).probability - p,
    );
    const bySpread = [1 / stretch, stretch].map(
      (factor) => this.mean(chance(shift, factor * spread)).probability - p,
    );
    return [
      Math.max(0, p - Math.hypot(byShift[0], Math.min(0, ...bySpread), z95 * standardError)),
      p + Math.hypot(byShift[1], Math.max(0, ...bySpread), z95 * standardError),
    ];
  }
}
