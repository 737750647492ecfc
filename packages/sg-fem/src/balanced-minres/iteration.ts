import { createRandom, type Progress, type RealArray, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import type { LinearMap } from '@ranktrain/linalg';
import { minresSteps } from '@ranktrain/linalg/internal';
import { addScaled } from '@ranktrain/linalg/ndarray';
import type { IndexSet } from '../chaos/index-sets.js';
import type { SpatialInverse } from '../galerkin/inverse.js';
import { columnProducts, energyNorms, rootOfSum, type System } from '../diffusion/system.js';
import { extremeRitzValues, indefiniteWarning, probeDefiniteness } from '../galerkin/spectrum.js';

/** What is known after a step of MINRES. Its `error` is the relative residual. */
export interface BalancedProgress extends Progress {
  /** ‖r‖ in the norm of the preconditioner. */
  readonly residualNorm: number;
  /** The extreme Ritz values θ and Θ, which approach the preconditioned spectrum's ends from inside. */
  readonly ritz: readonly [number, number];
  /** ‖r‖/√θ, which estimates the algebraic error in the energy norm. */
  readonly algebraic: number;
  /** √(Θ/θ) ‖r‖/‖r₀‖, which estimates the share of the start's algebraic error that is left. */
  readonly reduction: number;
  /** η, the estimate of the discretisation error, at the steps where it was computed. */
  readonly discretization?: number;
}

/** A Galerkin system, ready to iterate on. */
export interface Equation extends LinearMap<RealArray> {
  readonly system: System;
  readonly indices: IndexSet;
  readonly inverse: SpatialInverse;
  readonly b: RealArray;
  readonly start?: RealArray;
  /** Whether the operator is known to be positive definite. */
  readonly definite: boolean;
}

/** When to stop. */
export interface StoppingRule {
  /** η for an iterate. */
  readonly estimate: (X: RealArray) => number;
  /** A guess of η, which spares estimates that could not end the iteration. */
  readonly forecast: () => number;
  /** Steps between estimates, unless they are to be made only when they may matter. */
  readonly every?: number;
  /** Without this, the iteration runs to the tolerance of its `Run`. */
  readonly balance?: { readonly of: 'solution' | 'variance'; readonly safety: number };
}

/** Where the iteration ended. */
export interface Iterate {
  readonly X: RealArray;
  readonly status: Status;
  /** The true relative residual. */
  readonly residual: number;
  readonly ritz: readonly [number, number];
  readonly algebraic: number;
  /** The energy norm of X. */
  readonly norm: number;
  /** Whether the last estimate was made for X. */
  readonly estimated: boolean;
}

/** An algebraic error this small beside the solution is rounding, and ends any balance. */
const rounding = 1e-12;

/** η may have grown since its last estimate, so it is renewed after this many steps. */
const refreshInterval = 4;
/** Within this factor of the allowance, the test is about to pass and will renew η itself. */
const nearlyBalanced = 4;
/** A recurrence this many times below the true residual has lost touch with it. */
const residualGap = 100;

/** Preconditioned MINRES, stopped at a tolerance or once ‖r‖/√θ ≤ safety · η. */
export function iterate(equation: Equation, rule: StoppingRule, run: Run): Iterate {
  const { system, indices, inverse, b, start } = equation;
  const { balance, every } = rule;
  const scale = norm2(b.data) || 1;
  const trueResidual = (X: RealArray): number =>
    norm2(addScaled(b, -1, equation.apply(X)).data) / scale;
  let last: Omit<Iterate, 'status' | 'residual' | 'norm'> & { norm?: number } = {
    X: b,
    ritz: [NaN, NaN],
    algebraic: Infinity,
    estimated: false,
  };
  let η = balance && every === undefined ? rule.forecast() : Infinity;
  let [estimatedAt, first] = [0, NaN];
  let status: Status | undefined;

  for (const { iterate: X, residual: r, residualNorm, alpha, beta, breakdown } of minresSteps(
    equation,
    b,
    start,
  )) {
    const k = alpha.length;
    if (k === 0 || breakdown) {
      first = residualNorm;
      last = { ...last, X, algebraic: residualNorm === 0 ? 0 : Infinity };
      status = breakdown ?? (residualNorm === 0 ? 'converged' : run.interruption());
      if (status) break;
      continue;
    }

    // 1. The algebraic error, from the Ritz values.
    const ritz = extremeRitzValues(alpha, beta);
    const [θ, Θ] = ritz;
    let algebraic = θ > 0 ? residualNorm / Math.sqrt(θ) : Infinity;
    const reduction = θ > 0 ? (Math.sqrt(Θ) * algebraic) / first : Infinity;
    const error = norm2(r.data) / scale;

    // 2. The discretisation error, if it is due.
    let norms: ReturnType<typeof energyNorms> | undefined;
    const allowance = (): number => {
      if (!balance) return 0;
      const { norm, fluctuation } = (norms ??= energyNorms(system, indices, X));
      const share = balance.of === 'variance' && b.shape[1] > 1 ? fluctuation / norm : 1;
      return Math.max(share && balance.safety * share * η, rounding * norm);
    };
    // An estimate is due when the last one says that the test may pass, or has grown old.
    const estimateIsDue = (): boolean => {
      if (!balance) return false;
      if (algebraic <= balance.safety * η && algebraic <= allowance()) return true;
      return k - estimatedAt >= refreshInterval && algebraic > nearlyBalanced * allowance();
    };
    const estimated = θ > 0 && (every === undefined ? estimateIsDue() : k % every === 0);
    if (estimated) [η, estimatedAt] = [rule.estimate(X), k];

    // 3. The stopping test.
    if (!(θ > 0)) status = 'indefinite';
    else if (balance) {
      // A weak preconditioner leaves θ far too high for long, so its claim is checked.
      if (!inverse.exact && estimated)
        algebraic = Math.max(algebraic, rootOfSum(columnProducts(r, inverse.solve(r))));
      if (residualNorm === 0 || ((estimated || error <= rounding) && algebraic <= allowance()))
        status = 'converged';
    } else if (error <= Math.max(run.tolerance, Number.EPSILON)) {
      const actual = trueResidual(X);
      if (actual <= run.tolerance) status = 'converged';
      else if (error < actual / residualGap) status = 'stalled';
    }
    const progress = {
      error,
      residualNorm,
      ritz,
      algebraic,
      reduction,
      ...(estimated && { discretization: η }),
    };
    run.record(progress);
    last = { X, ritz, algebraic, estimated, norm: norms?.norm };
    status ??= run.exhaustion();
    if (status) break;
  }

  // A short run proves nothing about the whole spectrum.
  if (status === 'converged' && !equation.definite)
    status = probeDefiniteness(equation, b, createRandom(run.seed, 'definiteness'), run);
  if (status === 'indefinite') {
    run.warn(indefiniteWarning);
    last = { ...last, algebraic: Infinity };
  }
  const norm = last.norm ?? energyNorms(system, indices, last.X).norm;
  return { ...last, norm, status: status ?? 'stalled', residual: trueResidual(last.X) };
}
