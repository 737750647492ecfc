import type { Controls, Outcome, Status } from '@ranktrain/core';
import { checkOptions, invalid, iterationControls, Run } from '@ranktrain/core/authoring';
import type { Field } from '@ranktrain/qtt';
import {
  largestMagnitude,
  norm,
  round,
  roundApply,
  roundHadamard,
  roundSum,
  subtract,
} from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import { ErrorTracker } from '../stepping.js';
import { cellOf, type Condensate, Model, type Wave } from './model.js';
import { Momentum } from './momentum.js';
import { type Energy, energyOf } from './observables.js';
import { multiplyInto, Pointwise, squares } from './pointwise.js';

/** Options of {@link groundState}. By default `tolerance` is 1e-3, `maxRank` 256 and `maxIterations` 300, each of eight steps. */
export interface GroundOptions extends Omit<Controls, 'maxEvaluations'> {
  /** Points where the initial state has peaks. @defaultValue the centre of the box */
  readonly hints?: readonly ArrayLike<number>[];
}

/** A stationary state of norm 1. Its `error` is ‖Hψ − μψ‖ over the sum of the kinetic energy and |g|∫|ψ|⁴. */
export interface GroundState extends Field<'complex128'>, Outcome {
  /** Its energy. */
  readonly energy: Energy;
  /** μ, the mean of H = −Δ/2m + V + g|ψ|². */
  readonly chemicalPotential: number;
}

/** The residual costs several steps, so it is measured only this often. */
const stepsPerCheck = 8;

/** A state with its energy and residual. */
interface Evaluated {
  readonly psi: Wave;
  readonly energy: Energy;
  readonly mu: number;
  /** The energy against which residuals count. */
  readonly unit: number;
  readonly error: number;
}

/** A step changes the state by far less than the residual, and must resolve that change. */
const stepAccuracy = 1e-4;
/** The tolerance of a step is at most this. */
const loosestStep = 1e-6;
/** And at least this, which a cross can still meet. */
const tightestStep = 1e-12;
/** Only the residual's norm is wanted, to two digits. */
const residualAccuracy = 0.01;
/** Steps within the time scale of the state's energy, which keeps the splitting accurate. */
const stepsPerUnit = 4;
/** A large residual shortens them further, by at most this. */
const maxShortening = 100;
/** The filter may remove this many times less of the norm than the tolerance. */
const filterMargin = 1000;
/** If the step has been halved this often, its length is not what holds the residual up. */
const maxHalvings = 12;
/** The step times the peak of the nonlinear term stays below the reciprocal of this. */
const stabilityMargin = 1.5;

/**
 * The lowest state that `initial` leads to in imaginary time. The step is halved whenever its own
 * error is what holds up the residual. A symmetry of `initial` is kept, so an odd one leads to an odd state.
 *
 * @example
 * const state = groundState({
 *   grid: { bits: 10, min: -10, max: 10 },
 *   coupling: 5,
 *   potential: ([x]) => (x * x) / 2,
 *   initial: ([x]) => Math.exp((-x * x) / 4),
 * }, { tolerance: 0.01 });
 * spread(state).width;
 */
