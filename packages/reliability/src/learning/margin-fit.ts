// One leaf's surrogate. Several fitters compete, and each batch judges them before they see it.
import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { sumOf } from '../samples.js';
import { type Branches, fitBranches } from './branches.js';
import { tie } from './condition.js';
import { exactError, type Fit, fitValues } from './fit-values.js';
import { withPlateauFilled } from './plateau.js';

/** A fit of a margin, on a scale of its own that keeps the sign and makes values of order 1. */
export interface Belief {
  mean(x: Float64Array): Float64Array;
  /** Its standard deviation, corrected by its errors at fresh runs. */
  sd(x: Float64Array): Float64Array;
  toScale(margin: number): number;
  fromScale(value: number): number;
}

interface Candidate {
  readonly fitter: string;
  /** Whether it fits asinh of the margin, so that huge values far from the boundary do not set its lengths. */
  readonly compressed: boolean;
  predictor?: Fit['predictor'];
  /** The predictor's own units. */
  centre: number;
  spread: number;
  misfit: number;
  fittedAt: number;
  /** Its mean error near the boundary; NaN before the first check. */
  loss: number;
  /** The factor on its standard deviation, and the variance that no such factor explains. */
  inflation: number;
  nugget: number;
}

/** No deviation is below this share of the margin's size. */
const leastDeviation = 1e-9;

/** An exact fit this near to zero is at zero, as a count often is. */
const tieWidth = 1e-6;

/** Before any check, a deviation is taken to be this much too small. The factor then stays within the other two. */
const firstInflation = 1.5;
const leastInflation = 0.7;
const mostInflation = 4;

/** The nugget adds at most this many of the fit's own deviations. Unbounded, one run at a jump puts all of the space in doubt. */
const nuggetReach = 6;

/** A chaos is global, so new runs far away can spoil it. Its loss is at least this share of its own error. */
const chaosLossShare = 0.3;

/** The weight of earlier checks against the latest. */
const memory = 0.3;

/** A candidate with this many times the best loss rests until the runs have grown by the second factor. */
const restingLoss = 2;
const restingGrowth = 1.7;

/** The runs that judge a rival were chosen by the fit in use, and may miss the rival's faults. So it must be this much better. */
const rivalMargin = 1.4;

/** Learnt directions and branches add nothing with fewer inputs. */
const leastForDirections = 3;

/** With more inputs, a compressed process costs much, and the one with learnt directions does its work. */
const mostForBothScales = 10;

const candidate = (fitter: string, compressed: boolean): Candidate => ({
  fitter,
  compressed,
  centre: 0,
  spread: 1,
  misfit: 0,
  fittedAt: 0,
  loss: NaN,
  inflation: firstInflation,
  nugget: 0,
});

const isExact = ({ predictor }: Candidate): boolean => (predictor?.error ?? 1) < exactError;

const mayBeExact = ({ fitter }: Candidate): boolean =>
  fitter === 'sparse-chaos' || fitter === 'branches';

function scaled(margin: number, scale: number, compressed: boolean): number {
  // A run at exactly zero lies on a plateau, and tells only its side.
  const y = Math.abs(margin) === tie ? Math.sign(margin) : margin / scale;
  return compressed ? Math.asinh(y) : y;
}

/** A run on a plateau shows only that the fit has the wrong side. The error is taken to go this many deviations further. */
const censoredError = 2;

/** A fit's error at a run, where it has this mean and deviation. */
export function residualOf(belief: Belief, margin: number, mean: number, sd: number): number {
  if (Math.abs(margin) !== tie) return belief.toScale(margin) - mean;
  return margin * Math.sign(mean) > 0 ? 0 : Math.sign(margin) * censoredError * sd - mean;
}

export class MarginFit {
  /** The size of the margin among the first runs. */
  private scale = 0;
  /** The side to which a margin of exactly zero belongs, once a run has had one. */
  private tieSide = 0;
  private readonly candidates: Candidate[];
  private readonly laws: readonly Law[];
  private branches: Branches | undefined;
  private chosen: Candidate | undefined;

  /** @param plain - Whether one Gaussian process is enough. */
  constructor(laws: readonly Law[], dimension: number, plain = false) {
    this.laws = laws;
    this.candidates = plain
      ? [candidate('gaussian-process', false)]
      : [
          ...(dimension <= mostForBothScales ? [candidate('gaussian-process', true)] : []),
          candidate('gaussian-process', false),
          candidate('sparse-chaos', false),
          ...(dimension >= leastForDirections
            ? [candidate('active-subspace', true), candidate('branches', false)]
            : []),
        ];
  }

