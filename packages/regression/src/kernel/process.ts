import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { radialMatrix, times } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis } from '@ranktrain/linalg/ndarray';
import type { OutputFit, OutputRuns } from '../per-output.js';
import type { Chart, Coordinates } from './coordinates.js';
import {
  additiveSizes,
  embed,
  type Hyperparameters,
  profileOf,
  warpFor,
} from './hyperparameters.js';
import { type Warp, nearValues } from './output-warp.js';
import type { KernelSample, Posterior } from './posterior.js';

const column = (data: Float64Array): RealArray => ({ shape: [data.length, 1], data });

/** What has been spent on a process. */
export interface Effort {
  readonly work: number;
  /** The runs that it has been given. */
  readonly runs: number;
  /** The runs at the last search for hyperparameters, and at the last that began afresh. */
  readonly searchedAt: number;
  readonly restartedAt: number;
}

/** The law of the warped output, given the runs. */
export interface Conditioned {
  readonly warp: Warp;
  /** The mean is the kernel at these points times `alpha`, plus the additive functions times `coefficients`. */
  readonly centres: RealArray;
  readonly alpha: Float64Array;
  readonly coefficients: RealArray;
  /** The residuals of some runs, had each been left out, and those runs' weights. */
  readonly leftOut: { readonly residuals: Float64Array; readonly weights: Float64Array };
  /** The same law given further runs, which come last, if that costs only their share of the work. */
  extended?(runs: OutputRuns): Pausing<Conditioned>;
  /** Without the noise. */
  variance(at: Coordinates): Float64Array;
}

/** The process at θ, exactly, given the runs of `sample`. Its `posterior` holds the inverse. */
export function exactlyOn(
  θ: Hyperparameters,
  { chart, values, weights }: KernelSample,
  { covariance, likelihood: { alpha, precisions, inverse } }: Posterior,
): Conditioned {
  const [warp, sizes] = [nearValues(warpFor(θ), values), additiveSizes(θ, chart)];
  return {
    warp,
    centres: covariance.points,
    alpha,
    coefficients: scaleAxis(times(covariance.features, column(alpha), 'transpose'), 0, sizes),
    leftOut: {
      residuals: values.map(
        (y, i) => y - warp.backward(warp.forward(y) - alpha[i] / precisions[i]),
      ),
      weights,
    },
    variance(at) {
      const features = scaleAxis(at.additive, 1, sizes);
      const k = addScaled(
        radialMatrix(embed(θ, at).points, covariance.points, covariance.profile),
        1,
        times(features, covariance.features, 'plain', 'transpose'),
      );
      const solved = times(k, inverse as RealArray).data;
      const [n, p] = covariance.features.shape;
      return new Float64Array(k.shape[0]).map((_, i) => {
        let rest = covariance.profile.gaussian + covariance.profile.matern;
        for (let j = i * p; j < (i + 1) * p; j++) rest += features.data[j] ** 2;
        for (let j = i * n; j < (i + 1) * n; j++) rest -= k.data[j] * solved[j];
        return rest;
      });
    },
  };
}

/** One output's Gaussian process, given its runs. */
export class Process implements OutputFit {
  readonly θ: Hyperparameters;
  readonly chart: Chart;
  /** Its error by leaving out one run at a time. */
  readonly score: number;
  readonly work: number;
  readonly effort: Effort;
  private readonly units: Pick<KernelSample, 'centre' | 'spread'>;
  private readonly law: Conditioned;

  /** @param saturated - Whether it has all the centres that it may have. */
  constructor(
    θ: Hyperparameters,
    { chart, centre, spread }: Pick<KernelSample, 'chart' | 'centre' | 'spread'>,
    law: Conditioned,
    effort: Effort,
    readonly saturated = false,
  ) {
    [this.θ, this.chart, this.law, this.units] = [θ, chart, law, { centre, spread }];
    [this.effort, this.work] = [effort, effort.work];
    const { residuals, weights } = law.leftOut;
    const squares = residuals.reduce((sum, residual, i) => sum + weights[i] * residual ** 2, 0);
    this.score = spread * Math.sqrt(squares / weights.reduce((a, b) => a + b));
  }

  /** This process given further runs, if it can take them cheaply. */
  *extended(runs: OutputRuns): Pausing<Process | undefined> {
    const { θ, chart, units, law, effort, saturated } = this;
    if (!law.extended || runs.values.length <= effort.runs) return undefined;
    const count = runs.values.length;
    const work = (count - effort.runs) * law.alpha.length ** 2;
    return new Process(
      θ,
      { chart, ...units },
      yield* law.extended(runs),
      { ...effort, work, runs: count },
      saturated,
    );
  }

  /** The mean of the warped output. */
  latent(at: Coordinates): Float64Array {
    const { θ, law } = this;
    const radial = radialMatrix(embed(θ, at).points, law.centres, profileOf(θ), column(law.alpha));
    return addScaled(radial, 1, times(at.additive, law.coefficients)).data;
  }

  predict(points: RealArray): Float64Array {
    const [{ centre, spread }, { warp }] = [this.units, this.law];
    return this.latent(this.chart.at(points)).map((z) => centre + spread * warp.backward(z));
  }

  /** Without the noise, and through the warp to first order. */
  variance(points: RealArray): Float64Array {
    const [at, { warp }] = [this.chart.at(points), this.law];
    const variances = this.law.variance(at);
    return this.latent(at).map((z, i) => {
      const slope = this.units.spread * Math.exp(-warp.logSlope(warp.backward(z)));
      return Math.max(0, variances[i]) * slope ** 2;
    });
  }
}
