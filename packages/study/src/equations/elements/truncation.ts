// How many terms of each expansion to keep. A share of the variance is no guide: a pressure between
// fixed sides ignores the largest mode, and its spread comes from the small ones.
import { createRandom } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { capturedBy } from './covariance.js';
import type { Discrete, Model } from './model.js';
import { relativeError, sampleMoments } from './moments.js';
import { sobolPoints } from './sampling.js';

/** The values of the variables at which the later terms are switched on and off. */
const pilotSamples = 16;
/** The share of the variance that is left out at the first try. */
const firstShare = 0.05;

/**
 * The fewest terms, by the key of each field, whose remainder changes the solution by less than `goal`.
 * The effect of some later terms is measured, and that of the remainder taken in proportion to its variance.
 *
 * @param model - One with long expansions.
 */
export function chooseTerms(
  model: Model,
  { space, solveAt }: Discrete,
  goal: number,
  run: Run,
): { terms: Map<string, number>; error: number } {
  const { laws, uncut } = model.reader;
  const point = sobolPoints(laws, createRandom(run.seed, 'terms'));
  const known = new Map<string, number>();

  /** The relative change that the terms of each field from `starts` on make. */
  function effectOf(starts: readonly number[]): number {
    const [bases, evens, odds]: Float64Array[][] = [[], [], []];
    for (const p of range(0, pilotSamples)) {
      if (run.interruption()) return Infinity;
      const [base, plus, minus] = [0, 1, -1].map((sign) => {
        const y = point(p);
        uncut.forEach(({ first, expansion }, f) => {
          for (let k = starts[f]; k < expansion.modes.length; k++) y[first + k] *= sign;
        });
        return solveAt(y);
      });
      bases.push(base);
      evens.push(base.map((u, i) => (plus[i] + minus[i]) / 2 - u));
      odds.push(base.map((_, i) => (plus[i] - minus[i]) / 2));
    }
    const [kept, even, odd] = [bases, evens, odds].map(sampleMoments);
    // The odd part is uncorrelated with the rest, so it adds in squares.
    const whole = kept.sd.map((sd, i) => Math.hypot(sd + even.sd[i], odd.sd[i], odd.mean[i]));
    return relativeError(
      space,
      model.outputs,
      { mean: kept.mean, sd: whole },
      { mean: even.mean, sd: whole.map((sd, i) => sd - kept.sd[i]) },
    );
  }

  for (let share = firstShare; ;) {
    const cuts = uncut.map(({ key, expansion }) => {
      const all = expansion.modes.length;
      const terms = range(1, all).find((count) => capturedBy(expansion, count) >= 1 - share) ?? all;
      const start = Math.min(terms, Math.floor(all / 2));
      return {
        key,
        terms,
        start,
        full: terms === all,
        ratio:
          (1 - capturedBy(expansion, terms)) /
          (capturedBy(expansion, all) - capturedBy(expansion, start)),
      };
    });
    const starts = cuts.map(({ start }) => start);
    const effect = known.get(starts.join()) ?? effectOf(starts);
    known.set(starts.join(), effect);
    const error =
      effect === Infinity ? effect : effect * Math.max(...cuts.map(({ ratio }) => ratio));
    if (error <= goal || error === Infinity || cuts.every(({ full }) => full))
      return { terms: new Map(cuts.map(({ key, terms }) => [key, terms])), error };
    // Later terms mostly matter less than in proportion, so the step is modest.
    share /= 2;
  }
}
