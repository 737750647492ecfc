import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { attempt } from '@ranktrain/core/internal';
import { type RealOperator, type RealTrain, solve } from '@ranktrain/tt';
import { image } from '../cores/product.js';
import { roundedCg } from '../rounded-cg.js';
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
  /** Whether CG rounds every vector at `truncation`, as in the paper. */
  readonly published: boolean;
  /** The set-up has its checkpoints, as do the dearer parts of a step. */
  readonly run: Run;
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
  { published, truncation, rules }: Setting,
): System {
  // Nodal values in a box have about this condition number; slopes on a line have none.
  const margin = rules.length > 1 ? Math.max(...rules.map(({ elements }) => elements)) ** 2 : 1;
  const apply = (x: RealTrain, accuracy: number): RealTrain => image(A, x, accuracy);
  const precondition = (r: RealTrain): RealTrain => inverse(r, truncation);
  return {
    shape: b.shape,
    step: (v, rho) =>
      stepFrom({ A, b, inverse: (r) => inverse(r, stepAccuracy) }, v, rho, stepAccuracy),
    cg: (start, run) =>
      published
        ? roundedCg({ apply, precondition, b, start }, { accuracy: truncation, margin }, run)
        : solve(A, b, {
            ...run.forwarded(),
            method: 'cg',
            start,
            tolerance: run.tolerance,
            // Any direction will do for the step in which the run ends.
            precondition: (r) =>
              attempt(() => inverse(r as RealTrain, preconditionerAccuracy)) ?? r,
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
