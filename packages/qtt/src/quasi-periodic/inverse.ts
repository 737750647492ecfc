// The inverse of K₁ ⊗ M₂ + M₁ ⊗ K₂, and its like in three dimensions, by 1/λ ≈ Σ cₖ exp(−tₖλ).
import type { RealArray } from '@ranktrain/core';
import { checkInteger } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { cholesky, hermitianEigen, solveTriangular } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { identity, range, transpose } from '@ranktrain/linalg/ndarray';
import { type RealTrain, round } from '@ranktrain/tt';
import { assemble, sumOfCores, transformMode } from '@ranktrain/tt/internal';
import { coreOf } from '../cores/automaton.js';
import { product } from '../cores/product.js';

/**
 * The sinc rule of 2M + 1 terms for 1/λ = ∫exp(−tλ)dt. For λ from 1 to κ its relative error is about κ·exp(−π√M).
 */
export function exponentialSum(M: number): { times: number[]; weights: number[] } {
  const step = Math.PI / Math.sqrt(checkInteger('M', M, 1, 10_000));
  const nodes = range(-M, M + 1).map((k) => Math.exp(k * step));
  return { times: nodes, weights: nodes.map((t) => step * t) };
}

/** Solutions of Kv = λMv, as columns with VᵀMV = I. */
export interface Modes {
  readonly values: Float64Array;
  readonly vectors: RealArray;
}

export function modesOf(K: RealArray, M: RealArray): Modes {
  const inverseL = solveTriangular(cholesky(M), identity(M.shape[0]), { lower: true });
  const { values, vectors } = hermitianEigen(
    times(times(inverseL, K), inverseL, 'plain', 'transpose'),
  );
  return { values, vectors: times(inverseL, vectors, 'transpose') };
}

/** The modes of P1 elements with a constant weight: sines on the inner nodes, or cosines on all. */
export function uniformModes(elements: number, h: number, weight: number, inner: boolean): Modes {
  const [first, n] = inner ? [1, elements - 1] : [0, elements + 1];
  const cosines = new Float64Array(n).map((_, k) => Math.cos((Math.PI * (k + first)) / elements));
  const norms = cosines.map(
    (c) => ((weight * h * elements * (2 + c)) / (Math.abs(c) === 1 ? 3 : 6)) ** -0.5,
  );
  const wave = new Float64Array(2 * elements).map((_, j) =>
    (inner ? Math.sin : Math.cos)((Math.PI * j) / elements),
  );
  const data = new Float64Array(n * n).map(
    (_, at) =>
      norms[at % n] * wave[((Math.floor(at / n) + first) * ((at % n) + first)) % (2 * elements)],
  );
  return {
    values: cosines.map(
      (c, k) => (12 * Math.sin((Math.PI * (k + first)) / 2 / elements) ** 2) / (2 + c) / h ** 2,
    ),
    vectors: { shape: [n, n], data },
  };
}

/** A term exp(−tλ) with a larger t vanishes on the whole spectrum. */
const negligibleDecay = 50;

/** The train of 1/(λ₁ + λ₂ + …), each entry to the given relative accuracy. A zero sum gets a harmless value. */
function reciprocalSum(spectra: readonly Float64Array[], accuracy: number): RealTrain {
  const highest = spectra.reduce((sum, values) => sum + maxAbs(values), 0);
  const floor = spectra.reduce((sum, values) => sum + values[0], 0);
  const lowest = floor > 1e-12 * highest ? floor : Math.min(...spectra.map((values) => values[1]));
  const { times: nodes, weights } = exponentialSum(
    Math.ceil((Math.log(highest / lowest / accuracy) / Math.PI) ** 2),
  );
  const terms = nodes.flatMap((t, k) =>
    t > negligibleDecay
      ? []
      : [
          spectra.map((values, axis) =>
            coreOf(
              [1, values.length, 1],
              (_, i) =>
                (axis === 0 ? weights[k] / lowest : 1) *
                Math.exp((-t * Math.max(0, values[i])) / lowest),
            ),
          ),
        ],
  );
  return round(assemble(sumOfCores(terms)), {
    tolerance: Math.max(1e-15, (accuracy * lowest) / highest),
  }).train;
}

/** Applies the inverse of the Kronecker sum with the given modes, to the accuracy asked. */
export function separableInverse(
  modes: readonly Modes[],
): (r: RealTrain, accuracy: number) => RealTrain {
  const reciprocals = new Map<number, RealTrain>();
  const forward = modes.map(({ vectors }) => transpose(vectors));
  return (r, accuracy) => {
    const weights =
      reciprocals.get(accuracy) ??
      reciprocalSum(
        modes.map(({ values }) => values),
        accuracy,
      );
    reciprocals.set(accuracy, weights);
    const train = product(
      weights,
      assemble(r.cores.map((core, k) => transformMode(core, forward[k]))),
      accuracy / 100,
    );
    return assemble(train.cores.map((core, k) => transformMode(core, modes[k].vectors)));
  };
}
