// With W = (I − γhA)⁻¹, the generating function of the Laguerre polynomials gives
//   exp(hA) = Σⱼ Lⱼ(1/γ) (I − W)ʲ W.
// Each term costs one solve with the same operator and raises the order by one, and every partial
// sum damps the stiffest components to zero. So a step takes as many terms as it needs.
import { Run } from '@ranktrain/core/authoring';
import { subtract } from '../algebra/arithmetic.js';
import { norm } from '../algebra/orthogonalize.js';
import { round } from '../compression/round.js';
import type { TensorTrain } from '../format/train.js';
import { addOperators, scaleOperator } from '../operators/algebra.js';
import { identityOperator } from '../operators/constructors.js';
import type { TrainOperator } from '../operators/operator.js';
import { solveAlternating } from '../solvers/alternating.js';
import type { LocalOptions } from '../solvers/local.js';
import { type PreparedMatrix, prepareMatrix } from '../solvers/system.js';
import { roundSum } from '../lazy/rounding.js';
import type { Step, Stepper } from './stepper.js';

/** The pole of W, as a share of the step. The coefficients grow like exp(1/2γ), so it cannot be much less. */
const gamma = 1 / 6;

/** Past this many terms, two shorter steps are cheaper. */
const mostTerms = 14;

/** A step of at most this many terms has enough to spare for one twice as long. */
const easyTerms = 9;

/** Unless the norm fell below this, since errors are relative to what is left. */
const easyDecay = 0.6;

/** Even the smallest term is solved to this, so that its norm can bound the rest. */
const loosestSolve = 0.01;

/** Passes in one solve, which starts warm; more mean that the step is too long. */
const mostPasses = 30;

/** A solve that leaves this relative residual has failed. */
const failedSolve = 0.5;

/** The final rounding gets one of this many parts of the budget; the solves and the tail get a quarter each. */
const roundingParts = 20;

/** A bound on the sums of the coefficients, by which a term's size bounds all that follow it. */
const envelope = 10;

/** L₀(1/γ), L₁(1/γ), … */
function laguerre(count: number): number[] {
  const L = [1, 1 - 1 / gamma];
  for (let j = 1; j + 1 < count; j++)
    L.push(((2 * j + 1 - 1 / gamma) * L[j] - j * L[j - 1]) / (j + 1));
  return L.slice(0, count);
}

/** How the implicit method is to step. */
export interface ImplicitSettings extends LocalOptions {
  readonly hermitian: boolean;
  readonly maxRank: number;
  readonly seed: number;
}

/** The implicit method, of variable order, with an AMEn solve for each term. */
export function implicitStepper(A: TrainOperator, settings: ImplicitSettings): Stepper {
  const { hermitian, maxRank, seed } = settings;
  let prepared: { h: number; matrix: PreparedMatrix } | undefined;
  return (x, h, budget, last) => {
    if (prepared?.h !== h) {
      const operator = addOperators<typeof A.dtype>(
        identityOperator(A.rowShape),
        scaleOperator(A, -gamma * h),
      );
      prepared = { h, matrix: prepareMatrix([{ row: 0, column: 0, operator }], 1, x.dtype) };
    }
    const accuracy = budget / (4 * envelope * mostTerms);
    const failure = (timeError: number): Step => ({
      state: x,
      timeError,
      spaceError: 0,
      capped: false,
      easy: false,
    });
    const v: TensorTrain[] = [];
    let [u, left, tail, spaceError, capped] = [x, 1, Infinity, 0, false];
    while (v.length < mostTerms && tail > budget / 4) {
      const tolerance = Math.min(loosestSolve, accuracy / left);
      const run = new Run({ seed }, { tolerance, maxRank, maxIterations: mostPasses });
      const {
        solutions: [term],
        status,
        error,
      } = solveAlternating(prepared.matrix, [u], [u], 'amen', settings, run);
      if (error > failedSolve && status !== 'max-rank') return failure(Infinity);
      v.push(term);
      const rest = round(subtract(u, term), { tolerance });
      spaceError += envelope * error * left;
      [u, left] = [rest.train, norm(rest.train)];
      spaceError += envelope * rest.error * left;
      capped ||= status === 'max-rank';
      // W hides stiff components. That is right if they decay, but not if they oscillate.
      const before = tail;
      tail = Math.min(envelope * left, Math.max(envelope * norm(term), hermitian ? 0 : left));
      // The terms fall ever more slowly, so this forecast is optimistic.
      const forecast = tail * (tail / before) ** (mostTerms - v.length);
      if (!last && v.length > 2 && forecast > budget + spaceError) return failure(forecast);
    }
    const sum = roundSum(v, {
      coefficients: laguerre(v.length),
      tolerance: budget / roundingParts,
      maxRank,
      seed,
    });
    const size = norm(sum.train);
    return {
      state: sum.train,
      timeError: size > 0 ? tail / size : Infinity,
      spaceError: spaceError / size + sum.error,
      capped: capped || sum.status === 'max-rank',
      easy: v.length <= easyTerms && size > easyDecay,
    };
  };
}
