// What can be asked of a posterior.
import { basisMatrix } from '@ranktrain/bases';
import type { Controls, Outcome } from '@ranktrain/core';
import { checkInteger, checkOptions, invalid, isRecord, Run } from '@ranktrain/core/authoring';
import { checkLength } from '@ranktrain/core/internal';
import { view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { identity, scaleAxis } from '@ranktrain/linalg/ndarray';
import { add, entry, scale } from '@ranktrain/tt';
import type { FunctionalTrain } from '@ranktrain/tt/functional';
import {
  absorbRight,
  assemble,
  checkTrain,
  leftUnfolding,
  rightUnfolding,
  transformMode,
} from '@ranktrain/tt/internal';
import type { Estimate } from '../correction/samples.js';
import { weigh } from '../correction/weights.js';
import { checkExtended, type ExtendedTrain } from '../extended.js';
import { chunkSize } from '../points/random.js';
import { likelihoodOf } from './likelihood.js';
import { checkPolynomial, checkSameBox, fromValues, legendre, valuesOn } from './polynomials.js';
import type { GeneralPosterior } from './posterior.js';
import { dataColumn, priorPotentials, whitened, whiteningOf } from './potential.js';

function checkPosterior(place: string, posterior: GeneralPosterior): void {
  if (!isRecord(posterior) || !('potential' in posterior))
    throw invalid(place, 'the result of invert', posterior);
}

/** The posterior mean of a polynomial, by one contraction of the two trains. */
export function posteriorMean(posterior: GeneralPosterior, f: FunctionalTrain<'float64'>): number {
  if (!isRecord(f) || !Array.isArray(f.bases)) throw invalid('f', 'a functional train', f);
  checkTrain('f.coefficients', f.coefficients);
  const coefficients = assemble([view(identity(1), [1, 1, 1]), ...f.coefficients.cores]);
  return posteriorMeans(posterior, { bases: f.bases, coefficients })[0];
}

/** The same for each entry of a vector, such as the posterior's own `solution` or `readings`. */
export function posteriorMeans(posterior: GeneralPosterior, u: ExtendedTrain): Float64Array {
  checkPosterior('posterior', posterior);
  const { bases, coefficients } = posterior.density;
  checkExtended('quantity', u);
  checkPolynomial('quantity', u.bases);
  checkSameBox('quantity', u.bases, bases);
  let right = identity(1);
  for (let k = bases.length - 1; k >= 0; k--) {
    const { points, weights } = legendre(bases[k], Math.max(bases[k].size, u.bases[k].size)).rule;
    const gram = times(
      basisMatrix(bases[k], points),
      scaleAxis(basisMatrix(u.bases[k], points), 0, weights),
      'transpose',
    );
    const own = absorbRight(transformMode(u.coefficients.cores[k + 1], gram), right);
    right = times(rightUnfolding(own), rightUnfolding(coefficients.cores[k]), 'plain', 'transpose');
  }
  return times(leftUnfolding(u.coefficients.cores[0]), right).data;
}

/**
 * The Hellinger distance between two posteriors of one prior, or between one and its prior. Their
 * overlap is the evidence of the mean of their potentials, and `error` is its relative error. The
 * distance is resolved down to about the root of that. By default `tolerance` is 1e-6.
 */
export function hellingerDistance(
  a: GeneralPosterior,
  b: GeneralPosterior | 'prior',
  options: Pick<Controls, 'tolerance' | 'maxRank' | 'maxSeconds' | 'signal' | 'onProgress'> = {},
): Outcome & { distance: number } {
  checkOptions(options, ['tolerance', 'maxRank', 'maxSeconds', 'signal', 'onProgress']);
  const both = b === 'prior' ? [a] : [a, b];
  both.forEach((posterior, i) => checkPosterior('ab'[i], posterior));
  const potentials = both.map(({ potential }) => potential);
  checkSameBox('b', potentials[both.length - 1].bases, a.potential.bases);
  const bases = a.potential.bases.map((basis, k) =>
    legendre(basis, Math.max(...potentials.map((Φ) => Φ.bases[k].size))),
  );
  const grids = bases.map(({ nodes }) => nodes);
  const halves = potentials.map((Φ) =>
    scale(assemble(valuesOn(Φ.coefficients.cores, Φ.bases, grids)), 0.5),
  );
  const mean = fromValues(
    halves.reduce((sum, half) => add(sum, half)),
    bases,
  );
  const run = new Run(options, { tolerance: 1e-6, maxIterations: 8 });
  const { function: root, logScale, status, error } = likelihoodOf(mean, {}, run);
  const logOverlap =
    Math.log(
      entry(
        root.coefficients,
        bases.map(() => 0),
      ),
    ) +
    logScale -
    both.reduce((sum, { logEvidence }) => sum + logEvidence / 2, 0);
  return {
    distance: Math.sqrt(Math.max(0, -Math.expm1(logOverlap))),
    ...run.finish(status, error),
  };
}

/**
 * The logarithm of the evidence by plain Monte Carlo on the readings, as a check that is
 * independent of the potential and its exponential.
 */
export function monteCarloEvidence(
  posterior: GeneralPosterior,
  count: number,
  options: Pick<Controls, 'seed'> = {},
): Estimate {
  checkPosterior('posterior', posterior);
  checkOptions(options, ['seed']);
  checkLength('these samples', checkInteger('count', count, 2));
  const δ = dataColumn(posterior.problem.data);
  const whiten = whiteningOf(posterior.problem.noise, δ.shape[0]);
  const G = whitened(posterior.readings, whiten);
  const potentials = new Float64Array(count);
  for (let done = 0; done < count; done += chunkSize)
    potentials.set(
      priorPotentials(G, whiten(δ), Math.min(chunkSize, count - done), options.seed, done).values,
      done,
    );
  const { logMean, chiSquared } = weigh(potentials.map((Φ) => -Φ));
  return { value: logMean, error: Math.sqrt(chiSquared / (count - 1)) };
}
