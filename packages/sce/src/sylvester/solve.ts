import { type Controls, type Outcome, RanktrainError, type RealArray } from '@ranktrain/core';
import {
  checkChoice,
  checkFunction,
  checkOptions,
  iterationControls,
  Run,
} from '@ranktrain/core/authoring';
import { allocate, norm2, view } from '@ranktrain/core/ndarray';
import { lu, schur, solveDense, solveSylvester } from '@ranktrain/linalg';
import { findAsymmetry, substitute } from '@ranktrain/linalg/internal';
import { addScaled, scaled, transpose } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import { asDense, asSparse } from '../matrix.js';
import { galerkinBound, galerkinFloor } from './bounds.js';
import {
  checkEquation,
  checkUnknown,
  type Equation,
  operatorOf,
  type SylvesterEquation,
} from './equation.js';
import { iterate, type MatrixMap, residualTest, type StoppingTest } from './iteration.js';
import { diagonalOnly } from './norms.js';

/** Up to this many unknowns, `'auto'` forms P, which then takes 18 MB. */
const autoUnknowns = 1500;

/** The most for `'direct'`, at which P takes 512 MB. */
const directUnknowns = 8000;

/** Past this order, two Schur forms cost more than the iterations that they save. */
const largestSchurOrder = 1000;

/** Elimination is stable, so only a nearly singular P leaves a larger residual. */
const singularResidual = 1e-3;

/** How to solve with P. */
export interface MethodOptions {
  /**
   * `'direct'` forms P and factors it. `'auto'` does so up to 1,500 unknowns; past that it takes
   * `'cg'` if every coefficient is symmetric, and `'gmres'` if not or if CG finds P indefinite.
   * @defaultValue 'auto'
   */
  readonly method?: 'auto' | 'direct' | 'cg' | 'gmres';
}

/** Options of {@link solveGeneralizedSylvester}. The default `tolerance` is 1e-10. */
export interface SylvesterOptions
  extends MethodOptions, Pick<Controls, (typeof iterationControls)[number]> {
  /** What `tolerance` and `error` measure: ‖R‖_F/‖C‖_F, or the bound (6.4) on the backward error. @defaultValue 'residual' */
  readonly stop?: 'residual' | 'backward-error';
  /** An approximation of P⁻¹. @defaultValue R ↦ A₁⁻¹RB₁⁻¹, or Bartels–Stewart for an ordinary equation */
  readonly precondition?: (R: RealArray) => RealArray;
}

/** A solution of Σ AᵢXBᵢ = C. */
export interface SylvesterSolution extends Outcome {
  /** The iterate of least error. */
  readonly solution: RealArray;
}

/** Whether P is to be formed. */
export function isDirect({ n, m }: Equation, { method = 'auto' }: MethodOptions): boolean {
  checkChoice('method', method, ['auto', 'direct', 'cg', 'gmres']);
  if (method !== 'direct' || n * m <= directUnknowns)
    return method === 'direct' || (method === 'auto' && n * m <= autoUnknowns);
  throw new RanktrainError(
    'too-large',
    `method: "direct" is limited to ${directUnknowns} unknowns, but there are ${n * m}`,
  );
}

export const isSymmetric = ({ A, B }: Equation): boolean =>
  [...A, ...B].every((a) => !findAsymmetry(asSparse(a)));

/** P, for the rows of X laid end to end. */
export function formP({ A, B }: Equation): RealArray {
  const terms = A.map((a, i) => sparse.kronecker(asSparse(a), sparse.transpose(asSparse(B[i]))));
  return sparse.toDense(terms.reduce((sum, term) => sparse.add(sum, term)));
}

const isSingular = (error: unknown): boolean =>
  error instanceof RanktrainError && error.code === 'singular';

