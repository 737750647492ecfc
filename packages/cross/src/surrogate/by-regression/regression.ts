import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { allocate, maxAbs, view } from '@ranktrain/core/internal';
import { leastSquares } from '@ranktrain/linalg';
import {
  addScaled,
  concatenate,
  peaksAlong,
  scaleAxis,
  squaresAlong,
  take,
  times,
} from '@ranktrain/linalg/internal';
import { orthogonalize, round } from '@ranktrain/tt';
import { assemble, squaredMarginals, sumOfCores, transformMode } from '@ranktrain/tt/internal';
import type { Surrogate } from '../surrogate.js';
import { axesOf, type Axis, projection } from './axis.js';
import { type Fit, fitForm, missOf, mostUnknowns, type Workshop } from './fit.js';
import { coresOf, type Form, formOf, resized } from './form.js';
import type { Sample } from './newton.js';
import { blankForm, linearForm } from './starts.js';

/** Up to this many runs, every fit also starts afresh, with this guess of the noise. */
const [fewRuns, blankNoise] = [48, 0.3];

/** So does one that gains little, up to this many multiplications and unless it is this exact. */
const [spareWork, exact] = [2e9, 1e-11];

/** Up to this many runs for each input, a fit may also start from a sum. */
const runsForSums = 12;

/** Runs to fit. */
export interface Data {
  readonly points: RealArray;
  /** One column for each output, near mean 0 and variance 1. */
  readonly values: RealArray;
  readonly weights: Float64Array;
}

/** An output with a fit of its own. Where there are many, the others are mixtures of a few. */
interface Leader {
  readonly output: number;
  form?: Form;
  fit?: Fit;
}

/** How many of `squares` must stay, so that those after them are at most `share` of all. */
function sizeWithin(squares: Float64Array, share: number): number {
  let spare = share * squares.reduce((a, b) => a + b);
  return (
    1 +
    Math.max(
      0,
      squares.findLastIndex((square) => (spare -= square) < 0),
    )
  );
}

/** A regression that follows a growing set of runs, starting each fit from the last. */
export class Regression implements Workshop {
  work = 0;
  floor = 0;
  readonly maxRank: number;
  private readonly choices: Axis[][];
  private readonly axes: Axis[];
  private readonly leaders: Leader[] = [];
  /** Each output (column) as a mixture of the leaders and a constant (rows). */
  private mixture: RealArray = allocate([1, 1]);
  /** What the mixture leaves unexplained. */
  private unmixed = 0;

  constructor(laws: readonly Law[], maxRank: number) {
    this.maxRank = maxRank;
    this.choices = laws.map(axesOf);
    this.axes = this.choices.map(([natural]) => natural);
  }

  private get fits(): Fit[] {
    return this.leaders.flatMap(({ fit }) => fit ?? []);
  }

  /** The worst error by generalised cross-validation. */
  get score(): number {
    const scores = [...this.fits.map(({ score }) => score), 0];
    return Math.sqrt(
      this.unmixed ** 2 + maxAbs(squaresAlong(scaleAxis(this.mixture, 0, scores), 1)),
    );
  }

  /** Whether a fit has all the unknowns that it may have. */
  get full(): boolean {
    return this.fits.some(({ system }) => system.size >= mostUnknowns);
  }

  /** Fits all the runs so far. */
  update({ points, values, weights }: Data): void {
    const N = weights.length;
    const mean = weights.reduce((a, b) => a + b) / N;
    const roots = weights.map((weight) => Math.sqrt(weight / mean));
    if (this.fits.length > 0) this.axes.forEach((_, k) => this.chooseAxis(k, N));
    const features = this.featuresAt(points);
    const refit = (leader: Leader): void => {
      const sample = { features, roots, values: take(values, 1, [leader.output]).data };
      leader.fit = this.fitFrom(leader, sample);
      leader.form = leader.fit.system.form;
    };
    this.leaders.forEach(refit);

    // An output leads if the others cannot make it up as well as they themselves are known.
    const Y = scaleAxis(values, 0, roots);
    for (;;) {
      const led = this.leaders.map(({ output }) => take(Y, 1, [output]));
      const A = concatenate([...led, { shape: [N, 1], data: roots }], 1);
      this.mixture = leastSquares(A, Y).solution;
      const rest = squaresAlong(addScaled(Y, -1, times(A, this.mixture)), 1);
      const output = rest.indexOf(maxAbs(rest));
      this.unmixed = Math.sqrt(rest[output] * N) / Math.max(1, N - A.shape[1]);
      const known = maxAbs(this.fits.map(({ score }) => score));
      if (this.unmixed <= Math.max(1e-13, known / 4) || 2 * led.length >= N) return;
      this.leaders.push({ output });
      refit(this.leaders[led.length]);
    }
  }

