import type { NdArray, Random } from '@ranktrain/core';
import { allocate, dtypeOf, sizeOf, view } from '@ranktrain/core/internal';
import {
  arraySpace,
  backend,
  extendBasis,
  lobpcg,
  range,
  type RitzPairs,
  take,
} from '@ranktrain/linalg/internal';
import { exactInverter, type Inverse } from '../sweep/block-inverse.js';
import { blockJacobi } from '../sweep/block-jacobi.js';
import { applyLocal, localMatrix, type LocalOperator } from '../sweep/local-operator.js';

/** Unknowns up to which a local problem is diagonalised whole. */
const largestDirect = 64;

/** Steps before a preconditioner is built, steps that each one serves, and the most in all. */
const steps = { plain: 6, renewal: 8, most: 60, scouting: 30 };

/** Local eigenpairs, smallest first. */
export interface LocalPairs extends Omit<RitzPairs<NdArray>, 'residuals'> {
  /** The preconditioner, if they needed one. */
  readonly inverse?: Inverse;
}

/** `count` orthonormal arrays that span the guesses, with random ones where those fall short. */
export function orthonormalGuesses(
  guesses: readonly NdArray[],
  count: number,
  random: Random,
): NdArray[] {
  const space = arraySpace();
  const basis = extendBasis(space, [], guesses);
  while (basis.length < count) {
    const noise = allocate(guesses[0].shape, dtypeOf(guesses[0]));
    basis.push(
      ...extendBasis(space, basis, [{ ...noise, data: noise.data.map(() => random.normal()) }]),
    );
  }
  return basis;
}

/** A positive definite approximate inverse of B − σ, for a σ not far below the lowest Ritz value. */
function shiftedInverse(
  B: LocalOperator,
  { values, vectors, residuals }: RitzPairs<NdArray>,
): Inverse | undefined {
  const spread = values[values.length - 1] - values[0];
  for (let tries = 0, gap = 2 * residuals[0] + 0.2 * spread; tries < 4; tries++, gap *= 8) {
    const inverse = blockJacobi(B, vectors[0], {
      invert: exactInverter(true),
      shift: values[0] - gap,
    });
    if (inverse) return inverse;
  }
  return undefined;
}

/**
 * The lowest eigenpairs of a Hermitian local operator, as many as there are guesses. With `scout`,
 * one more vector starts at random, to find a lower pair that the guesses are orthogonal to.
 */
export function lowestLocalPairs(
  B: LocalOperator,
  guesses: readonly NdArray[],
  accuracy: number,
  scout: boolean,
  random: Random,
): LocalPairs {
  const [{ shape }, count] = [guesses[0], guesses.length];
  if (sizeOf(shape) <= Math.max(largestDirect, 4 * count)) {
    const { values, vectors } = backend().hermitianEigen(localMatrix(B), true);
    return {
      values: values.slice(0, count),
      vectors: range(0, count).map((j) => view(take(vectors as NdArray, 1, [j]), shape)),
    };
  }

  let inverse: Inverse | undefined;
  const map = {
    space: arraySpace(),
    apply: (v: NdArray) => applyLocal(B, v),
    precondition: (r: NdArray) => inverse?.(r) ?? r,
  };
  const start = orthonormalGuesses(guesses, count + Number(scout), random);
  let [found, step]: [LocalPairs, number] = [
    { values: new Float64Array(count), vectors: start },
    0,
  ];
  for (const pairs of lobpcg(map, start, accuracy)) {
    const { values, residuals } = (found = pairs);
    const settled = residuals.slice(0, count).every((residual) => residual <= accuracy);
    const scouted =
      !scout ||
      step >= steps.scouting ||
      residuals[count] <= 0.02 * (values[count] - values[count - 1]);
    if ((settled && scouted) || step === steps.most) break;
    if (step++ % steps.renewal === steps.plain) inverse = shiftedInverse(B, pairs);
  }
  return { values: found.values.slice(0, count), vectors: found.vectors.slice(0, count), inverse };
}
