import type { Outcome, Status } from '@ranktrain/core';
import { checkInteger, checkOptions, Run } from '@ranktrain/core/authoring';
import type { Field } from '@ranktrain/qtt';
import {
  ErrorTracker,
  intervalOf,
  stepCount,
  steppingOptions,
  type SteppingOptions,
} from '../stepping.js';
import { Driving } from './driving.js';
import { type Condensate, Model, type Wave } from './model.js';
import { Momentum } from './momentum.js';
import { type Energy, energyOf } from './observables.js';
import { Pointwise } from './pointwise.js';
import { Splitting } from './splitting.js';
import { warnOf } from './warnings.js';

/** A condensate at one time, scaled to ∫|ψ|² = 1. */
export interface CondensateState extends Field<'complex128'> {
  /** The time at which it holds. */
  readonly time: number;
  /** The share of the squared norm that the filter and truncation have removed since the run began. */
  readonly normLoss: number;
  /** The exact equation conserves its total, but for the work of a drive. */
  readonly energy: Energy;
  /** The cut-off on each axis. */
  readonly cutoffs: number[];
}

/** Options of {@link evolveCondensate}. By default `tolerance` is 1e-8 and `maxRank` 256. */
export interface CondensateOptions extends SteppingOptions<CondensateState> {
  /** The longest step; all are equal. `to` may be earlier than `from`. */
  readonly step: number;
  /** The filter keeps momenta up to 2π·cutoff over the box's width; for all axes, or for each. @defaultValue chosen, and raised as the state needs */
  readonly cutoff?: number | readonly number[];
  /** `onStep` sees every so many steps, each of which costs about two. @defaultValue 1 */
  readonly every?: number;
  /** How the kinetic operator is applied. The variational product starts from the last state. @defaultValue 'variational' */
  readonly product?: 'randomized' | 'variational';
  /** Whether one cross applies the potential with the nonlinear term, or each term is an operator of its own, as published. @defaultValue 'joint' */
  readonly phases?: 'joint' | 'separate';
  /** Whether a potential acts through its local mean where it is too fine for a step. Otherwise the filter absorbs the state there, as published. @defaultValue true */
  readonly averaging?: boolean;
  /** Points where the initial state, or a drive, has narrow peaks. @defaultValue the centre of the box */
  readonly hints?: readonly ArrayLike<number>[];
}

/** An evolved condensate. Its `error` is the most that one cross or truncation added; `history` has the rank after each nonlinear step. */
export interface CondensateEvolution extends CondensateState, Outcome {
  /** The largest change of the total energy in any state seen, less the work of a drive, over the size of the initial energy's parts and that work. */
  readonly energyDrift: number;
  /** The largest rank of the kinetic operator. */
  readonly kineticRank: number;
}

/**
 * Evolves a condensate on a quantics grid by second-order splitting. The kinetic step has a low-pass
 * filter, which keeps its rank low; what it removes is reported as `normLoss`.
 *
 * @see Niedermeier, Moulinas, Louvet, Lado and Waintal (2025), arXiv:2507.04262.
 * @example
 * evolveCondensate({ grid: { bits: 30, min: -50, max: 50 }, initial, coupling: 5 }, { to: 1, step: 0.01 });
 */
export function evolveCondensate(
  problem: Condensate,
  options: CondensateOptions,
): CondensateEvolution {
  checkOptions(options, [...steppingOptions, 'cutoff', 'every', 'product', 'phases', 'averaging']);
  const run = new Run(options, { tolerance: 1e-8, maxRank: 256 });
  const [from, to] = intervalOf(options, (Object(problem) as Condensate).initial);
  const [count, every] = [
    stepCount(to - from, options.step),
    checkInteger('every', options.every ?? 1, 1),
  ];
  const h = count > 0 ? (to - from) / count : options.step;
  const tracker = new ErrorTracker(run);
  const model = new Model(problem, options.hints ?? [], run, tracker);
  const momentum = new Momentum(model);
  const driving = new Driving(model, from, h, options.hints ?? []);
  const splitting = new Splitting(model, momentum, driving, h, options);
  const { kinetic, averaging } = splitting;
  const density = new Pointwise(model);

  /** A state after `done` steps, given the energy of the drive in it. */
  function stateOf(train: Wave, done: number, drive: number): CondensateState {
    const own = energyOf(train, model, momentum.energies(kinetic.cutoffs), density);
    // The last half step leaves a fine phase, which takes a share of the state out of the band.
    const moving = own.kinetic / averaging.smoothShare(train);
    const potential = own.potential + drive;
    const total = moving + potential + own.interaction;
    return {
      grid: model.grid,
      train,
      time: timeAfter(done),
      normLoss: done === 0 ? 0 : splitting.losses.total,
      energy: { ...own, kinetic: moving, potential, total },
      cutoffs: kinetic.cutoffs,
    };
  }
  const timeAfter = (done: number): number => (done === count ? to : from + done * h);
  const firstDrive = driving.observe(model.initial, from).potential;
  let first: CondensateState | undefined;
  let [state, seen, energyDrift] = [first, 0, 0];
  function observe(): CondensateState {
    const { done } = splitting;
    first ??= stateOf(model.initial, 0, firstDrive);
    if (seen === done) return state ?? first;
    const train = splitting.state();
    const { potential, work } = driving.observe(train, timeAfter(done));
    [state, seen] = [stateOf(train, done, potential), done];
    const { energy } = first;
    const size = [energy.kinetic, energy.potential, energy.interaction, work].reduce(
      (sum, part) => sum + Math.abs(part),
      0,
    );
    const change = state.energy.total - energy.total - work;
    energyDrift = Math.max(energyDrift, Math.abs(change) / size || 0);
    return state;
  }

  let stop: Status | undefined;
  while (splitting.done < count && !(stop ??= run.exhaustion())) {
    run.record(splitting.step());
    const { done } = splitting;
    const watched = options.onStep && (done % every === 0 || done === count);
    if (watched && options.onStep(observe()) === false && done < count) stop = 'aborted';
  }

  const last = observe();
  warnOf(model, splitting, energyDrift, options);
  return {
    ...last,
    energyDrift,
    kineticRank: kinetic.propagator.rank,
    ...run.finish(stop ?? tracker.status, tracker.error),
  };
}
