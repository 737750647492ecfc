// Stochastic Galerkin of rising total degree.
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { chaosMoments } from '@ranktrain/sg-fem';
import { remainingError } from '../extrapolation.js';
import { type Discrete, isSolved, type Model } from './model.js';
import { type Moments, relativeError } from './moments.js';
import type { Estimate } from './sampling.js';

/** The polynomials of a total degree in m variables. */
function sizeOf(m: number, degree: number): number {
  let size = 1;
  for (let p = 1; p <= degree; p++) size = (size * (m + p)) / p;
  return Math.round(size);
}

/** Past this many polynomials, a solve costs more than the few hundred that sampling needs. */
const worthwhileSize = 500;
/** The most unknowns times polynomials, which the solvers' memory allows. */
const maxCoefficients = 2 ** 22;
/** The same for unknowns times the terms of lognormal fields, each of which is a matrix in diffusion. */
const maxTermEntries = 2 ** 21;
/** A solution that needs a higher degree is too rough in the variables. */
const maxDegree = 16;

/** Whether the solution is linear in the variables, so that degree 1 is exact. */
const isLinear = ({ reader }: Model): boolean =>
  reader.data.every((datum) => !datum.random || (datum.role === 'load' && !datum.logarithmic));

/** Whether a degree is within the limits, and unless it is `forced` also cheaper than sampling. */
function affordable(
  model: Model,
  { space, unknowns }: Discrete,
  degree: number,
  forced: boolean,
): boolean {
  const { laws, data } = model.reader;
  const size = sizeOf(laws.length, degree);
  const terms = data
    .filter(({ logarithmic }) => logarithmic && space.element !== 'P0')
    .map(({ parts }) =>
      sizeOf(parts.flatMap(({ random }) => random?.laws ?? []).length, 2 * degree + 1),
    )
    .reduce((sum, count) => sum + count, 0);
  const worthwhile = forced || degree === 1 || Math.max(size, terms / 2) <= worthwhileSize;
  return (
    worthwhile &&
    degree <= maxDegree &&
    size * unknowns <= maxCoefficients &&
    terms * unknowns <= maxTermEntries
  );
}

/**
 * Raises the degree until the moments settle within `goal`.
 *
 * @param forced - Whether no other solver may take over.
 * @returns Only the reason, if not even the first degrees could be solved.
 */
export function byGalerkin(
  model: Model,
  discrete: Discrete,
  goal: number,
  forced: boolean,
  run: Run,
  onError: (error: number) => void,
): Estimate | Status {
  const [linear, changes] = [isLinear(model), [] as number[]];
  // An error needs two degrees to compare.
  if (!affordable(model, discrete, linear || forced ? 1 : 2, forced)) return 'max-size';
  let best: Estimate | undefined;
  for (let degree = 1; ; degree++) {
    const end = (stop: Status): Estimate | Status => (best ? { ...best, stop } : stop);
    const stop =
      run.interruption() ?? (affordable(model, discrete, degree, forced) ? undefined : 'max-size');
    if (stop) return end(stop);
    const { signal, maxSeconds, seed } = run.forwarded();
    const result = discrete.project(degree, { signal, maxSeconds, seed });
    if (!isSolved(result)) return end(result.status);
    const { mean, variance } = chaosMoments(result.coefficients);
    const moments: Moments = { mean, sd: variance.map(Math.sqrt) };
    if (best) {
      const [ofMean, ofSd] = (['mean', 'sd'] as const).map((name) =>
        moments[name].map((value, i) => value - (best as Moments)[name][i]),
      );
      changes.push(
        relativeError(discrete.space, model.outputs, moments, { mean: ofMean, sd: ofSd }),
      );
    }
    const words = `stochastic Galerkin of degree ${degree} (${result.coefficients.shape[1]} polynomials), by ${model.words.galerkin}`;
    best = { ...moments, error: linear ? 0 : remainingError(changes), words };
    if (best.error < Infinity) onError(best.error);
    if (best.error <= goal) return best;
  }
}
