// CG and GMRES with rounding: the loops of linalg, on a space whose vectors are trains.
import type { DType } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { resolve } from '@ranktrain/core/internal';
import { commonType } from '@ranktrain/core/ndarray';
import type { VectorSpace } from '@ranktrain/linalg';
import { type LinearSystem, refine, solverOf } from '@ranktrain/linalg/internal';
import { subtract } from '../algebra/arithmetic.js';
import { dot } from '../algebra/contraction.js';
import { norm } from '../algebra/orthogonalize.js';
import { round } from '../compression/round.js';
import { withScale } from '../format/scale.js';
import { assemble, maxRankOf, promoteTrain, type TensorTrain } from '../format/train.js';
import { normalizeOperator } from '../operators/measures.js';
import { checkOperand, checkSquareOperator, type TrainOperator } from '../operators/operator.js';
import { apply } from '../operators/products.js';
import { statusOf } from '../sweep/alternate.js';
import { unitCores } from '../lazy/operands.js';
import { roundApply, roundSum, type UnformedOptions } from '../lazy/rounding.js';
import type { Solved } from './alternating.js';
import type { TrainSolverOptions } from './options.js';

/** Krylov vectors are rounded to this share of a cycle's reduction, so that their errors do not add up to it. */
const basisAccuracy = 0.01;

/** They are rougher than the solution, so their ranks may be this many times its cap. */
const basisRankFactor = 4;

/** Sums that build a correction are rounded finely, since A magnifies what they lose. */
const solutionTolerance = 1e-11;

/** Rounding to this drops only dependent directions. */
const losslessTolerance = 1e-15;

/** Rounding an iterate may raise its residual by this factor. */
const roundingLoss = 1.2;

/** One cycle is asked to cut the residual by this much, so its vectors can be rounded coarsely. */
const cycleReduction = 1e-3;

function trainSpace(dtype: DType, limits: UnformedOptions): VectorSpace<TensorTrain> {
  const sumWithin =
    (options: UnformedOptions): VectorSpace<TensorTrain>['combine'] =>
    (weights, terms) => {
      const coefficients = weights.map((c) =>
        typeof c !== 'number' && dtype === 'float64' ? c.re : c,
      );
      return roundSum(terms, { ...options, coefficients }).train;
    };
  return {
    inexact: true,
    norm,
    dot(x, y) {
      const value = dot(x, y);
      return typeof value === 'number' ? { re: value, im: 0 } : value;
    },
    combine: sumWithin(limits),
    accumulate: sumWithin({ ...limits, tolerance: solutionTolerance }),
  };
}

/** Prepares an approximate inverse of a whole operator: the plug-in kind `trainPreconditioners`. */
export type TrainPreconditioner = (A: TrainOperator) => (r: TensorTrain) => TensorTrain;

declare module '@ranktrain/core' {
  interface PluginKinds {
    /** Approximate inverses of operators in train form. */
    trainPreconditioners: TrainPreconditioner;
  }
}

function inverseOf(
  choice: TrainSolverOptions['precondition'],
  A: TrainOperator,
  b: TensorTrain,
  limits: UnformedOptions,
): (r: TensorTrain) => TensorTrain {
  const given =
    typeof choice === 'string'
      ? resolve('trainPreconditioners', choice, { name: '@ranktrain/tt' })(A)
      : choice;
  if (given === undefined) return (r) => r;
  if (typeof given !== 'function') checkSquareOperator('precondition', given);
  return (r) => {
    const z = typeof given === 'function' ? given(r) : roundApply(given, r, limits).train;
    checkOperand('precondition(r)', z, b.shape, b.dtype);
    return promoteTrain(z, b.dtype);
  };
}

/** Solves by restarted cycles of a Krylov method, each on the exactly computed residual. */
export function solveWithRounding(
  given: TrainOperator,
  rhs: TensorTrain,
  method: 'cg' | 'gmres',
  options: TrainSolverOptions,
  run: Run,
): Solved {
  const dtype = commonType(given, rhs);
  const [{ operator: A, exponent }, unit] = [normalizeOperator(given), unitCores(rhs, dtype)];
  const b = assemble(unit.cores);
  const shift = Number.isFinite(unit.exponent - exponent) ? unit.exponent - exponent : 0;
  const rescale = (x: TensorTrain, e: number): TensorTrain => {
    const own = unitCores(x, dtype);
    return withScale({ cores: own.cores, exponent: own.exponent + e });
  };
  const { maxRank, seed } = run;
  const limits = {
    tolerance: basisAccuracy * cycleReduction,
    maxRank: basisRankFactor * maxRank,
    seed,
  };
  const residualOf = (x: TensorTrain): TensorTrain => subtract(b, apply(A, x));

  const system: LinearSystem<TensorTrain> = {
    space: trainSpace(dtype, limits),
    apply: (x) => roundApply(A, x, limits).train,
    precondition: inverseOf(options.precondition, given, b, limits),
    b,
    start: options.start && round(rescale(options.start, -shift), { tolerance: 0, maxRank }).train,
    cycleReduction,
    residual(x) {
      const r = residualOf(x);
      return { vector: round(r, { tolerance: cycleReduction }).train, norm: norm(r) };
    },
    // The iterate is rounded as coarsely as it can be without spoiling what the cycle gained.
    update(x, c, correction) {
      const sum = roundSum([x, correction], {
        coefficients: [1, c],
        tolerance: losslessTolerance,
        seed,
      }).train;
      const gained = norm(residualOf(sum)) / norm(b);
      const allowed = gained <= run.tolerance ? run.tolerance : roundingLoss * gained;
      for (let tolerance = allowed; ; tolerance /= 10) {
        const { train, status } = round(sum, { tolerance, maxRank });
        if (status !== 'converged' || norm(residualOf(train)) <= allowed * norm(b)) return train;
      }
    },
  };
  const { solution, status, error } = refine(system, solverOf(method), run);
  const capped = status === 'stalled' && maxRankOf(solution) >= maxRank;
  return {
    solutions: [rescale(solution, shift)],
    status: statusOf(capped ? 'max-rank' : status, run),
    error,
  };
}