export function groundState(problem: Condensate, options: GroundOptions = {}): GroundState {
  checkOptions(options, [...iterationControls, 'maxRank', 'seed', 'hints']);
  const run = new Run(options, { tolerance: 1e-3, maxRank: 256, maxIterations: 300 });
  const fine = run.nested({
    tolerance: Math.min(loosestStep, Math.max(tightestStep, run.tolerance * stepAccuracy)),
    maxRank: run.maxRank,
  });
  const tracker = new ErrorTracker(run);
  const model = new Model(problem, options.hints ?? [], fine, tracker);
  if (model.drives.length > 0)
    throw invalid(
      'drive',
      'nothing, as a ground state has no time; add its value at one time to potential',
      problem.drive,
    );
  const { grid, coupling, mass } = model;
  const [momentum, root] = [new Momentum(model), Math.sqrt(cellOf(grid))];
  const [opening, closing, density, cubic] = [0, 1, 2, 3].map(() => new Pointwise(model));
  const limits = { tolerance: fine.tolerance, maxRank: run.maxRank, seed: run.seed };
  const lowest = Math.min(
    ...grid.min.map((min, k) => ((2 * Math.PI) / (grid.max[k] - min)) ** 2 / (2 * mass)),
  );

  function evaluate(psi: Wave, cutoffs: number[]): Evaluated {
    const kinetics = momentum.energies(cutoffs);
    const energy = energyOf(psi, model, kinetics, density);
    const mu = energy.total + energy.interaction;
    const cube = cubic.map(([z]) => multiplyInto(squares(z), z), [psi], fine.tolerance).train;
    const wide = { ...limits, maxRank: 4 * run.maxRank };
    const linear = [
      ...kinetics.map((T) => roundApply(T, psi, wide)),
      ...model.potentials.map((V) => roundHadamard(V, psi, wide)),
    ];
    const coefficients = [-mu, coupling, ...linear.map(() => 1)];
    const residual = roundSum([psi, cube, ...linear.map(({ train }) => train)], {
      coefficients,
      tolerance: residualAccuracy,
      seed: run.seed,
    });
    const unit = Math.max(lowest, energy.kinetic + 2 * Math.abs(energy.interaction));
    return { psi, energy, mu, unit, error: (norm(residual.train) * root) / unit };
  }

  /** The density is frozen over a step, which is stable only up to this length. */
  function longestFor({ psi, unit, error }: Evaluated): number {
    const { re, im } = largestMagnitude(psi, { beam: 4 }).value;
    return (
      1 /
      Math.max(
        stepsPerUnit * unit * Math.max(1, Math.min(error, maxShortening)),
        stabilityMargin * Math.abs(coupling) * (re * re + im * im),
      )
    );
  }

  const loss = (run.tolerance / filterMargin) ** 2;
  let cutoffs = momentum.cutoffsFor(model.initial, Number.MIN_VALUE, loss);
  let current = evaluate(model.initial, cutoffs);
  let [best, tau, halvings] = [current, 0, 0];
  let phases: Wave[] = [];
  let status: Status | undefined;
  while (!(status ??= best.error <= run.tolerance ? 'converged' : run.exhaustion())) {
    // Powers of two let the operators be built seldom.
    const wanted = 2 ** (Math.floor(Math.log2(longestFor(current))) - halvings);
    if (wanted < tau || wanted > 3 * tau) phases = model.phases((tau = wanted) / 2, true);
    const propagator = momentum.propagator(cutoffs, tau, true);
    let [before, psi] = [current.psi, current.psi];
    for (let step = 0; step < stepsPerCheck; step++) {
      const half = { phases, tau: tau / 2, imaginary: true, frozen: (before = psi) };
      const opened = opening.advance(psi, half, fine.tolerance).train;
      const moved = propagator.reduce(
        (state, K) => tracker.note('The kinetic step', roundApply(K, state, limits)).train,
        opened,
      );
      const closed = closing.advance(moved, half, fine.tolerance).train;
      [psi] = model.normalized(
        round(closed, { tolerance: fine.tolerance, maxRank: run.maxRank }).train,
      );
    }
    cutoffs = momentum
      .cutoffsFor(psi, tau, loss)
      .map((cutoff, axis) => Math.max(cutoff, cutoffs[axis]));
    current = evaluate(psi, cutoffs);
    if (
      current.error < best.error ||
      current.energy.total < best.energy.total - run.tolerance * best.unit
    )
      best = current;
    run.record({ error: current.error, rank: maxRankOf(psi) });
    const motion = (norm(subtract(psi, before)) * root) / tau / current.unit;
    if (motion < current.error / 2) halvings++;
    if (halvings > maxHalvings) status = tracker.status === 'max-rank' ? 'max-rank' : 'stalled';
  }
  if (status === 'stalled')
    run.warn(
      'Shorter steps did not lower the residual; the potential may have features too fine for the filter.',
    );
  const { psi, energy, mu, error } = best;
  return { grid, train: psi, energy, chemicalPotential: mu, ...run.finish(status, error) };
}
