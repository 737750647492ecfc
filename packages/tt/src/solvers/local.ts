import type { NdArray } from '@ranktrain/core';
import { Run } from '@ranktrain/core/authoring';
import { norm2, sizeOf, view } from '@ranktrain/core/ndarray';
import { leastSquares, lu, type Preconditioner, solveDense, type Solver } from '@ranktrain/linalg';
import {
  arraySpace,
  preconditionerOf,
  refine,
  type Refined,
  solverOf,
  times,
} from '@ranktrain/linalg/internal';
import { addScaled } from '@ranktrain/linalg/ndarray';
import {
  type BlockInverter,
  exactInverter,
  type Inverse,
  inverterOf,
  unlessSingular,
} from '../sweep/block-inverse.js';
import { blockJacobi } from '../sweep/block-jacobi.js';
import {
  applyLocal,
  localMatrix,
  type LocalOperator,
  productCost,
} from '../sweep/local-operator.js';

/** Unknowns up to which LU is cheaper than setting up an iteration. */
const alwaysDirect = 200;

/** Unknowns up to which LU is the last resort; its matrix then takes 50 MB. */
const largestDirect = 2500;

/** The fixed cost of a Krylov step, in multiplications. */
const stepOverhead = 3e5;

/** Its cost for each unknown, in orthogonalising and preconditioning. */
const stepCostPerUnknown = 400;

/** The cost of forming an entry of the local matrix. */
const assemblyCostPerEntry = 50;

/** An iteration that misses its tolerance still serves the sweep if it cuts the residual to this. */
const usefulReduction = 0.01;

/** LU is stable, so a relative residual above this shows a singular matrix. */
const singularResidual = 0.1;

/** How the problem projected onto one core is solved. Naming either turns direct solves off. */
export interface LocalOptions {
  /** @defaultValue 'cg' while the operator proves Hermitian positive definite, else 'gmres' */
  readonly solver?: string | Solver;
  /** Applied to blocks the size of one mode. @defaultValue their exact factorisation */
  readonly preconditioner?: string | Preconditioner;
}

/** The most Krylov steps in one local solve. The next pass goes on from where they end. */
const mostSteps = 200;

/** Steps in which a preconditioner must show its worth. */
const trialSteps = 15;

/** Solves local problems: directly when small, otherwise matrix-free and preconditioned. */
export class LocalSolver {
  /** Whether a local problem has had no solution. */
  singular = false;
  /** Whether everything so far fits a Hermitian positive definite operator. */
  private definite: boolean;
  /** The factors or the preconditioner of the last solve, if it needed any. */
  inverse: Inverse | undefined;
  private triangular = false;
  private readonly hermitian: boolean;
  private readonly chosen: Solver | undefined;
  private readonly invert: BlockInverter;
  private readonly mayFactor: boolean;

  constructor({ solver, preconditioner }: LocalOptions, hermitian: boolean) {
    this.definite = this.hermitian = hermitian;
    this.chosen = solver === undefined ? undefined : solverOf(solver);
    this.invert =
      preconditioner === undefined
        ? exactInverter(false)
        : inverterOf(preconditionerOf(preconditioner));
    this.mayFactor = solver === undefined && preconditioner === undefined;
  }

  /** A u with ‖f − Bu‖ ≤ accuracy, or the best that a fair effort finds, starting from `guess`. */
  solve(B: LocalOperator, f: NdArray, guess: NdArray, accuracy: number): NdArray {
    const r = addScaled(f, -1, applyLocal(B, guess));
    const [gap, size] = [norm2(r.data), sizeOf(guess.shape)];
    this.inverse = undefined;
    if (gap <= 0.5 * accuracy) return guess;
    const factorable = this.mayFactor && size <= largestDirect;
    if (factorable && size <= alwaysDirect) return addScaled(guess, 1, this.byFactoring(B, r));

    // Iterating gives way to LU once it has cost as much, so neither can lose by much.
    const stepCost = stepOverhead + stepCostPerUnknown * size + productCost(B, guess.shape);
    const steps = Math.min(
      mostSteps,
      factorable ? (size ** 3 / 3 + assemblyCostPerEntry * size ** 2) / stepCost : Infinity,
    );
    const model = norm2(guess.data) > 0 ? guess : f;
    const { solution, status, error } = this.byIterating(
      B,
      r,
      model,
      (0.5 * accuracy) / gap,
      Math.ceil(steps),
    );
    this.singular ||= status === 'singular' && !factorable;
    const failed = status !== 'converged' && error > usefulReduction;
    return addScaled(guess, 1, failed && factorable ? this.byFactoring(B, r) : solution);
  }

  private byIterating(
    B: LocalOperator,
    r: NdArray,
    model: NdArray,
    tolerance: number,
    steps: number,
  ): Refined<NdArray> {
    const [space, { invert }] = [arraySpace(), this];
    const attempt = (
      inverse: Inverse | undefined,
      maxIterations: number,
      start?: NdArray,
    ): Refined<NdArray> => {
      this.inverse = inverse;
      const solver = this.chosen ?? solverOf(this.definite ? 'cg' : 'gmres');
      const precondition = inverse ?? ((v: NdArray) => v);
      const system = { space, apply: (v: NdArray) => applyLocal(B, v), precondition, b: r, start };
      const result = refine(system, solver, new Run({}, { tolerance, maxIterations }));
      if (result.status !== 'indefinite' || this.chosen) return result;
      this.definite = false;
      return attempt(inverse, maxIterations, result.solution);
    };
    const usual = blockJacobi(B, model, { invert, triangular: this.triangular });
    if (this.hermitian || steps < 3 * trialSteps) return attempt(usual, steps);

    // Far from normal, either kind of basis may be the better, so each has a trial.
    const first = attempt(usual, trialSteps);
    if (first.status !== 'max-iterations') return first;
    const other = blockJacobi(B, model, { invert, triangular: !this.triangular });
    const second = attempt(other, trialSteps, first.solution);
    const better = second.status === 'converged' || second.error < first.error ** 2;
    if (better) this.triangular = !this.triangular;
    return attempt(better ? other : usual, steps - 2 * trialSteps, second.solution);
  }

  private byFactoring(B: LocalOperator, r: NdArray): NdArray {
    const [matrix, b] = [localMatrix(B), view(r, [-1, 1])];
    const factors = lu(matrix);
    const x = unlessSingular(() => solveDense(factors, b));
    if (x && norm2(addScaled(b, -1, times(matrix, x)).data) < singularResidual * norm2(b.data)) {
      this.inverse = (v) => view(solveDense(factors, view(v, [-1])), v.shape);
      return view(x, r.shape);
    }
    this.singular = true;
    return view(leastSquares(matrix, b).solution, r.shape);
  }
}
