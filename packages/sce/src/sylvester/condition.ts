import { type Controls, type Outcome, RanktrainError, type RealArray } from '@ranktrain/core';
import { checkOptions, invalid, iterationControls, Run } from '@ranktrain/core/authoring';
import { norm2, view } from '@ranktrain/core/ndarray';
import { lu, solveDense } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, identity, scaled } from '@ranktrain/linalg/ndarray';
import { frobeniusCondition } from '../condition/normwise.js';
import type { Confidence } from '../condition/sampling.js';
import { leftProduct, rightProduct } from '../matrix.js';
import {
  adjointOf,
  checkEquation,
  checkUnknown,
  type Equation,
  operatorOf,
  type SylvesterEquation,
} from './equation.js';
import { iterate, type MatrixMap, residualTest } from './iteration.js';
import { spectralRadius } from './spectral-radius.js';
import { frobeniusNormOfP, slopeOfTau } from './norms.js';
import {
  defaultPreconditioner,
  formP,
  isDirect,
  isSymmetric,
  type MethodOptions,
  methodsFor,
} from './solve.js';

/** Options of {@link sylvesterCondition}. The default `tolerance`, on Ψ and Φ, is 1e-3. */
export interface SylvesterConditionOptions
  extends MethodOptions, Pick<Controls, (typeof iterationControls)[number] | 'seed'> {
  /** The solves behind κ, unless P is formed. @defaultValue 8 */
  readonly samples?: number;
}

/** The condition numbers of Σ AᵢXBᵢ = C. The `error` is that of Lanczos's method in Ψ and Φ. */
export interface SylvesterCondition extends Outcome {
  /** Ψ of (4.4), which is sharp. */
  readonly psi: number;
  /** Φ of (4.5), which is at least Ψ, and may be far larger. */
  readonly phi: number;
  /** √(2p + 1) Ψ. Times a backward error, it bounds ‖ΔX‖_F/‖X‖_F to first order (4.3). */
  readonly forwardFactor: number;
  /** ‖P⁻¹‖₂, which for a positive definite P is 1/λ_min. */
  readonly inverseNorm: number;
  /** κ of (4.7), which ignores the structure. */
  readonly kappa: number;
  /** How far to trust `kappa`, which is a statistical estimate unless P is formed. */
  readonly confidence: Confidence;
}

/** P⁻¹ and P⁻ᵀ, with ‖P⁻¹‖_F. */
interface Inverted {
  readonly solve: MatrixMap;
  readonly solveAdjoint: MatrixMap;
  readonly frobenius: number;
  readonly confidence: Confidence;
  /** Whether a solve has been left unfinished. */
  readonly wasInterrupted: () => boolean;
}

function invertDirectly(equation: Equation): Inverted {
  const inverse = solveDense(lu(formP(equation)), identity(equation.n * equation.m));
  const solving =
    (operation: 'plain' | 'transpose'): MatrixMap =>
    (R) =>
      view(times(inverse, view(R, [-1, 1]), operation), R.shape);
  return {
    solve: solving('plain'),
    solveAdjoint: solving('transpose'),
    frobenius: norm2(inverse.data),
    confidence: { factor: 2, probability: 1 },
    wasInterrupted: () => false,
  };
}

function invertIteratively(
  equation: Equation,
  options: SylvesterConditionOptions,
  run: Run,
): Inverted {
  const { n, m } = equation;
  // A random vector has about 1/√(nm) along the direction that matters most.
  const tolerance = Math.max(1e-10, (0.1 * Math.min(run.tolerance, 0.01)) / Math.sqrt(n * m));
  let interrupted = false;
  const solving = (side: Equation): MatrixMap => {
    const [apply, precondition, methods] = [
      operatorOf(side),
      defaultPreconditioner(side, run),
      methodsFor(side, options),
    ];
    return (R) => {
      const { solution, status, error } = iterate(
        apply,
        precondition,
        R,
        methods,
        residualTest(R),
        run.nested({ tolerance, maxIterations: 5000 }),
      );
      if (status === 'converged') return solution;
      if (run.interruption()) {
        interrupted = true;
        return error < 1 ? solution : precondition(R);
      }
      const message = `a solve with P ended with the status "${status}" at a residual of ${error.toExponential(1)}`;
      throw new RanktrainError(
        status === 'singular' || status === 'indefinite' ? status : 'no-convergence',
        message,
      );
    };
  };
  const solve = solving(equation);
  const solver = (b: { data: Float64Array }): Float64Array =>
    solve({ shape: [n, m], data: b.data }).data;
  const { inverseNorm, confidence } = frobeniusCondition(
    { size: n * m, norm: 1, solver },
    { samples: options.samples ?? 8, factor: 2, seed: run.seed },
  );
  return {
    solve,
    solveAdjoint: isSymmetric(equation) ? solve : solving(adjointOf(equation)),
    frobenius: inverseNorm,
    confidence,
    wasInterrupted: () => interrupted,
  };
}

