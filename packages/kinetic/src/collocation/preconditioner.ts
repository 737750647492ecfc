import type { RealArray } from '@ranktrain/core';
import { allocate, view } from '@ranktrain/core/ndarray';
import { leastSquares, matrixExponential, schur, solveDense } from '@ranktrain/linalg';
import {
  addScaled,
  concatenate,
  identity,
  range,
  scaled,
  take,
  transpose,
} from '@ranktrain/linalg/ndarray';
import { mean, type RealOperator, round } from '@ranktrain/tt';
import { assembleOperator, trainOfFactors } from '@ranktrain/tt/internal';
import type { Axis } from '../box/axis.js';
import { type System, timeDerivative } from './system.js';

/** Exponentials for each factor e by which the largest eigenvalue exceeds the least. */
const density = 2;

/** Numbers from `low` to `high`, evenly spaced in their logarithms. */
function geometric(low: number, high: number, perFactor: number): number[] {
  const count = Math.ceil(perFactor * Math.log(high / low)) + 1;
  return range(0, count + 1).map((j) => low * (high / low) ** (j / count));
}

/** Eigenvalues at which the fit is sampled, for each exponential. */
const samplesPerTerm = 4;
/** The least sⱼ times the largest eigenvalue: that exponential is nearly flat on the spectrum. */
const slowestDecay = 0.3;
/** The largest sⱼ times the least eigenvalue: that one has nearly vanished on it. */
const fastestDecay = 5;
/** Between insulated sides λ can be 0. The fit starts at this share of the rate in time, below which λ hardly counts. */
const negligibleRate = 1e-3;
/** The rounding of the sum, in which the small entries of high frequencies must survive. */
const inverseTolerance = 1e-7;

/**
 * An approximate inverse of ∂ₜ − κΔ + c, for the means of κ and c. On an eigenvector of −κΔ, with
 * eigenvalue λ, that is (∂ₜ + c + λ)⁻¹, which is fitted by Σⱼ Cⱼ exp(−sⱼλ) with matrices Cⱼ in time.
 * Each exponential is a product over the axes, so the sum has low rank.
 */
export function constantInverse(
  { stiffness, reaction }: System,
  [time]: readonly Axis[],
): RealOperator {
  const spectra = stiffness.map((K) => schur(K).values.data.filter((_, at) => at % 2 === 0));
  const [lowest, largest] = [Math.min, Math.max].map((pick) =>
    spectra.reduce((sum, values) => sum + pick(...values), 0),
  );
  const inner = range(1, time.size);
  const [S, I] = [take(take(timeDerivative(time), 0, inner), 1, inner), identity(inner.length)];
  // Where the time derivative is the larger term, the inverse hardly depends on λ.
  const rate = 1 / (time.max - time.min);
  const least = Math.max(lowest, negligibleRate * Math.min(rate, largest));
  const [lambdas, rates] = [
    geometric(least, largest, samplesPerTerm * density),
    geometric(slowestDecay / (largest + rate), fastestDecay / (least + rate), density),
  ];

  const decays = allocate([lambdas.length, rates.length]);
  const inverses = lambdas.map((lambda, i) => {
    const weight = lambda + rate;
    decays.data.set(
      rates.map((s) => weight * Math.exp(-s * lambda)),
      i * rates.length,
    );
    return view(
      scaled(solveDense(addScaled(S, lambda + Math.max(0, mean(reaction)), I), I), weight),
      [1, -1],
    );
  });
  const exponentials = stiffness.map((K): RealArray =>
    concatenate(
      rates.map((s) => view(matrixExponential(scaled(K, -s)), [-1, 1])),
      1,
    ),
  );
  const sum = trainOfFactors([
    transpose(leastSquares(decays, concatenate(inverses, 0)).solution),
    ...exponentials,
  ]);
  return assembleOperator(
    round(sum, { tolerance: inverseTolerance }).train.cores.map((core) => {
      const [r, entries, s] = core.shape;
      return view(core, [r, Math.sqrt(entries), Math.sqrt(entries), s]);
    }),
  );
}
