import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { gram, radialMatrix, squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, scaleAxis } from '@ranktrain/linalg/ndarray';
import { liftedCholesky, unwhiten, whiten } from '../condensed.js';
import type { ModesFit, OutputFit, OutputRuns } from '../per-output.js';
import type { Chart, Coordinates } from './coordinates.js';
import {
  additiveSizes,
  embed,
  type Hyperparameters,
  profileOf,
  warpFor,
} from './hyperparameters.js';
import { type Warp, nearValues, noWarp } from './output-warp.js';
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
  /** The same for a curve's modes, with a column for each. */
  readonly modes?: Readonly<Record<'alpha' | 'coefficients' | 'residuals', RealArray>>;
  /** The same law given further runs, which come last, if that costs only their share of the work. */
  extended?(runs: OutputRuns): Pausing<Conditioned>;
  /** Without the noise. */
  variance(at: Coordinates): Float64Array;
}

/** The Cholesky factor of K. A product with the inverse would err by K's condition number times the rounding error. */
function factorOf({ points, profile, features, noise }: Posterior['covariance']): RealArray {
  const K = addScaled(radialMatrix(points, points, profile), 1, gram(features));
  noise.forEach((variance, i) => (K.data[i * noise.length + i] += variance));
  return liftedCholesky(K, Number.EPSILON).L;
}

/** The process at θ, exactly, given the runs of `sample`. */
export function exactlyOn(
  θ: Hyperparameters,
  { chart, values, modes, weights }: KernelSample,
  { covariance, likelihood: { precisions } }: Posterior,
): Conditioned {
  const [warp, sizes] = [modes ? noWarp : nearValues(warpFor(θ), values), additiveSizes(θ, chart)];
  const coefficientsOf = (weighted: RealArray): RealArray =>
    scaleAxis(times(covariance.features, weighted, 'transpose'), 0, sizes);
  const L = factorOf(covariance);
  const solve = (Y: RealArray): RealArray => unwhiten(L, whiten(L, Y));
  const alpha = solve(column(values.map((y) => warp.forward(y)))).data;
  const solved = modes && solve(modes);
  return {
    warp,
    centres: covariance.points,
    alpha,
    coefficients: coefficientsOf(column(alpha)),
    modes: solved && {
      alpha: solved,
      coefficients: coefficientsOf(solved),
      residuals: scaleAxis(
        solved,
        0,
        precisions.map((precision) => 1 / precision),
      ),
    },
    leftOut: {
      residuals: values.map(
        (y, i) => y - warp.backward(warp.forward(y) - alpha[i] / precisions[i]),
      ),
      weights,
    },
    variance(at) {
      const features = scaleAxis(at.additive, 1, sizes);
      const { points, profile } = covariance;
      const k = addScaled(
        radialMatrix(points, embed(θ, at).points, profile),
        1,
        times(covariance.features, features, 'plain', 'transpose'),
      );
      const explained = squaresAlong(whiten(L, k), 1);
      return squaresAlong(features, 0).map(
        (additive, i) => profile.gaussian + profile.matern + additive - explained[i],
      );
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
  readonly modes: ModesFit | undefined;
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
    const rootMean = (squares: Float64Array): number =>
      Math.sqrt(
        squares.reduce((sum, square, i) => sum + weights[i] * square, 0) /
          weights.reduce((a, b) => a + b),
      );
    this.score = spread * rootMean(residuals.map((residual) => residual ** 2));
    const { modes } = law;
    this.modes = modes && {
      score: rootMean(squaresAlong(modes.residuals, 0)),
      predict: (points) => this.means(chart.at(points), modes.alpha, modes.coefficients),
    };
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
    return this.means(at, column(this.law.alpha), this.law.coefficients).data;
  }

  private means(at: Coordinates, alpha: RealArray, coefficients: RealArray): RealArray {
    const { θ, law } = this;
    const radial = radialMatrix(embed(θ, at).points, law.centres, profileOf(θ), alpha);
    return addScaled(radial, 1, times(at.additive, coefficients));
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