/** HHᵀ/τ² of (4.4), as a map of matrices. */
function perturbationGram(
  { A, B, alpha, beta, gamma, n, m }: Equation,
  X: RealArray,
  tau: number,
): MatrixMap {
  const F = A.map((a, i) => scaled(leftProduct(a, X), beta[i] / tau));
  const G = B.map((b, i) => scaled(rightProduct(X, b), alpha[i] / tau));
  // Products are grouped so that no square of the longer side appears.
  const triple = (L: RealArray, M: RealArray, R: RealArray): RealArray =>
    n >= m ? times(L, times(M, R, 'transpose')) : times(times(L, M, 'plain', 'transpose'), R);
  return (Λ) =>
    F.reduce(
      (sum, f, i) => addScaled(addScaled(sum, 1, triple(f, f, Λ)), 1, triple(Λ, G[i], G[i])),
      scaled(Λ, (gamma / tau) ** 2),
    );
}

/**
 * The condition numbers at the solution X. Lanczos's method finds Ψ from two solves in each step,
 * and ‖P⁻¹‖₂ from one or two, so neither H nor a large P is formed.
 *
 * @throws RanktrainError if P is singular, or an iterative solve with it fails.
 * @see Pranesh (2019), section 4.
 */
export function sylvesterCondition(
  equation: SylvesterEquation,
  X: RealArray,
  options: SylvesterConditionOptions = {},
): SylvesterCondition {
  const checked = checkEquation(equation);
  checkUnknown('X', X, checked);
  checkOptions(options, [...iterationControls, 'method', 'samples', 'seed']);
  const [size, run] = [norm2(X.data), new Run(options, { tolerance: 1e-3, maxIterations: 1000 })];
  if (size === 0) throw invalid('X', 'a matrix that is not zero, as changes are relative to it', 0);
  const { solve, solveAdjoint, frobenius, confidence, wasInterrupted } = isDirect(checked, options)
    ? invertDirectly(checked)
    : invertIteratively(checked, options, run);

  // Dividing by ‖P⁻¹‖_F and by τ keeps every square in range.
  const tau = slopeOfTau(checked) * size + checked.gamma;
  const [forward, back] = [solve, solveAdjoint].map(
    (map): MatrixMap =>
      (R) =>
        scaled(map(R), 1 / frobenius),
  );
  const [gram, symmetric] = [perturbationGram(checked, X, tau || 1), isSymmetric(checked)];
  const ofInverse = spectralRadius(symmetric ? forward : (R) => forward(back(R)), X.shape, run);
  const ofPsi = spectralRadius((R) => forward(gram(back(R))), X.shape, run);

  const inverseNorm = frobenius * (symmetric ? ofInverse.value : Math.sqrt(ofInverse.value));
  const psi = (frobenius * tau * Math.sqrt(ofPsi.value)) / size;
  const kappa = frobenius * (norm2(checked.C.data) / size + frobeniusNormOfP(checked));
  if (kappa * Number.EPSILON >= 1)
    run.warn('P is singular to working precision, so these figures are only rough');
  const cut = wasInterrupted() ? run.interruption() : undefined;
  if (cut) run.warn('solves with P were interrupted, so these figures may be far too low');
  return {
    psi,
    phi: (inverseNorm * tau) / size,
    forwardFactor: Math.sqrt(2 * checked.A.length + 1) * psi,
    inverseNorm,
    kappa,
    confidence: cut ? { ...confidence, probability: 0 } : confidence,
    ...run.finish(
      cut ?? (ofInverse.status === 'converged' ? ofPsi.status : ofInverse.status),
      cut ? 1 : Math.max(ofInverse.error, ofPsi.error),
    ),
  };
}
