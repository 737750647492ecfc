// One pass of adaptive tempering to the target, which chooses its own powers, ranks and kinds of layer.
import type { Algorithm } from '@ranktrain/blackbox';
import type { Status } from '@ranktrain/core';
import { checkInteger, type Run } from '@ranktrain/core/authoring';
import { identity, scaled } from '@ranktrain/linalg/ndarray';
import { weigh, type Weighed } from '../correction/weights.js';
import { type AffineStep, composeAffine } from '../maps/affine.js';
import { move, type Step } from '../maps/map.js';
import { randomPoints } from '../points/random.js';
import type { Density } from '../target.js';
import { fitSize, type GaussianLayer, gaussianLayer, mixedTerms } from './gaussian.js';
import type { Layer, LayeredOptions } from './options.js';
import { logWeightsAt, nextPower, type Pilot, pilotAt } from './pilot.js';
import { fromReference } from './reference.js';
import { TrainLayers } from './trains.js';
import { uncoveredShare, type SampledMap } from './coverage.js';

/** The share of the effective sample size that one step in the power may cost. */
const essRatio = 0.4;
/** The deviation of the log weights that a map which is wholly affine may leave. */
const gaussianSpread = 0.5;
/** How much wider such a map is made before a train takes over, which can thin tails but hardly fatten them. */
const widening = 1.25;
/** The share of its stage that an affine layer may leave without samples. */
const mostUncovered = 0.002;

/** With more variables each is widened less, so that the weights stay as even. */
const widenedVariables = 4;
/** Log weights of deviation s put a map at the Hellinger distance s/√8. */
const spreadPerDistance = Math.sqrt(8);
/** The pilot must overdetermine the quadratic fit, even with uneven weights. */
const samplesPerCoefficient = 4;
/** Pilot samples of positive density, below which their weights say too little. */
const leastSupported = 64;
/** The pilot stops growing here, so that a density which is zero everywhere costs little. */
const mostPilot = 2 ** 14;
/** A layer helps if it leaves at most this share of the distance; less is sampling noise. */
const progress = 0.9;
/** Layers at full power that may fail to help: one may be bad luck. */
const mostFailures = 2;
/** The quadratic fit looks a shorter step ahead than `essRatio`, to keep more effective samples. */
const fitEssRatio = 0.7;
/** The share of a train's step in the power that makes a cheap affine layer worth its pilot. */
const leastAffineStep = 0.25;
/** At full power, an affine layer must promise to leave at most this share of the distance. */
const affineGain = 0.75;
/** Fresh samples may show this much more spread than the fit allowed, by chance. */
const freshSlack = 1.3;
/** The share of the tolerance for an affine layer on top of trains, as errors add up. */
const affineShare = 0.4;
/** The same for a train's layer on the way. */
const trainShare = 0.5;
/** The same for a layer at full power, which no other need follow. */
const repairShare = 0.7;

/** A map, the power that it stands for, and its samples. */
export interface State {
  /** From the cube. */
  readonly steps: Step[];
  /** From the reference's coordinates. */
  readonly outer: Step[];
  readonly power: number;
  readonly pilot: Pilot;
}

export const weightsAt = ({ pilot }: State, power: number): Weighed =>
  weigh(logWeightsAt(pilot, power));

/** The share of the stage of this power that `next` leaves uncovered, by the samples of other maps. */
export const uncovered = (earlierMaps: readonly SampledMap[], next: State, power: number): number =>
  uncoveredShare(earlierMaps, next.steps, power, weightsAt(next, power).logMean);

