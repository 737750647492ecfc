import { basisMatrix } from '@ranktrain/bases';
import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, type Random, type RealArray } from '@ranktrain/core';
import { maxAbs, norm2, view } from '@ranktrain/core/ndarray';
import { peaksAlong, squaresAlong, times } from '@ranktrain/linalg/internal';
import {
  addScaled,
  concatenate,
  identity,
  range,
  scaleAxis,
  take,
} from '@ranktrain/linalg/ndarray';
import { contractMode, rightUnfolding } from '@ranktrain/tt/internal';
import { estimateFrom } from '../../cross/probes.js';
import { pooled, pooledRows } from '../curves/pooling.js';
import { type Draw, drawCheckPoints } from '../design/proposal.js';
import type { Experiment } from '../experiment.js';
import { evaluateSurrogate, type Surrogate } from '../surrogate.js';
import { roughMoments } from '../dependence/moments.js';
import { sampleSpreads } from './sample-spreads.js';

/** A smooth continuation into where runs fail seldom widens an output's spread by more than this factor. */
const mostExtrapolation = 2;

/** The distance between two surrogates is measured at so many points. */
const distancePoints = 2000;

/** Model runs at points that were drawn to check a surrogate. */
export interface CheckRuns extends Draw {
  /** The model's outputs, one row for each run. */
  readonly values: RealArray;
  /** Present if the surrogate was then fitted to these runs too: what was predicted before they were made. */
  readonly predictions?: RealArray;
}

/** A surrogate, as measured against the model. */
export interface ErrorEstimate {
  readonly surrogate: Surrogate;
  /** For each output, the L² error over the standard deviation. */
  readonly errors: number[];
  /** The largest of them. */
  readonly error: number;
  /** The largest that the sample leaves plausible. */
  readonly bound: number;
  /** The runs that the surrogate had not seen. */
  readonly fresh: CheckRuns;
}

/** One run, with the weight that its surroundings have under the laws. */
export interface Anchor {
  readonly point: Float64Array;
  readonly weight: number;
}

/** Several samples as one. */
export function join(parts: readonly CheckRuns[]): CheckRuns {
  return {
    points: concatenate(
      parts.map((part) => part.points),
      0,
    ),
    values: concatenate(
      parts.map((part) => part.values),
      0,
    ),
    weights: Float64Array.from(parts.flatMap((part) => [...part.weights])),
    drawn: parts.reduce((sum, part) => sum + part.drawn, 0),
  };
}

/** For each output, the root mean square of model − prediction under the laws. */
export function residualSizes(
  { values, weights, drawn }: CheckRuns,
  predictions: RealArray,
): number[] {
  const residuals = scaleAxis(addScaled(values, -1, predictions), 0, weights.map(Math.sqrt));
  return range(0, values.shape[1]).map(
    (j) => norm2(take(residuals, 1, [j]).data) / Math.sqrt(drawn),
  );
}

/** Each output's standard deviation, for a builder's surrogate: orthonormal bases, and the centre on the last core. */
export function spreadsOf(surrogate: Surrogate): number[] {
  const {
    bases,
    coefficients: { cores },
    scales,
  } = surrogate;
  if (surrogate.copula)
    return Array.from(roughMoments(surrogate).subarray(scales.length), (sd, j) => scales[j] * sd);
  const last = rightUnfolding(cores[bases.length]);
  const mean = bases.reduce((row, basis, k) => {
    const { points, weights } = basis.rule;
    const means = times({ shape: [1, weights.length], data: weights }, basisMatrix(basis, points));
    return times(row, contractMode(cores[k], means.data));
  }, identity(1));
  const [means, squares] = [times(mean, last).data, squaresAlong(last, 1)];
  return scales.map((scale, j) => scale * Math.sqrt(Math.max(0, squares[j] - means[j] ** 2)));
}

/** The error from `residuals`: for each of some samples, (model − surrogate)·√weight. The worst sample counts. */
export function estimateError(
  surrogate: Surrogate,
  samples: readonly { residuals: RealArray; drawn: number }[],
  fresh: CheckRuns,
  units = spreadsOf(surrogate),
): ErrorEstimate {
  const estimates = units.map((sd, j) => {
    const found = samples.map(({ residuals, drawn }) =>
      estimateFrom(take(residuals, 1, [j]).data, drawn),
    );
    const error = maxAbs(found.map((estimate) => estimate.error));
    const unit = Math.max(sd, error) || 1;
    return { error: error / unit, bound: Math.max(error, found[0].bound) / unit };
  });
  const errors = estimates.map(({ error }) => error);
  const bound = maxAbs(estimates.map((estimate) => estimate.bound));
  return { surrogate, errors, error: maxAbs(errors), bound, fresh };
}

/** Measures surrogates against the model, at points on no grid. It keeps all its runs. */
export class ValidationSet {
  /** Every sample so far, oldest first. */
  readonly samples: CheckRuns[] = [];
  /** Those, and runs that are no fair sample but serve a fit, in the order in which they came. */
  readonly training: CheckRuns[] = [];
  /** Weighted samples that stand for the audit's runs. The worst of them counts. */
  audited: readonly CheckRuns[] = [];
  /** The fair runs that earlier ones are worth, by the regions that they would have met. */
  earlierSeen = 0;
  private readonly experiment: Experiment;
  private readonly random: Random;

