// One ascent to the target, which chooses its own powers, ranks and kinds of layer.
import type { Algorithm } from '@ranktrain/blackbox';
import type { Status } from '@ranktrain/core';
import { checkInteger, type Run } from '@ranktrain/core/internal';
import { identity, scaled } from '@ranktrain/linalg/internal';
import { weigh, type Weighed } from '../correction/weights.js';
import { type AffineStep, composeAffine } from '../maps/affine.js';
import { move, type Step } from '../maps/map.js';
import { randomPoints } from '../points/random.js';
import type { Density } from '../target.js';
import { fitSize, gaussianLayer, mixedTerms } from './gaussian.js';
import type { Layer, LayeredOptions } from './options.js';
import { logWeightsAt, nextPower, type Pilot, pilotAt } from './pilot.js';
import { fromReference } from './reference.js';
import { TrainLayers } from './trains.js';
import { starvedShare, type Witness } from './witnesses.js';

/** The share of the effective sample size that one step in the power may cost. */
const keptShare = 0.4;
/** The deviation of the log weights that a map which is wholly affine may leave. */
const gaussianSpread = 0.5;
/** How much wider such a map is made before a train takes over, which can thin tails but hardly fatten them. */
const widening = 1.25;
/** The share of its stage that an affine layer may leave without samples. */
const mostStarved = 0.002;

/** A map, the power that it stands for, and its samples. */
export interface State {
  /** From the cube. */
  readonly steps: Step[];
  /** From the reference's coordinates. */
  readonly outer: Step[];
  readonly power: number;
  readonly pilot: Pilot;
}

export const measure = ({ pilot }: State, power: number): Weighed =>
  weigh(logWeightsAt(pilot, power));

/** The share of the stage of this power that `next` starves, by the samples of other maps. */
export const starved = (witnesses: readonly Witness[], next: State, power: number): number =>
  starvedShare(witnesses, next.steps, power, measure(next, power).logMean);

export class Climb {
  readonly layers: Layer[] = [];
  readonly witnesses: Witness[] = [];
  readonly trains: TrainLayers;
  state: State | undefined;
  private size: number;
  private pilots = 0;
  private spent: number;
  private readonly effort: number;
  private readonly density: Density;
  private readonly run: Run;

  /** @param effort - Multiplies the samples and the cells of each layer. */
  constructor(
    density: Density,
    options: LayeredOptions<unknown>,
    run: Run,
    share: number,
    effort: number,
  ) {
    [this.density, this.run, this.effort, this.spent] = [density, run, effort, density.evaluations];
    this.trains = new TrainLayers(density, options, run, share, effort);
    this.size =
      effort *
      Math.max(
        checkInteger('pilot', options.pilot ?? 512, 64, 2 ** 20),
        4 * fitSize(density.dimension),
      );
  }

  /** Adds layers until the target is near enough, or nothing helps. */
  *ascend(steps: Step[], power: number): Algorithm<Status> {
    const { run } = this;
    let state = (this.state = yield* this.sampled(steps, power));
    // Where the density is zero on most of its domain, more samples must find the rest.
    while (state.pilot.rest.filter((log) => log > -Infinity).length < 64 && this.size < 2 ** 14) {
      this.size *= 4;
      state = this.state = yield* this.sampled(steps, power);
    }
    for (let failures = 0; ;) {
      const target = measure(state, 1);
      if (target.effectiveSampleSize === 0) return 'only-zeros';
      if (target.hellingerBound <= run.tolerance) return 'converged';
      const status = failures >= 2 ? 'stalled' : run.exhaustion();
      if (status) return status;

      const aim = nextPower(state.pilot, state.power, keptShare);
      const next: State = (yield* this.affine(state, aim)) ?? (yield* this.train(state, aim));
      if (state.power === 1)
        failures += Number(measure(next, 1).hellinger > 0.9 * target.hellinger);
      state = next;
      run.record({
        error: measure(state, 1).hellinger,
        rank: this.layers.at(-1)?.rank,
        evaluations: this.density.evaluations,
      });
    }
  }

