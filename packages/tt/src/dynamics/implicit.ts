// With W = (I − γhA)⁻¹, the generating function of the Laguerre polynomials gives
//   exp(hA) = Σⱼ Lⱼ(1/γ) (I − W)ʲ W.
// Each term costs one solve with the same operator and raises the order by one, and every partial
// sum damps the stiffest components to zero. So a step takes as many terms as it needs.
import { Run } from '@ranktrain/core/internal';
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
import { roundSum } from '../unformed/rounding.js';
import type { Step, Stepper } from './stepper.js';

const gamma = 1 / 6;

/** A bound on the sums of the coefficients, by which a term's size bounds all that follow it. */
const envelope = 10;

/** Terms within which a step counts as easy, and the most that one may take. */
const terms = { easy: 9, most: 14 };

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
    const accuracy = budget / (4 * envelope * terms.most);
    const failure = (timeError: number): Step => ({
      state: x,
      timeError,
      spaceError: 0,
      capped: false,
      easy: false,
    });
    const v: TensorTrain[] = [];
    let [u, left, tail, spaceError, capped] = [x, 1, Infinity, 0, false];
    while (v.length < terms.most && tail > budget / 4) {
      const tolerance = Math.min(0.01, accuracy / left);
      const run = new Run({ seed }, { tolerance, maxRank, maxIterations: 30 });
      const {
        solutions: [term],
        status,
        error,
      } = solveAlternating(prepared.matrix, [u], [u], 'amen', settings, run);
      if (error > 0.5 && status !== 'max-rank') return failure(Infinity);
      v.push(term);
      const rest = round(subtract(u, term), { tolerance });
      spaceError += envelope * error * left;
      [u, left] = [rest.train, norm(rest.train)];
      spaceError += envelope * rest.error * left;
      capped ||= status === 'max-rank';
      // W hides stiff components. That is right if they decay, but not if they oscillate.
      const before = tail;
      tail = Math.min(envelope * left, Math.max(envelope * norm(term), hermitian ? 0 : left));
      // The terms fall ever more slowly, so this forecast is on the hopeful side.
      const forecast = tail * (tail / before) ** (terms.most - v.length);
      if (!last && v.length > 2 && forecast > budget + spaceError) return failure(forecast);
    }
    const sum = roundSum(v, {
      coefficients: laguerre(v.length),
      tolerance: budget / 20,
      maxRank,
      seed,
    });
    const size = norm(sum.train);
    return {
      state: sum.train,
      timeError: size > 0 ? tail / size : Infinity,
      spaceError: spaceError / size + sum.error,
      capped: capped || sum.status === 'max-rank',
      easy: v.length <= terms.easy && size > 0.6,
    };
  };
}