export class Tempering {
  readonly layers: Layer[] = [];
  readonly earlierMaps: SampledMap[] = [];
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
        samplesPerCoefficient * fitSize(density.dimension),
      );
  }

  /** Samples the map that it starts from, which stands for this power. */
  *begin(steps: Step[], power: number): Algorithm<State> {
    let state = (this.state = yield* this.sampled(steps, power));
    // Where the density is zero on most of its domain, more samples must find the rest.
    while (
      state.pilot.rest.filter((log) => log > -Infinity).length < leastSupported &&
      this.size < mostPilot
    ) {
      this.size *= 4;
      state = this.state = yield* this.sampled(steps, power);
    }
    return state;
  }

  /** Adds layers until the target is near enough, or nothing helps. */
  *temper(state: State): Algorithm<Status> {
    const { run } = this;
    for (let failures = 0; ;) {
      const target = weightsAt(state, 1);
      if (target.effectiveSampleSize === 0) return 'only-zeros';
      if (target.hellingerBound <= run.tolerance) return 'converged';
      const status = failures >= mostFailures ? 'stalled' : run.exhaustion();
      if (status) return status;

      const aim = nextPower(state.pilot, state.power, essRatio);
      const next: State = (yield* this.affine(state, aim)) ?? (yield* this.train(state, aim));
      if (state.power === 1)
        failures += Number(weightsAt(next, 1).hellinger > progress * target.hellinger);
      state = next;
      run.record({
        error: weightsAt(state, 1).hellinger,
        rank: this.layers.at(-1)?.rank,
        evaluations: this.density.evaluations,
      });
    }
  }

  /** Counts a layer that was made elsewhere as its first. */
  adopt(layer: Omit<Layer, 'evaluations'>): void {
    const { evaluations } = this.density;
    this.layers.push({ ...layer, evaluations: evaluations - this.spent });
    this.spent = evaluations;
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
    move([trains.reference.quantile], false, z, logs, density.pause);
    return { steps, outer, power, pilot: yield* pilotAt(density, outer, z, logs) };
  }

  private accept(state: State, next: State, kind: Layer['kind'], rank: number): State {
    const { evaluations } = this.density;
    this.earlierMaps.push(state);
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
    const own = weightsAt(state, state.power).hellinger;
    // Errors add up from layer to layer, unless the new one takes the place of all the others.

    const spread = isAffine(state)
      ? gaussianSpread
      : spreadPerDistance * affineShare * this.run.tolerance;
    const { weights } = weightsAt(state, nextPower(state.pilot, state.power, fitEssRatio));
    let found = gaussianLayer(state.pilot, weights, state.power, spread);
    const mixed =
      found?.power === 1 && state.power < 1
        ? undefined
        : yield* mixedTerms(this.density, state.outer);
    const coupled = mixed && gaussianLayer(state.pilot, weights, state.power, spread, mixed);
    if (coupled && (!found || isBetter(coupled, found))) found = coupled;
    if (!found) return undefined;
    const { power } = found;
    const useful =
      state.power < 1
        ? power - state.power >= leastAffineStep * (aim - state.power)
        : found.spread / spreadPerDistance < affineGain * own;
    if (!useful) return undefined;
    const next = yield* this.sampled(this.preceded(state, found.step), power);
    const most = Math.min(
      (freshSlack * spread) / spreadPerDistance,
      progress * weightsAt(state, power).hellinger,
    );
    const holds =
      weightsAt(next, power).hellinger <= most && uncovered([state], next, power) <= mostUncovered;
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
      factor: scaled(identity(d), widening ** Math.min(1, Math.sqrt(widenedVariables / d))),
    } as const;
    const state = widen ? yield* this.sampled(this.preceded(given, wider), given.power) : given;
    const own = weightsAt(given, given.power).hellinger;
    const repair = given.power === 1;
    const from = isAffine(given) || repair ? undefined : state.power;
    const budget = repair
      ? Math.max(repairShare * run.tolerance, own / 2)
      : trainShare * run.tolerance;
    const { step, rank } = yield* this.trains.build(
      { outer: state.outer, pilot: state.pilot, to: power, from },
      budget,
    );
    const next = yield* this.sampled([step, ...state.outer], power);
    const worse =
      repair &&
      (weightsAt(next, 1).hellinger >= own || uncovered([given], next, 1) > mostUncovered);
    return worse ? given : this.accept(given, next, 'train', rank);
  }
}

/** A first step in the power below this means many layers, and the modes are a shorter way. */
const thinPower = 1e-3;

/** Whether the target is far thinner than the prior whose samples these are, and no Gaussian that they show. */
export function isThin(state: State): boolean {
  const { weights } = weightsAt(state, nextPower(state.pilot, 0, fitEssRatio));
  return (
    nextPower(state.pilot, 0, essRatio) < thinPower &&
    gaussianLayer(state.pilot, weights, 0, gaussianSpread)?.power !== 1
  );
}

const isBetter = (a: GaussianLayer, b: GaussianLayer): boolean =>
  a.power > b.power || (a.power === b.power && a.spread < b.spread);

/** Whether no train has yet shaped the map. */
const isAffine = ({ outer }: State): boolean =>
  outer.every(({ kind }) => kind === 'affine' || kind === 'scores');