  private *sampled(steps: Step[], power: number): Algorithm<State> {
    const { density, trains, run } = this;
    const outer = fromReference(trains.reference, steps);
    const uniform = randomPoints(
      density.dimension,
      run.seed,
      `pilot ${this.effort} ${this.pilots++}`,
    );
    const [z, logs] = [
      uniform(0, new Float64Array(this.size * density.dimension)),
      new Float64Array(this.size),
    ];
    move([trains.reference.quantile], false, z, logs);
    return { steps, outer, power, pilot: yield* pilotAt(density, outer, z, logs) };
  }

  private accept(state: State, next: State, kind: Layer['kind'], rank: number): State {
    const { evaluations } = this.density;
    this.witnesses.push(state);
    this.layers.push({ kind, power: next.power, rank, evaluations: evaluations - this.spent });
    this.spent = evaluations;
    return (this.state = next);
  }

  private preceded({ outer }: State, step: AffineStep): Step[] {
    const [first, ...rest] = outer;
    return [
      this.trains.reference.quantile,
      ...(first.kind === 'affine' ? [composeAffine(step, first), ...rest] : [step, ...outer]),
    ];
  }

  /** The state after an affine layer, if one gets far enough and holds on fresh samples. */
  private *affine(state: State, aim: number): Algorithm<State | undefined> {
    const own = measure(state, state.power).hellinger;
    // Errors add up from layer to layer, unless the new one takes the place of all the others.
    // Log weights of deviation s put a map at the distance s/√8.
    const spread = isAffine(state) ? gaussianSpread : Math.sqrt(8) * 0.4 * this.run.tolerance;
    const { weights } = measure(state, nextPower(state.pilot, state.power, 0.7));
    let found = gaussianLayer(state.pilot, weights, state.power, spread);
    const mixed =
      found?.power === 1 && state.power < 1
        ? undefined
        : yield* mixedTerms(this.density, state.outer);
    const coupled = mixed && gaussianLayer(state.pilot, weights, state.power, spread, mixed);
    if (
      coupled &&
      (!found ||
        coupled.power > found.power ||
        (coupled.power === found.power && coupled.spread < found.spread))
    )
      found = coupled;
    if (!found) return undefined;
    const { power } = found;
    const useful =
      state.power < 1
        ? power - state.power >= (aim - state.power) / 4
        : found.spread / Math.sqrt(8) < 0.75 * own;
    if (!useful) return undefined;
    const next = yield* this.sampled(this.preceded(state, found.step), power);
    const most = Math.min((1.3 * spread) / Math.sqrt(8), 0.9 * measure(state, power).hellinger);
    const holds =
      measure(next, power).hellinger <= most && starved([state], next, power) <= mostStarved;
    return holds ? this.accept(state, next, 'affine', 0) : undefined;
  }

  /**
   * The state after a train's layer. The approximate ratio is as smooth as the target, so it is
   * preferred; the exact one takes over from an affine map, and repairs the last.
   */
  private *train(given: State, power: number): Algorithm<State> {
    const {
      density: { dimension: d },
      run,
    } = this;
    const widen = isAffine(given) && given.power > 0;
    const wider = {
      kind: 'affine',
      shift: new Float64Array(d),
      factor: scaled(identity(d), widening ** Math.min(1, Math.sqrt(4 / d))),
    } as const;
    const state = widen ? yield* this.sampled(this.preceded(given, wider), given.power) : given;
    const own = measure(given, given.power).hellinger;
    const repair = given.power === 1;
    const from = isAffine(given) || repair ? undefined : state.power;
    const budget = repair ? Math.max(0.7 * run.tolerance, own / 2) : 0.5 * run.tolerance;
    const { step, rank } = yield* this.trains.build(
      { outer: state.outer, pilot: state.pilot, to: power, from },
      budget,
    );
    const next = yield* this.sampled([step, ...state.outer], power);
    const worse =
      repair && (measure(next, 1).hellinger >= own || starved([given], next, 1) > mostStarved);
    return worse ? given : this.accept(given, next, 'train', rank);
  }
}

/** Whether no train has yet shaped the map. */
const isAffine = ({ outer }: State): boolean =>
  outer.every(({ kind }) => kind === 'affine' || kind === 'scores');