  private beliefOf({
    predictor,
    compressed,
    centre,
    spread,
    misfit,
    inflation,
    nugget,
  }: Candidate): Belief {
    const [scale, own] = [this.scale || 1, predictor as Fit['predictor']];
    const rows = (data: Float64Array): RealArray => ({
      shape: [data.length / this.laws.length, this.laws.length],
      data,
    });
    const tieSide = own.error < exactError ? this.tieSide : 0;
    return {
      mean: (x) =>
        own.predict(rows(x)).data.map((y) => {
          const value = centre + spread * y;
          return Math.abs(value) < tieWidth && tieSide !== 0 ? tieSide * tieWidth : value;
        }),
      sd: (x) =>
        own.variance(rows(x)).map((own) => {
          const variance = spread ** 2 * (own + misfit);
          const added = Math.min(nugget, nuggetReach ** 2 * variance);
          return Math.sqrt(inflation ** 2 * variance + added + leastDeviation ** 2);
        }),
      toScale: (margin) => scaled(margin, scale, compressed),
      fromScale: (value) => scale * (compressed ? Math.sinh(value) : value),
    };
  }

  /** Whether the fit in use has found the margin's own form. */
  get exact(): boolean {
    return this.chosen !== undefined && isExact(this.chosen);
  }

  /** Judges every fit by runs near the boundary that it has not seen. */
  check(x: Float64Array, margins: Float64Array): void {
    const n = margins.length;
    for (const own of this.candidates.filter(({ predictor }) => predictor && n > 0)) {
      const belief = this.beliefOf({ ...own, inflation: 1, nugget: 0 });
      const [mean, sd] = [belief.mean(x), belief.sd(x)];
      const residuals = margins.map((margin, p) =>
        residualOf(belief, margin, mean[p], own.inflation * sd[p]),
      );
      const blend = (found: number, before: number, weight: number): number =>
        Number.isNaN(own.loss) ? found : (1 - weight) * found + weight * before;
      const squares =
        sumOf(residuals.map((r, p) => Math.min(mostInflation, Math.abs(r) / sd[p]) ** 2)) / n;
      own.inflation = Math.max(
        leastInflation,
        Math.sqrt(blend(squares, own.inflation ** 2, memory)),
      );
      own.nugget =
        sumOf(residuals.map((r, p) => Math.max(0, r * r - (mostInflation * sd[p]) ** 2))) / n;
      const errors = residuals.map((r, p) =>
        own.compressed ? Math.abs(r) : Math.abs(Math.asinh(mean[p] + r) - Math.asinh(mean[p])),
      );
      own.loss = Math.exp(
        blend(Math.log(sumOf(errors) / n + leastDeviation), Math.log(own.loss), memory),
      );
    }
  }

  /** Fits all runs so far, and returns the fit that has predicted best. */
  fit(x: Float64Array, given: Float64Array): Belief {
    const [n, margins] = [given.length, withPlateauFilled(this.laws, x, given)];
    const sizes = margins
      .map(Math.abs)
      .filter((size) => size > tie)
      .sort();
    this.tieSide = Math.sign(given.find((margin) => Math.abs(margin) === tie) ?? 0);
    this.scale ||= sizes.at(sizes.length / 2) ?? 0;

    const refit = (own: Candidate, promising = true): void => {
      const y = margins.map((margin) => scaled(margin, this.scale || 1, own.compressed));
      const fit =
        own.fitter === 'branches'
          ? (this.branches = fitBranches(this.laws, x, y, this.branches, promising)).fit
          : fitValues(own.fitter, this.laws, x, y, own.predictor);
      if (fit) Object.assign(own, fit, { fittedAt: n });
    };
    this.chosen = this.choose(n, refit);
    return this.beliefOf(this.chosen);
  }

  private choose(n: number, refit: (own: Candidate, promising?: boolean) => void): Candidate {
    const [{ candidates }, wasExact] = [this, this.exact];
    const resting = (own: Candidate): boolean =>
      own.loss > restingLoss * Math.min(...candidates.map(({ loss }) => loss || Infinity)) &&
      n < restingGrowth * own.fittedAt;
    // These two may find the margin's own form, and then no other is needed.
    for (const own of candidates.filter(mayBeExact)) {
      refit(own, !resting(own));
      if (own.fittedAt === n && isExact(own)) return Object.assign(own, { nugget: 0 });
    }
    // A run has contradicted the exact fit, so no record says anything of the new ones.
    if (wasExact)
      for (const own of candidates)
        Object.assign(own, { loss: NaN, inflation: firstInflation, nugget: 0 });
    for (const own of candidates) if (!mayBeExact(own) && !resting(own)) refit(own);

    const floorOf = (own: Candidate): number =>
      own.fitter === 'sparse-chaos' ? chaosLossShare * own.spread * (own.predictor?.error ?? 0) : 0;
    const lossOf = (own: Candidate): number =>
      Math.max(own.loss, floorOf(own)) * (own === this.chosen ? 1 : rivalMargin);
    const fresh = candidates.filter(({ fittedAt }) => fittedAt === n);
    return fresh.reduce((a, b) => (lossOf(b) < lossOf(a) ? b : a));
  }
}
