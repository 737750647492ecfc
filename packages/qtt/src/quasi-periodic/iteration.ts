import type { Outcome, Status } from '@ranktrain/core';
import { checkFunction, checkOptions, iterationControls, Run } from '@ranktrain/core/authoring';
import { attempt, stopOf } from '@ranktrain/core/internal';
import {
  apply,
  norm,
  type RealOperator,
  type RealTrain,
  round,
  type RoundOptions,
  scale,
  type SolveOptions,
  subtract,
  zeros,
} from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import { contractionFor, type StepRule } from './contraction.js';

/** Ax = b, with a simpler A₀ that can be inverted. */
export interface FixedPointProblem {
  readonly A: RealOperator;
  readonly b: RealTrain;
  /** Applies A₀⁻¹. */
  readonly inverse: (r: RealTrain) => RealTrain;
  /** Numbers with low·A₀ ≤ A ≤ high·A₀. */
  readonly ratioBounds: readonly number[];
}

/** An iterate, its relative residual, and the η that the next step takes from it. */
export interface Step {
  readonly v: RealTrain;
  readonly error: number;
  readonly eta: RealTrain;
}

/** One step of u ← u − ρA₀⁻¹(Au − b), not yet taken. */
export function stepFrom(
  { A, b, inverse }: Omit<FixedPointProblem, 'ratioBounds'>,
  v: RealTrain,
  rho: number,
  accuracy: number,
): Step {
  const { train: r } = round(subtract(apply(A, v), b), { tolerance: accuracy });
  return { v, error: norm(r) / (norm(b) || 1), eta: scale(inverse(r), rho) };
}

/** An error that does not fall to this share, where it should fall tenfold, has stalled. */
const stallRatio = 0.7;
/** Iterates are rounded this many times below the tolerance, as A magnifies what is dropped. */
const roundingMargin = 1e4;
/** The relative accuracy of each step, whose error the next one corrects. */
const stepAccuracy = 1e-6;

/** Takes steps until `enough` says so, the residual meets the tolerance, or the run ends. */
export function contract(
  step: (v: RealTrain) => Step,
  start: RealTrain,
  factor: number,
  limits: RoundOptions,
  run: Run,
  enough: (step: Step) => boolean = () => false,
): [Step, Status] {
  // In this many steps the error falls tenfold, unless truncation has taken over.
  const patience = Math.ceil(Math.log(0.1) / Math.log(Math.max(factor, 0.5)));
  for (let current = step(start), taken = 0; ; taken++) {
    if (enough(current) || current.error <= run.tolerance) return [current, 'converged'];
    if (taken > 2 * patience && run.stagnant(patience, stallRatio))
      return [current, maxRankOf(current.v) >= run.maxRank ? 'max-rank' : 'stalled'];
    const status = run.exhaustion();
    if (status) return [current, status];
    const v = round(subtract(current.v, current.eta), limits).train;
    const next = attempt(() => step(v));
    if (!next) return [current, stopOf(run)];
    current = next;
    run.record({ error: current.error, rank: maxRankOf(current.v) });
  }
}

/** Solves by the contraction u ← u − ρA₀⁻¹(Au − b) with rounding, for symmetric positive definite A and A₀. */
export function solveFixedPoint(
  problem: FixedPointProblem,
  options: Pick<SolveOptions, (typeof iterationControls)[number] | 'maxRank'> & {
    readonly rule?: StepRule;
  } = {},
): { solution: RealTrain } & Outcome {
  checkOptions(problem, ['A', 'b', 'inverse', 'ratioBounds'], 'field');
  checkOptions(options, [...iterationControls, 'maxRank', 'rule']);
  checkFunction('inverse', problem.inverse);
  const run = new Run(options, { tolerance: 1e-8, maxIterations: 1000 });
  const { step, factor } = contractionFor(problem.ratioBounds, options.rule);
  const limits = {
    tolerance: Math.max(1e-15, run.tolerance / roundingMargin),
    maxRank: run.maxRank,
  };
  const [{ v, error }, status] = contract(
    (x) => stepFrom(problem, x, step, stepAccuracy),
    zeros(problem.b.shape),
    factor,
    limits,
    run,
  );
  return { solution: v, ...run.finish(status, error) };
}
