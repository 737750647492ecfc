import type { NdArray, Random } from '@ranktrain/core';
import { allocate, dtypeOf, sizeOf, view } from '@ranktrain/core/ndarray';
import {
  arraySpace,
  backend,
  extendBasis,
  lobpcg,
  type RitzPairs,
} from '@ranktrain/linalg/internal';
import { range, take } from '@ranktrain/linalg/ndarray';
import { exactInverter, type Inverse } from '../sweep/block-inverse.js';
import { blockJacobi } from '../sweep/block-jacobi.js';
import { applyLocal, localMatrix, type LocalOperator } from '../sweep/local-operator.js';

/** LOBPCG steps before a preconditioner is built, since a warm start often needs none. */
const unpreconditionedSteps = 6;

/** Steps that a preconditioner serves before its shift is brought up to date. */
const renewalSteps = 8;

/** The most steps. The next pass goes on from where they end. */
const mostSteps = 60;

/** Steps after which a guard vector that has found nothing lower is given up. */
const mostGuardSteps = 30;

/** A guard vector is done when its residual is this share of its gap to the wanted pairs. */
const guardResolution = 0.02;

/** The shift keeps this share of the Ritz values' spread below them, so that it suits them all. */
const shiftSpreadShare = 0.2;

/** If a shift leaves a block indefinite, its distance grows by this factor. */
const shiftGrowth = 8;

/** Shifts to try. One further off would precondition no better than none. */
const mostShifts = 4;

/** Unknowns up to which a local problem is diagonalised whole. */
const largestDirect = 64;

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
  for (
    let tries = 0, gap = 2 * residuals[0] + shiftSpreadShare * spread;
    tries < mostShifts;
    tries++, gap *= shiftGrowth
  ) {
    const inverse = blockJacobi(B, vectors[0], {
      invert: exactInverter(true),
      shift: values[0] - gap,
    });
    if (inverse) return inverse;
  }
  return undefined;
}

/**
 * The lowest eigenpairs of a Hermitian local operator, as many as there are guesses. With `guard`,
 * one more vector starts at random, to find a lower pair that the guesses are orthogonal to.
 */
export function lowestLocalPairs(
  B: LocalOperator,
  guesses: readonly NdArray[],
  accuracy: number,
  guard: boolean,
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
  const start = orthonormalGuesses(guesses, count + Number(guard), random);
  let found: LocalPairs = { values: new Float64Array(count), vectors: start };
  let step = 0;
  for (const pairs of lobpcg(map, start, accuracy)) {
    const { values, residuals } = (found = pairs);
    const converged = residuals.slice(0, count).every((residual) => residual <= accuracy);
    const guardDone =
      !guard ||
      step >= mostGuardSteps ||
      residuals[count] <= guardResolution * (values[count] - values[count - 1]);
    if ((converged && guardDone) || step === mostSteps) break;
    if (step++ % renewalSteps === unpreconditionedSteps) inverse = shiftedInverse(B, pairs);
  }
  return { values: found.values.slice(0, count), vectors: found.vectors.slice(0, count), inverse };
}
