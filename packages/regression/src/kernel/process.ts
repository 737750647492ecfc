import type { RealArray } from '@ranktrain/core';
import { radialMatrix, times } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis } from '@ranktrain/linalg/ndarray';
import type { OutputFit } from '../per-output.js';
import type { Chart, Coordinates } from './coordinates.js';
import { additiveSizes, embed, type Hyperparameters, warpFor } from './hyperparameters.js';
import { type Warp, nearValues } from './output-warp.js';
import type { KernelSample, Posterior } from './posterior.js';

const column = (data: Float64Array): RealArray => ({ shape: [data.length, 1], data });

/** What has been spent on a process. */
export interface Effort {
  readonly work: number;
  /** The runs at the last search for hyperparameters, and at the last that began afresh. */
  readonly searchedAt: number;
  readonly restartedAt: number;
}

/** The work grows as the cube of the runs, so a process interpolates at most this many. */
export const mostKernelRuns = 2000;

/** One output's Gaussian process, given its runs. */
export class Process implements OutputFit {
  readonly θ: Hyperparameters;
  readonly chart: Chart;
  /** Its error by leaving out one run at a time. */
  readonly score: number;
  readonly work: number;
  readonly effort: Effort;
  readonly saturated: boolean;
  private readonly warp: Warp;
  private readonly units: Pick<KernelSample, 'centre' | 'spread'>;
  private readonly posterior: Posterior;
  /** The additive functions' prior deviations, and their coefficients. */
  private readonly sizes: Float64Array;
  private readonly coefficients: RealArray;

  constructor(θ: Hyperparameters, sample: KernelSample, posterior: Posterior, effort: Effort) {
    const { chart, values, weights, centre, spread } = sample;
    const { alpha, precisions } = posterior.likelihood;
    const warp = nearValues(warpFor(θ), values);
    [this.θ, this.chart, this.warp, this.posterior, this.work] = [
      θ,
      chart,
      warp,
      posterior,
      effort.work,
    ];
    [this.effort, this.saturated] = [effort, values.length >= mostKernelRuns];
    this.units = { centre, spread };
    this.sizes = additiveSizes(θ, chart);
    this.coefficients = scaleAxis(
      times(posterior.covariance.features, column(alpha), 'transpose'),
      0,
      this.sizes,
    );
    const leftOut = values.map(
      (y, i) => y - warp.backward(warp.forward(y) - alpha[i] / precisions[i]),
    );
    const squares = leftOut.reduce((sum, residual, i) => sum + weights[i] * residual ** 2, 0);
    this.score = spread * Math.sqrt(squares / weights.reduce((a, b) => a + b));
  }

  /** The mean of the warped output. */
  latent(at: Coordinates): Float64Array {
    const { covariance, likelihood } = this.posterior;
    const radial = radialMatrix(
      embed(this.θ, at).points,
      covariance.points,
      covariance.profile,
      column(likelihood.alpha),
    );
    return addScaled(radial, 1, times(at.additive, this.coefficients)).data;
  }

  predict(points: RealArray): Float64Array {
    const { centre, spread } = this.units;
    return this.latent(this.chart.at(points)).map((z) => centre + spread * this.warp.backward(z));
  }

  /** Without the noise, and through the warp to first order. */
  variance(points: RealArray): Float64Array {
    const { covariance, likelihood } = this.posterior;
    const at = this.chart.at(points);
    const features = scaleAxis(at.additive, 1, this.sizes);
    const k = addScaled(
      radialMatrix(embed(this.θ, at).points, covariance.points, covariance.profile),
      1,
      times(features, covariance.features, 'plain', 'transpose'),
    );
    const solved = times(k, likelihood.inverse as RealArray).data;
    const [n, p] = covariance.features.shape;
    return this.latent(at).map((z, i) => {
      let rest = covariance.profile.gaussian + covariance.profile.matern;
      for (let j = i * p; j < (i + 1) * p; j++) rest += features.data[j] ** 2;
      for (let j = i * n; j < (i + 1) * n; j++) rest -= k.data[j] * solved[j];
      const slope = this.units.spread * Math.exp(-this.warp.logSlope(this.warp.backward(z)));
      return Math.max(0, rest) * slope ** 2;
    });
  }
}
