import type { JointLaw } from '@ranktrain/bases/joint';
import { createRandom, type Random, type RanktrainError, type RealArray } from '@ranktrain/core';
import { range, take } from '@ranktrain/linalg/ndarray';
import type { Draw } from '../design/proposal.js';
import { sobolPoints } from '../design/sobol.js';
import { FailureClassifier } from './classifier.js';
import { PointSample } from './point-sample.js';
import { FailureProbability } from './probability.js';
import { type FailureReason, FailureReasons } from './reasons.js';

/** What is known of the runs that failed. */
export interface Failures {
  /** The runs that failed. */
  readonly count: number;
  /** That a run fails, under the input laws. Runs keep away from failures, so it is not their share of the runs. */
  readonly probability: number;
  /** Holds that probability, at 95%. */
  readonly interval: readonly [number, number];
  /** The inputs that explain which runs fail, most first. None, if chance could have placed the failures so. */
  readonly inputs: readonly string[];
  /** The commonest messages. */
  readonly reasons: readonly FailureReason[];
  /** Where runs failed, with a row for each of up to 512. */
  readonly points: RealArray;
  /** The same for runs that finished. */
  readonly successes: RealArray;
}

/** Where failure seems certain, runs are still made at this share of the usual rate, in case it is not. */
const leastAcceptance = 0.2;

/** The classifier is fitted again once the runs of either outcome have grown by this factor. */
const refitGrowth = 1.25;

/** Points for the mean of the classifier's chances, which they give to about 0.002. */
const meanPoints = 2048;

/** An error is never put down to less than this share of the inputs, as a poor estimate might have it. */
const leastRunning = 0.05;

const mostReasons = 5;

/** The rows without a NaN. Before any run has finished there are no columns, and so no such rows. */
export const finishedRows = ({ shape: [count, m], data }: RealArray): number[] =>
  range(0, count).filter((p) => m > 0 && !Number.isNaN(data[p * m]));

/** A fair sample, in which a failed run's values are NaN. */
interface Sample extends Draw {
  readonly values: RealArray;
}

interface Fitted {
  readonly classifier: FailureClassifier;
  /** The mean of its chances under the laws. */
  readonly mean: number;
  /** The runs of each outcome that it has seen. */
  readonly counts: readonly number[];
}

/** Where a model fails and how often. Until a run has failed, it changes no bit of a build. */
export class FailureRecord {
  /** Whether the build goes on around failed runs. If not, nothing is recorded. */
  readonly skipping: boolean;
  readonly reasons = new FailureReasons();
  /** All failed runs, of fair samples and of grids. */
  private readonly all: PointSample;
  /** The runs of fair samples. A grid's lie on shared lines, which would seem to explain their failures. */
  private readonly fair: { readonly successes: PointSample; readonly failures: PointSample };
  private readonly probability = new FailureProbability();
  private readonly joint: JointLaw;
  private readonly random: Random;
  private fitted: Fitted | undefined;
  private probes: RealArray | undefined;

  constructor(joint: JointLaw, seed: number, skipping: boolean) {
    this.skipping = skipping;
    const sample = (): PointSample => new PointSample(joint.laws.length);
    [this.joint, this.random] = [joint, createRandom(seed, 'failures')];
    [this.all, this.fair] = [sample(), { successes: sample(), failures: sample() }];
  }

  get count(): number {
    return this.all.count;
  }

  /** The probability of the region that the inputs explain, or 0 if none is known. */
  get region(): number {
    const fitted = this.current();
    return fitted?.classifier.explanation.length ? fitted.mean : 0;
  }

  /** Takes note of a run that failed. */
  readonly add = (error: RanktrainError): void => {
    this.all.add(error.point as Float64Array);
    this.reasons.add(error);
  };

  /** Learns from a fair sample. */
  observe({ points, values, weights, drawn }: Sample): void {
    if (!this.skipping) return;
    const failed = new Array<boolean>(weights.length).fill(true);
    for (const p of finishedRows(values)) failed[p] = false;
    const fitted = this.current();
    const forecast = fitted && { chances: fitted.classifier.chances(points), mean: fitted.mean };
    this.probability.add(weights, drawn, failed, forecast);
    failed.forEach((fails, p) => this.fair[fails ? 'failures' : 'successes'].add(points.data, p));
  }

  /** Learns from a fair sample, and returns its finished runs as a fair sample of where the model runs. */
  sift(runs: Sample): Sample {
    this.observe(runs);
    if (this.fair.failures.count === 0) return runs;
    const rows = finishedRows(runs.values);
    const drawn = runs.drawn - (runs.weights.length - rows.length);
    const factor = drawn / runs.drawn / Math.max(leastRunning, 1 - this.probability.estimate);
    return {
      points: take(runs.points, 0, rows),
      values: take(runs.values, 0, rows),
      weights: Float64Array.from(rows, (p) => factor * runs.weights[p]),
      drawn,
    };
  }

  /** The share of its usual runs that each point's surroundings should get; nothing, while that is all of them. */
  acceptance(points: RealArray): Float64Array | undefined {
    const fitted = this.current();
    if (!fitted?.classifier.varies) return undefined;
    return fitted.classifier
      .chances(points)
      .map((chance) => Math.max(leastAcceptance, Math.min(1, (1 - chance) / (1 - fitted.mean))));
  }

  /** Drops most of the points that would fail. Those that stay weigh more, so the sample is still fair. */
  thin(draw: Draw): Draw {
    const shares = this.acceptance(draw.points);
    if (!shares) return draw;
    const kept = range(0, shares.length).filter((p) => this.random.uniform() < shares[p]);
    if (kept.length === 0) return draw;
    const weights = Float64Array.from(kept, (p) => draw.weights[p] / shares[p]);
    return { points: take(draw.points, 0, kept), weights, drawn: draw.drawn };
  }

  /** @param names - Those of the inputs. */
  summary(names: readonly string[]): Failures {
    const fitted = this.current(1);
    // Corrections can outweigh a small forecast, but a failure that was seen is no impossibility.
    const probability = this.probability.estimate || (fitted?.mean ?? 0);
    return {
      count: this.count,
      probability,
      interval: this.probability.intervalAbout(probability),
      inputs: fitted?.classifier.explanation.map((k) => names[k]) ?? [],
      reasons: this.reasons.ranked
        .slice(0, mostReasons)
        .map(({ reason, count }) => ({ reason, count })),
      points: (this.all.count < this.fair.failures.count ? this.fair.failures : this.all).points,
      successes: this.fair.successes.points,
    };
  }

  private current(growth = refitGrowth): Fitted | undefined {
    const { joint, fitted, fair } = this;
    const counts = [fair.successes.count, fair.failures.count];
    if (counts.includes(0)) return undefined;
    if (fitted?.counts.every((count, i) => counts[i] <= growth * count)) return fitted;
    const classifier = new FailureClassifier(joint.laws, fair.successes, fair.failures);
    this.probes ??= sobolPoints(joint, createRandom(0, 'failure probes'), 0, meanPoints);
    const mean = classifier.chances(this.probes).reduce((a, b) => a + b) / meanPoints;
    return (this.fitted = { classifier, mean, counts });
  }
}
