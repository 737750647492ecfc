import type { Outcome, Status } from '@ranktrain/core';
import { checkInteger, checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import type { Field } from '@ranktrain/qtt';
import { round } from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import {
  ErrorTracker,
  intervalOf,
  percent,
  stepCount,
  steppingOptions,
  type SteppingOptions,
} from '../stepping.js';
import { Driving } from './driving.js';
import { KineticStep } from './kinetic-step.js';
import { type Condensate, Model, type Wave } from './model.js';
import { Momentum } from './momentum.js';
import { type Energy, energyOf } from './observables.js';
import { Pointwise } from './pointwise.js';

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

/** A loss of norm is reported from this share on, since rescaling hides it. */
const noticeableLoss = 1e-4;
/** Splitting always moves the energy a little; from this share on, that is reported. */
const noticeableDrift = 1e-2;

/** If the filter keeps less of the squared norm, what is left is noise. */
const leastKept = 1e-6;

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
  checkOptions(options, [...steppingOptions, 'cutoff', 'every', 'product']);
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
  const kinetic = new KineticStep(model, momentum, h, options);
  const halves = model.phases(h / 2, false);
  const [inner, closing, density] = [0, 1, 2].map(() => new Pointwise(model));

  // `psi` has had the kinetic part of `done` steps, and still lacks the last half of a phase.
  let [psi, done, kept, truncated] = [model.initial, 0, 1, 0];
  const driving = new Driving(model, from, h, options.hints ?? []);
  /** The state, and the work that the drive has done on it. */
  function stateOf(train: Wave): [CondensateState, number] {
    const time = done === count ? to : from + done * h;
    const own = energyOf(train, model, momentum.energies(kinetic.cutoffs), density);
    const { potential, work } = driving.observe(train, time);
    const energy = { ...own, potential: own.potential + potential, total: own.total + potential };
    const normLoss = Math.max(0, 1 - kept);
    return [{ grid: model.grid, train, time, normLoss, energy, cutoffs: kinetic.cutoffs }, work];
  }
  // Under a cap on the rank, a cross need not be much better than the truncation that follows it.
  const crossTolerance = (): number => Math.max(run.tolerance / 2, truncated / 10);
  const [first] = stateOf(psi);
  const size =
    Math.abs(first.energy.kinetic) +
    Math.abs(first.energy.potential) +
    Math.abs(first.energy.interaction);
  let [state, seen, energyDrift] = [first, 0, 0];
  function observe(): CondensateState {
    if (seen === done) return state;
    const closed = closing.advance(
      psi,
      { phases: [...halves, ...driving.halves], tau: h / 2 },
      crossTolerance(),
    ).train;
    const { train } = tracker.note(
      'The state',
      round(closed, { tolerance: run.tolerance / 2, maxRank: 4 * run.maxRank }),
    );
    const [latest, work] = stateOf(model.normalized(train)[0]);
    [state, seen] = [latest, done];
    const change = state.energy.total - first.energy.total - work;
    energyDrift = Math.max(energyDrift, Math.abs(change) / (size + Math.abs(work)) || 0);
    return state;
  }

  let stop: Status | undefined;
  while (done < count && !(stop ??= run.exhaustion())) {
    // The closing half of one step and the opening half of the next are one phase.
    const closingHalves = done === 0 ? [] : [...halves, ...driving.halves];
    driving.enter(done, psi);
    const part = {
      phases: [...closingHalves, ...halves, ...driving.halves],
      tau: done === 0 ? h / 2 : h,
    };
    const phased = inner.advance(psi, part, crossTolerance());
    const moved = kinetic.apply(model.normalized(phased.train)[0], psi);
    if (!(moved.kept > leastKept))
      throw invalid(
        'cutoff',
        'a band that holds some of the state; raise it, or shorten the step',
        kinetic.cutoffs,
      );
    [psi, kept, truncated] = [moved.train, kept * moved.kept, moved.error];
    done++;
    run.record({ error: Math.max(phased.error, moved.error), rank: maxRankOf(phased.train) });
    if (
      options.onStep &&
      (done % every === 0 || done === count) &&
      options.onStep(observe()) === false &&
      done < count
    )
      stop = 'aborted';
  }

  const last = observe();
  if (last.normLoss > noticeableLoss) {
    const advice =
      options.cutoff === undefined
        ? 'these momenta are too high for the step, and were not evolved. That is expected of a very fine lattice, which then acts through its mean; otherwise, shorten the step'
        : 'raise the cutoff, or leave it out';
    run.warn(
      `The filter and truncation removed ${percent(last.normLoss)} of the squared norm, which rescaling hides; ${advice}.`,
    );
  }
  if (energyDrift > noticeableDrift)
    run.warn(`The energy drifted by ${percent(energyDrift)}; shorten the step.`);
  // A chosen band is the grid's whole range only if the state reaches its upper half.
  const coarse = model.grid.bits.findIndex((bits, axis) => kinetic.cutoffs[axis] > 2 ** (bits - 1));
  if (options.cutoff === undefined && coarse >= 0)
    run.warn(`The state has waves of under four nodes along axis ${coarse}; add bits.`);
  const kineticRank = Math.max(...kinetic.operators.map(maxRankOf));
  return {
    ...last,
    energyDrift,
    kineticRank,
    ...run.finish(stop ?? tracker.status, tracker.error),
  };
}