  /** Where the fits are least sure: at each point, a variance up to a common factor. */
  uncertainty(points: RealArray): Float64Array {
    const features = this.featuresAt(points);
    const total = new Float64Array(points.shape[0]);
    const reaches = peaksAlong(this.mixture, 0);
    const doubts = this.fits.map(({ system, score }, i) => ({
      system,
      size: (reaches[i] * score) ** 2,
    }));
    for (const { system, size } of doubts.sort((a, b) => b.size - a.size).slice(0, 4))
      system.uncertainty(features).forEach((variance, p) => (total[p] += variance * size));
    return total;
  }

  /** All outputs in one train, with a last mode for them. */
  parts(): Pick<Surrogate, 'bases' | 'coefficients'> {
    const forms = this.fits.map(({ system }) => system.form);
    const mix = (weights: number[]): RealArray =>
      view(
        times({ shape: [1, weights.length], data: Float64Array.from(weights) }, this.mixture),
        [1, -1, 1],
      );
    const unit = { shape: [1, 1, 1], data: Float64Array.of(1) };
    const terms = [
      ...forms.map((form, i) => [...coresOf(form), view(take(this.mixture, 0, [i]), [1, -1, 1])]),
      [...this.axes.map(() => unit), mix([...forms.map(({ shift }) => shift), 1])],
    ];
    const sizes = terms[0].map((_, k) => maxAbs(terms.map((cores) => cores[k].shape[1])));
    const sum = sumOfCores(terms.map((cores) => cores.map((core, k) => resized(core, sizes[k]))));
    const tolerance = Math.max(
      1e-15,
      Math.min(1, this.score) / 30 / Math.sqrt(this.mixture.shape[1]),
    );
    const { train } = round(assemble(sum), { tolerance, maxRank: this.maxRank });
    const { cores } = train;
    const degrees = squaredMarginals(train);
    const expressed = this.axes.map((axis, k) =>
      axis.express(resized(cores[k], sizeWithin(degrees[k], tolerance ** 2 / cores.length))),
    );
    return {
      bases: expressed.map(({ basis }) => basis),
      coefficients: orthogonalize(
        assemble([...expressed.map(({ core }) => core), cores[this.axes.length]]),
      ),
    };
  }

  private featuresAt(points: RealArray): RealArray[] {
    return this.axes.map((axis, k) => axis.features(take(points, 1, [k]).data));
  }

  /** The best fit from the last form and, while runs are few or explain little, from blank ones. */
  private fitFrom({ form: last, fit }: Leader, sample: Sample): Fit {
    const { noise = 1, score: before = 1 } = fit ?? {};
    const N = sample.values.length;
    const fits: Fit[] = [];
    // The misses at the new runs tell the prior to drop what was fitted to noise.
    if (last)
      fits.push(
        fitForm(
          last,
          sample,
          Math.min(blankNoise, Math.max(noise, missOf(last, sample) / Math.sqrt(4 * N))),
          this,
        ),
      );
    // Terms that only cancel each other's errors hold each other in place, and such a fit gains little from new runs.
    const stuck = (): boolean =>
      this.work < spareWork && fits[0].score > Math.max(exact, before / 2);
    if (!last || N <= fewRuns || fits[0].score > blankNoise || stuck())
      for (const level of [5, -5])
        fits.push(fitForm(blankForm(sample, level), sample, blankNoise, this));

    // A product imitates a sum only with great effort, so a sum is tried if it comes near unaided.
    const d = sample.features.length;
    if (N > d + 4 && N <= Math.max(fewRuns, runsForSums * d)) {
      const sum = linearForm(sample);
      const miss = missOf(sum, sample) / Math.sqrt(N - d - 1);
      if (fits.every(({ score }) => miss < 10 * score))
        fits.push(fitForm(sum, sample, Math.min(blankNoise, Math.max(exact, miss)), this));
    }
    return fits.reduce((best, fit) => (fit.score < best.score ? fit : best));
  }

  /** Moves input k to the coordinate in which its fitted functions take the fewest digits to write down. */
  private chooseAxis(k: number, runs: number): void {
    const present = this.axes[k];
    const options = this.choices[k].map((axis) => {
      const maps = this.fits.map(({ system }) => {
        const [n] = system.form.sites[k].leaf.shape;
        return projection(present, n, axis, Math.min(axis.size, n + (axis === present ? 0 : 4)));
      });
      const cost = this.fits.reduce(
        (sum, { system, noise }, i) => {
          const grain = (2 * noise) / Math.sqrt(runs);
          const { data } = times(maps[i], system.tangent.leaves[k].entries);
          return data.reduce((digits, entry) => digits + Math.log1p((entry / grain) ** 2), sum);
        },
        axis === present ? -0.5 : 0,
      );
      return { axis, maps, cost };
    });
    const { axis, maps } = options.reduce((best, other) => (other.cost < best.cost ? other : best));
    if (axis === present) return;
    this.axes[k] = axis;
    this.leaders.forEach((leader, i) => {
      const form = leader.form as Form;
      const cores = coresOf(form);
      leader.form = formOf(cores.with(k, transformMode(cores[k], maps[i])), form.shift, 1e-14);
    });
  }
}
