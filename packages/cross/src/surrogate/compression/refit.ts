// A fit to strongly dependent inputs is arbitrary where their joint law never goes, and may need a high rank
// there. A grid must follow it all the same, while a regression on draws from that law need not.
import type { Random } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import { stepsOf, type TrainPredictor, trainRegression } from '@ranktrain/regression/internal';
import { drawCheckPoints } from '../design/proposal.js';
import type { InputSpace } from '../experiment.js';
import type { Surrogate } from '../surrogate.js';
import type { CheapFunction } from './sampled-svd.js';

/** The draws of the first fit and of the last, and their growth from one fit to the next. */
const firstDraws = 48;
const mostDraws = 2000;
const growth = 1.4;

/** Multiplications after which no further fit begins. A model of low rank needs far fewer, and others gain little. */
const mostWork = 2e9;

/**
 * Trains that are fitted to f at ever more points of the joint law, with nothing at the pauses between.
 *
 * @param rough - A surrogate of f, which shows where to draw.
 */
export function* refits(
  f: CheapFunction,
  { laws, bases }: InputSpace,
  rough: Surrogate,
  { tolerance, maxRank, random }: { tolerance: number; maxRank: number; random: Random },
): Generator<Pick<Surrogate, 'bases' | 'coefficients'> | undefined> {
  const { points, weights } = drawCheckPoints(rough, tolerance, mostDraws, random);
  const [values, fitter] = [f(points), trainRegression({ maxRank })];
  let previous: TrainPredictor | undefined;
  for (
    let n = firstDraws;
    n <= weights.length && (previous?.work ?? 0) < mostWork;
    n = Math.ceil(growth * n)
  ) {
    const some = range(0, n);
    const steps: Pausing<TrainPredictor> = stepsOf(
      fitter,
      {
        points: take(points, 0, some),
        values: take(values, 0, some),
        weights: weights.slice(0, n),
      },
      { laws, bases, previous },
    );
    let step = steps.next();
    for (; !step.done; step = steps.next()) yield undefined;
    previous = step.value;
    yield previous.expansion(maxRank);
  }
}
