import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { type RealOperator, type RealTrain, solve } from '@ranktrain/tt';
import { type Step, stepFrom } from './iteration.js';
import type { Parts } from './problem.js';
import type { AxisRule } from './quadrature.js';

/** A problem's data, with the rules of one mesh. */
export interface Setting {
  readonly a: Parts;
  readonly a0: Parts;
  readonly f: Parts;
  readonly rules: readonly AxisRule[];
  /** The relative accuracy of everything that is compressed. */
  readonly truncation: number;
  readonly lumped: boolean;
  readonly seed: number;
}

/** Au = b, and the two ways towards its solution. */
export interface System {
  readonly shape: readonly number[];
  /** The step of length ρ from v. */
  step(v: RealTrain, rho: number): Step;
  /** CG, with A₀ as the preconditioner. */
  cg(start: RealTrain, run: Run): { solution: RealTrain; status: Status };
}

/** A step's length enters the error bounds, so it is computed to many digits. */
const stepAccuracy = 1e-7;
/** A preconditioner needs few. */
const preconditionerAccuracy = 1e-3;

/** The system of a stored operator. `inverse` gives A₀⁻¹r to a relative accuracy. */
export function systemOf(
  A: RealOperator,
  b: RealTrain,
  inverse: (r: RealTrain, accuracy: number) => RealTrain,
): System {
  return {
    shape: b.shape,
    step: (v, rho) =>
      stepFrom({ A, b, inverse: (r) => inverse(r, stepAccuracy) }, v, rho, stepAccuracy),
    cg: (start, run) =>
      solve(A, b, {
        ...run.forwarded(),
        method: 'cg',
        start,
        tolerance: run.tolerance,
        precondition: (r) => inverse(r as RealTrain, preconditionerAccuracy),
      }),
  };
}

/** The finite element problem on one mesh, in whichever unknowns suit it. */
export interface Discretization extends System {
  /** The largest error in compressing the data. */
  readonly dataError: number;
  /** (∫a₀|∇v|²)^½, with the absolute accuracy that `beside` would get. */
  norm(v: RealTrain, beside?: RealTrain): number;
  /** M, which bounds the distance from v − η to the exact step from v. There is none in three dimensions. */
  majorant?: (v: RealTrain, eta: RealTrain, rho: number) => number;
  /** ∫fv. */
  work(v: RealTrain): number;
  /** The unknowns of v's interpolant, with every element halved. */
  halved(v: RealTrain): RealTrain;
  /** The values at the nodes, as the solution gives them. */
  nodal(v: RealTrain): RealTrain;
}