/** The inverse of the first term, or of both terms of an ordinary equation of moderate size. */
export function defaultPreconditioner({ A, B, n, m }: Equation, run: Run): MatrixMap {
  const isIdentity = (a: Equation['A'][0]): boolean =>
    diagonalOnly(a)?.every((value) => value === 1) ?? false;
  try {
    if (
      A.length === 2 &&
      Math.max(n, m) <= largestSchurOrder &&
      isIdentity(A[1]) &&
      isIdentity(B[0])
    ) {
      const [left, right] = [A[0], B[1]].map((a) => schur(asDense(a)));
      solveSylvester(left, right, allocate([n, m]));
      return (R) => solveSylvester(left, right, R);
    }
    const [left, right] = [A[0], B[0]].map((a) => sparse.factorize(asSparse(a)));
    return (R) =>
      transpose(substitute(right, transpose(substitute(left, R)), 'transpose')) as RealArray;
  } catch (error) {
    if (!isSingular(error)) throw error;
    run.warn(
      'the default preconditioner is singular, so none was used; put an invertible term first',
    );
    return (R) => R;
  }
}

/** The Krylov methods to try in turn. */
export function methodsFor(equation: Equation, { method = 'auto' }: MethodOptions): string[] {
  const symmetric = isSymmetric(equation);
  if (method === 'cg' && !symmetric)
    throw new RanktrainError(
      'invalid-argument',
      'method: "cg" needs symmetric coefficients; use "gmres"',
    );
  return method !== 'auto' ? [method] : symmetric ? ['cg', 'gmres'] : ['gmres'];
}

function backwardErrorTest(equation: Equation, run: Run): StoppingTest {
  const floor = galerkinFloor(equation, (message) => run.warn(message));
  return (current, residualNorm, rough) => {
    const Y = current();
    // As σₘ(Y) ≤ ‖Y‖_F/√m, most steps need no SVD.
    const atLeast = residualNorm / floor(norm2(Y.data) / Math.sqrt(equation.m));
    return rough && atLeast > run.tolerance ? atLeast : galerkinBound(floor, Y, residualNorm);
  };
}

function solveDirectly(equation: Equation, test: StoppingTest, run: Run): SylvesterSolution {
  const { C } = equation;
  let solution = scaled(C, 0);
  try {
    solution = view(solveDense(lu(formP(equation)), view(C, [-1])), [...C.shape]);
  } catch (error) {
    if (!isSingular(error)) throw error;
  }
  const error = test(() => solution, norm2(addScaled(C, -1, operatorOf(equation)(solution)).data));
  run.record({ error });
  return {
    solution,
    ...run.finish(
      error <= run.tolerance ? 'converged' : error > singularResidual ? 'singular' : 'stalled',
      error,
    ),
  };
}

/**
 * Solves Σ AᵢXBᵢ = C. The iterative methods work in the Frobenius inner product, and are
 * preconditioned by the first term, which in a stochastic Galerkin equation is the mean.
 *
 * @example
 * solveGeneralizedSylvester({ A, B, C }, { stop: 'backward-error', tolerance: 1e-8 }).solution;
 */
export function solveGeneralizedSylvester(
  equation: SylvesterEquation,
  options: SylvesterOptions = {},
): SylvesterSolution {
  const checked = checkEquation(equation);
  checkOptions(options, [...iterationControls, 'method', 'stop', 'precondition']);
  const run = new Run(options, { tolerance: 1e-10, maxIterations: 5000 });
  const stop = checkChoice('stop', options.stop ?? 'residual', ['residual', 'backward-error']);
  const test = stop === 'residual' ? residualTest(checked.C) : backwardErrorTest(checked, run);
  if (isDirect(checked, options)) return solveDirectly(checked, test, run);

  const { precondition: own } = options;
  if (own !== undefined) checkFunction('precondition', own);
  const precondition: MatrixMap = !own
    ? defaultPreconditioner(checked, run)
    : (R) => {
        const result = own(R);
        checkUnknown('precondition(R)', result, checked);
        return result;
      };
  const { solution, status, error } = iterate(
    operatorOf(checked),
    precondition,
    checked.C,
    methodsFor(checked, options),
    test,
    run,
  );
  return { solution, ...run.finish(status, error) };
}
