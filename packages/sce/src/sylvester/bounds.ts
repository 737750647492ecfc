// What the residual says about the backward error. Numbers refer to Pranesh (2019).
import type { RealArray } from '@ranktrain/core';
import { checkFinite } from '@ranktrain/core/authoring';
import { maxAbs, norm2 } from '@ranktrain/core/ndarray';
import { singularValues } from '@ranktrain/linalg';
import {
  checkEquation,
  checkUnknown,
  type Equation,
  type RealMatrix,
  residualOf,
  type SylvesterEquation,
} from './equation.js';
import { infinityNormOfP, inverseNormOf, slopeOfTau } from './norms.js';

/** A bound on a backward error. */
export interface Magnified {
  /** The magnification μ: how far the relative residual ‖R‖_F/τ may understate the backward error. */
  readonly mu: number;
  /** The bound μ‖R‖_F/τ. */
  readonly bound: number;
}

/** The result of {@link residualBounds}. Its own `mu` and `bound` are (3.14) and (3.13), for all data. */
export interface ResidualBounds extends Magnified {
  /** ‖R‖_F, for R = C − Σ AᵢYBᵢ. */
  readonly residualNorm: number;
  /** τ of (3.15). */
  readonly tau: number;
  /** (3.19), where only the Aᵢ and C change. */
  readonly onlyA: Magnified;
  /** (3.20), where only the Bᵢ and C change. */
  readonly onlyB: Magnified;
  /** ‖r‖_∞ / (‖P‖_∞‖y‖_∞ + ‖c‖_∞) of (6.5), which ignores the structure. */
  readonly linearResidual: number;
  /** What the user should know, in plain words. */
  readonly warnings: string[];
}

/** 0 over anything is 0: an exact solution needs no change, even where none is allowed. */
const quotient = (a: number, b: number): number => (a === 0 ? 0 : a / b);

/** The bound that follows from a lower bound `floor` on σ_min(H). */
function magnify(tau: number, residualNorm: number, floor: number): Magnified {
  return { mu: tau === floor ? 1 : tau / floor, bound: quotient(residualNorm, floor) };
}

/** σⱼ(Y), counting from 1, which is 0 past the smaller side. */
const singularValue = (Y: RealArray, j: number): number =>
  j > Math.min(...Y.shape) ? 0 : singularValues(Y)[j - 1];

/**
 * Upper bounds on the backward errors of Y, from its residual and smallest singular value.
 *
 * @see Pranesh (2019), section 3.
 */
export function residualBounds(equation: SylvesterEquation, Y: RealArray): ResidualBounds {
  const checked = checkEquation(equation);
  checkUnknown('Y', Y, checked);
  const [{ A, B, C, alpha, beta, gamma, n, m, norm }, warnings] = [checked, new Set<string>()];
  const warn = (message: string): void => void warnings.add(message);
  const R = residualOf(checked, Y);
  const [residualNorm, tau] = [norm2(R.data), slopeOfTau(checked) * norm2(Y.data) + gamma];

  // Each side's share of the lower bound (3.12) on σ_min(H). Singular coefficients add nothing.
  const share = (
    sigma: number,
    weights: readonly number[],
    others: readonly RealMatrix[],
  ): number =>
    sigma *
    norm2(
      weights.map((weight, i) =>
        sigma * weight > 0 ? weight / inverseNormOf(others[i], norm, warn) : 0,
      ),
    );
  const [ofA, ofB] = [share(singularValue(Y, m), alpha, B), share(singularValue(Y, n), beta, A)];
  const magnified = (floor: number): Magnified => magnify(tau, residualNorm, floor);

  const linearResidual = quotient(
    maxAbs(R.data),
    infinityNormOfP(checked, warn) * maxAbs(Y.data) + maxAbs(C.data),
  );
  return {
    residualNorm,
    tau,
    ...magnified(Math.hypot(ofA, ofB, gamma)),
    onlyA: magnified(Math.hypot(ofA, gamma)),
    onlyB: magnified(Math.hypot(ofB, gamma)),
    linearResidual,
    warnings: [...warnings],
  };
}

/** The denominator of (5.1), as a function of σₘ(Y). Only the first term is inverted, and once. */
export function galerkinFloor(
  { B, alpha, gamma, norm }: Equation,
  warn: (message: string) => void,
): (sigma: number) => number {
  const slope = alpha[0] / inverseNormOf(B[0], norm, warn);
  return (sigma) => Math.hypot(slope * sigma, gamma);
}

/** The bound (6.4) at Y, given its residual's norm. */
export function galerkinBound(
  floor: (sigma: number) => number,
  Y: RealArray,
  residualNorm: number,
): number {
  return quotient(residualNorm, floor(singularValue(Y, Y.shape[1])));
}

/**
 * The cheap bounds (5.1) and (5.2) for a stochastic Galerkin equation, whose first term is the
 * mean. They hold for any equation. `onlyA.bound` is the stopping test (6.4).
 *
 * @returns A function of Y, for use in a loop. Give it ‖R‖_F if that is at hand.
 */
export function galerkinBounds(
  equation: SylvesterEquation,
): (Y: RealArray, residualNorm?: number) => Pick<ResidualBounds, 'onlyA' | 'onlyB' | 'warnings'> {
  const [checked, warnings] = [checkEquation(equation), new Array<string>()];
  const [slope, floor] = [
    slopeOfTau(checked),
    galerkinFloor(checked, (message) => warnings.push(message)),
  ];
  return (Y, given) => {
    checkUnknown('Y', Y, checked);
    const residualNorm =
      given === undefined ? norm2(residualOf(checked, Y).data) : checkFinite('residualNorm', given);
    const tau = slope * norm2(Y.data) + checked.gamma;
    const [onlyA, onlyB] = [singularValue(Y, checked.m), 0].map((sigma) =>
      magnify(tau, residualNorm, floor(sigma)),
    );
    return { onlyA, onlyB, warnings };
  };
}