  constructor(experiment: Experiment) {
    this.experiment = experiment;
    this.random = createRandom(experiment.run.seed, 'check');
  }

  /** `count` fresh points at which to check `surrogate`, or somewhat fewer. */
  draw(surrogate: Surrogate, count: number, accuracy = this.experiment.run.tolerance): Draw {
    const { failures, rounded } = this.experiment;
    const draw = failures.thin(drawCheckPoints(surrogate, accuracy, count, this.random));
    return { ...draw, points: rounded(draw.points) };
  }

  /** Runs the model at fresh points, and returns the runs that finished. If none did, it draws others. */
  *run(draw: Draw): Steps<Float64Array, CheckRuns> {
    const { experiment } = this;
    const { failures, queue, oracle, batch } = experiment;
    const runs = failures.sift({ ...draw, values: yield* experiment.attempt(draw.points.data) });
    if (runs.weights.length === 0) {
      const count = Math.max(1, Math.min(batch, oracle.remaining));
      return yield* this.run(queue.empty ? this.draw(experiment.constant(), count) : queue.shift());
    }
    this.add(runs);
    return runs;
  }

  /** The standard deviations that errors are measured against. Swinging far where the model fails must not raise them. */
  unitsOf(surrogate: Surrogate): number[] {
    const { spans } = this.experiment;
    const spreads = pooled(spreadsOf(surrogate), spans);
    if (this.experiment.failures.count === 0) return spreads;
    const seen = pooled(sampleSpreads(join([...this.samples, ...this.audited.slice(0, 1)])), spans);
    return spreads.map((sd, j) => Math.min(sd, mostExtrapolation * seen[j]));
  }

  /** Each output's L² distance from `surrogate` to `other`, over its standard deviation. It takes no runs. */
  distances(surrogate: Surrogate, other: Surrogate, accuracy?: number): number[] {
    const draw = this.draw(surrogate, distancePoints, accuracy);
    const at = (own: Surrogate): RealArray => ({
      shape: [draw.weights.length, own.outputs.length],
      data: evaluateSurrogate(own, draw.points.data),
    });
    const units = this.unitsOf(surrogate);
    return residualSizes({ ...draw, values: at(surrogate) }, at(other)).map(
      (size, j) => size && size / units[j],
    );
  }

  /** Keeps a fair sample. */
  add(runs: CheckRuns): void {
    this.samples.push(runs);
    this.training.push(runs);
  }

  /** Keeps runs for fits alone. */
  include(runs: CheckRuns): void {
    this.training.push(runs);
  }

  /** Each output's error on the audit's runs. */
  auditErrors(surrogate: Surrogate): number[] {
    if (this.audited.length === 0) return surrogate.outputs.map(() => 0);
    const samples = this.audited.map((runs) => ({
      residuals: this.residuals(surrogate, runs),
      drawn: runs.drawn,
    }));
    return estimateError(surrogate, samples, this.audited[0], this.unitsOf(surrogate)).errors;
  }

  /** The error from the samples from `first` on. Earlier ones have shaped the surrogate, so they can only raise its error. */
  estimate(surrogate: Surrogate, first: number): ErrorEstimate {
    const [fresh, all] = [join(this.samples.slice(first)), join(this.samples)];
    const residuals = this.residuals(surrogate, all);
    const unseen = take(
      residuals,
      0,
      range(all.weights.length - fresh.weights.length, all.weights.length),
    );
    return estimateError(
      surrogate,
      [
        { residuals: unseen, drawn: fresh.drawn },
        { residuals, drawn: all.drawn },
      ],
      fresh,
      this.unitsOf(surrogate),
    );
  }

  /** The `count` runs that add most to the error of `surrogate`. */
  worst(surrogate: Surrogate, count: number): Anchor[] {
    const runs = join([
      ...this.samples,
      ...this.audited.slice(0, 1).map((runs) => ({ ...runs, weights: runs.weights.map(() => 1) })),
    ]);
    const { scales } = this.experiment;
    const { shape, data } = this.residuals(surrogate, runs);
    const sizes = peaksAlong(
      {
        shape,
        data: data.map((residual, at) => residual && residual / scales[at % scales.length]),
      },
      0,
    );
    const order = range(0, sizes.length).sort((a, b) => sizes[b] - sizes[a]);
    return order.slice(0, count).map((p) => ({
      point: take(runs.points, 0, [p]).data,
      weight: Math.min(1, runs.weights[p]),
    }));
  }

  /** (model − surrogate)·√weight, with zeros for an output that is constant to rounding error. */
  private residuals(surrogate: Surrogate, { points, values, weights }: CheckRuns): RealArray {
    const { scales } = this.experiment;
    const m = scales.length;
    const data = evaluateSurrogate(surrogate, points.data).map(
      (predicted, at) =>
        scales[at % m] && (values.data[at] - predicted) * Math.sqrt(weights[Math.floor(at / m)]),
    );
    return pooledRows(view({ ...values, data }, [-1, m]), this.experiment.spans);
  }
}
