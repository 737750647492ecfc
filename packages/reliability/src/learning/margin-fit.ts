// One leaf's surrogate. Several fitters compete, and each batch judges them before they see it.
import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import type { Predictor } from '@ranktrain/regression';
import { sumOf } from '../samples.js';
import { tie } from './condition.js';
import { exactError, fitValues } from './fit-values.js';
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
  predictor?: Predictor;
  /** The predictor's own units. */
  centre: number;
  spread: number;
  fittedAt: number;
  /** Its mean error near the boundary; NaN before the first check. */
  loss: number;
  /** The factor on its standard deviation, and the variance that no such factor explains. */
  inflation: number;
  nugget: number;
}

/** No deviation is below this share of the margin's size. */
const leastDeviation = 1e-9;

/** Before any check, a deviation is taken to be this much too small. The factor then stays within the other two. */
const firstInflation = 1.5;
const leastInflation = 0.7;
const mostInflation = 4;

/** The weight of earlier checks against the latest. */
const memory = 0.3;

/** A candidate with this many times the best loss rests until the runs have grown by the second factor. */
const restingLoss = 2;
const restingGrowth = 1.7;

/** The runs that judge a rival were chosen by the fit in use, and may miss the rival's faults. So it must be this much better. */
const rivalMargin = 1.4;

/** Learnt directions add nothing with fewer inputs. */
const leastForDirections = 3;

const candidate = (fitter: string, compressed: boolean): Candidate => ({
  fitter,
  compressed,
  centre: 0,
  spread: 1,
  fittedAt: 0,
  loss: NaN,
  inflation: firstInflation,
  nugget: 0,
});

function scaled(margin: number, scale: number, compressed: boolean): number {
  // A run at exactly zero lies on a plateau, and tells only its side.
  const y = Math.abs(margin) === tie ? Math.sign(margin) : margin / scale;
  return compressed ? Math.asinh(y) : y;
}

/** A fit's error at a run. On a plateau it is only what takes the fit to the wrong side. */
export function residualOf(belief: Belief, margin: number, mean: number): number {
  if (Math.abs(margin) !== tie) return belief.toScale(margin) - mean;
  return margin * Math.sign(mean) > 0 ? 0 : -2 * mean;
}

export class MarginFit {
  /** The size of the margin among the first runs. */
  private scale = 0;
  private readonly candidates: Candidate[];
  private readonly laws: readonly Law[];
  private chosen: Candidate | undefined;

  /** @param plain - Whether one Gaussian process is enough. */
  constructor(laws: readonly Law[], dimension: number, plain = false) {
    this.laws = laws;
    this.candidates = plain
      ? [candidate('gaussian-process', false)]
      : [
          candidate('gaussian-process', true),
          candidate('gaussian-process', false),
          candidate('sparse-chaos', false),
          ...(dimension >= leastForDirections ? [candidate('active-subspace', true)] : []),
        ];
  }

  private beliefOf({
    predictor,
    compressed,
    centre,
    spread,
    fitter,
    inflation,
    nugget,
  }: Candidate): Belief {
    const [scale, own] = [this.scale || 1, predictor as Predictor];
    const rows = (data: Float64Array): RealArray => ({
      shape: [data.length / this.laws.length, this.laws.length],
      data,
    });
    // A chaos's variance is that of its coefficients, and leaves out the terms that it lacks.
    const misfit = fitter === 'sparse-chaos' ? own.error ** 2 : 0;
    return {
      mean: (x) => own.predict(rows(x)).data.map((y) => centre + spread * y),
      sd: (x) =>
        own
          .variance(rows(x))
          .map((variance) =>
            Math.sqrt(
              (inflation * spread) ** 2 * (variance + misfit) + nugget + leastDeviation ** 2,
            ),
          ),
      toScale: (margin) => scaled(margin, scale, compressed),
      fromScale: (value) => scale * (compressed ? Math.sinh(value) : value),
    };
  }

  /** Judges every fit by runs near the boundary that it has not seen. */
  check(x: Float64Array, margins: Float64Array): void {
    const n = margins.length;
    for (const own of this.candidates.filter(({ predictor }) => predictor && n > 0)) {
      const belief = this.beliefOf({ ...own, inflation: 1, nugget: 0 });
      const [mean, sd] = [belief.mean(x), belief.sd(x)];
      const residuals = margins.map((margin, p) => residualOf(belief, margin, mean[p]));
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
    this.scale ||= sizes.at(sizes.length / 2) ?? 0;

    const refit = (own: Candidate): void => {
      const y = margins.map((margin) => scaled(margin, this.scale || 1, own.compressed));
      Object.assign(own, fitValues(own.fitter, this.laws, x, y, own.predictor), { fittedAt: n });
    };
    this.chosen = this.choose(n, refit);
    return this.beliefOf(this.chosen);
  }

  private choose(n: number, refit: (own: Candidate) => void): Candidate {
    const chaos = this.candidates.find(({ fitter }) => fitter === 'sparse-chaos');
    if (chaos) {
      const wasExact = (chaos.predictor?.error ?? 1) < exactError;
      refit(chaos);
      if ((chaos.predictor as Predictor).error < exactError)
        return Object.assign(chaos, { nugget: 0 });
      // A run has contradicted it, so its record says nothing of the new fit.
      if (wasExact)
        for (const own of this.candidates)
          Object.assign(own, candidate(own.fitter, own.compressed), {
            predictor: own === chaos ? own.predictor : undefined,
          });
    }
    const best = Math.min(...this.candidates.map(({ loss }) => loss || Infinity));
    for (const own of this.candidates)
      if (own !== chaos && (!(own.loss > restingLoss * best) || n >= restingGrowth * own.fittedAt))
        refit(own);
    const fresh = this.candidates.filter(({ fittedAt }) => fittedAt === n);
    const lossOf = (own: Candidate): number => own.loss * (own === this.chosen ? 1 : rivalMargin);
    return fresh.reduce((a, b) => (lossOf(b) < lossOf(a) ? b : a));
  }
}
