import type { Basis } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { maxAbs, view } from '@ranktrain/core/ndarray';
import { peaksAlong, times } from '@ranktrain/linalg/internal';
import { take } from '@ranktrain/linalg/ndarray';
import { orthogonalize, type RealTrain, round } from '@ranktrain/tt';
import { assemble, squaredMarginals, sumOfCores } from '@ranktrain/tt/internal';
import { type Axis, featuresAt } from '../features/axis.js';
import type { Predictor } from '../fitter.js';
import { mixed, mostVariances } from '../per-output.js';
import type { PivotedOutputs } from '../pivot-outputs.js';
import { coresOf, resized } from './extended-train.js';
import { type Fit, mostUnknowns } from './gauss-newton.js';
import { sweepLeftward } from './tangent.js';

/** All outputs in one functional train, with a last mode for them. */
export interface Expansion {
  /** One for each input, orthonormal under its law. */
  readonly bases: Basis[];
  /** One mode for each basis, and a last one for the outputs. */
  readonly coefficients: RealTrain;
}

/** Rounding adds an error smaller than the fit's own by this factor. */
const roundingMargin = 30;

/** How many of `squares` must stay, so that those after them are at most `share` of all. */
export function sizeWithin(squares: Float64Array, share: number): number {
  let spare = share * squares.reduce((a, b) => a + b);
  const last = squares.findLastIndex((square) => (spare -= square) < 0);
  return 1 + Math.max(0, last);
}

/** An extended train for each pivot output, all in the same functions of each input. */
export class TrainPredictor implements Predictor {
  /** For each input, the family of functions in use. */
  readonly axes: readonly Axis[];
  readonly outputs: PivotedOutputs<Fit>;
  readonly work: number;

  constructor(parts: Pick<TrainPredictor, 'axes' | 'outputs' | 'work'>) {
    this.axes = parts.axes;
    this.outputs = parts.outputs;
    this.work = parts.work;
  }

  private get fits(): Fit[] {
    return this.outputs.pivots.map(({ fit }) => fit);
  }

  /** By generalised cross-validation. */
  get error(): number {
    return this.outputs.error;
  }

  get saturated(): boolean {
    return this.fits.some(({ system }) => system.size >= mostUnknowns);
  }

  predict(points: RealArray): RealArray {
    const features = featuresAt(this.axes, points);
    const rows = this.fits.map(({ system }) => sweepLeftward(system.train, features).values);
    return mixed(rows, points.shape[0], this.outputs.mixture);
  }

  variance(points: RealArray): Float64Array {
    const features = featuresAt(this.axes, points);
    const total = new Float64Array(points.shape[0]);
    const loadings = peaksAlong(this.outputs.mixture, 0);
    const parts = this.fits
      .map(({ system, score }, i) => ({ system, size: (loadings[i] * score) ** 2 }))
      .sort((a, b) => b.size - a.size);
    for (const { system, size } of parts.slice(0, mostVariances))
      system.variance(features).forEach((variance, p) => (total[p] += variance * size));
    return total;
  }

  /** The same function as one train, rounded well within its error. */
  expansion(maxRank = Infinity): Expansion {
    const { axes } = this;
    const { mixture } = this.outputs;
    const trains = this.fits.map(({ system }) => system.train);
    const shifts = Float64Array.from([...trains.map(({ shift }) => shift), 1]);
    const unit = { shape: [1, 1, 1], data: Float64Array.of(1) };
    const asCore = (row: RealArray): RealArray => view(row, [1, -1, 1]);
    const terms = [
      ...trains.map((train, i) => [...coresOf(train), asCore(take(mixture, 0, [i]))]),
      [
        ...axes.map(() => unit),
        asCore(times({ shape: [1, shifts.length], data: shifts }, mixture)),
      ],
    ];
    const sizes = terms[0].map((_, k) => maxAbs(terms.map((cores) => cores[k].shape[1])));
    const sum = sumOfCores(terms.map((cores) => cores.map((core, k) => resized(core, sizes[k]))));
    const tolerance = Math.max(
      1e-15,
      Math.min(1, this.error) / roundingMargin / Math.sqrt(mixture.shape[1]),
    );
    const { train } = round(assemble(sum), { tolerance, maxRank });
    const { cores } = train;
    const degrees = squaredMarginals(train);
    const expressed = axes.map((axis, k) =>
      axis.express(resized(cores[k], sizeWithin(degrees[k], tolerance ** 2 / cores.length))),
    );
    return {
      bases: expressed.map(({ basis }) => basis),
      coefficients: orthogonalize(
        assemble([...expressed.map(({ core }) => core), cores[axes.length]]),
      ),
    };
  }
}
