import { createRandom, type Outcome, type Status } from '@ranktrain/core';
import { checkOptions, checkPositive, invalid, Run } from '@ranktrain/core/authoring';
import { maxAbs } from '@ranktrain/core/ndarray';
import { norm, type RealTrain, round, subtract } from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import { type Axis, boxAxes } from '../../box/axis.js';
import { type BoxField, checkBoxField } from '../../box/field.js';
import { integral } from '../../box/integrals.js';
import { callOf, resample, tabulateNamed } from '../../box/tabulate.js';
import {
  ErrorTracker,
  intervalOf,
  percent,
  stepCount,
  steppingOptions,
  type SteppingOptions,
} from '../../stepping.js';
import { type DensityHealth, diagnosticsOf, noticeable, warnOf } from '../diagnostics.js';
import { Dynamics, type NoisySystem, systemFields } from '../system.js';
import { type Stepped, strangStepper } from './splitting.js';

/** A noisy system with the density from which it starts. */
export interface DensityProblem extends NoisySystem {
  /** A function, or a field on any grid, such as an earlier result. */
  readonly initial: ((x: number[]) => number) | BoxField;
}

/** A density at one time. It is not rescaled; moments and expectations divide by its mass. */
export interface DensityState extends BoxField {
  readonly time: number;
  /** Its integral over the box, which the scheme does not conserve exactly. */
  readonly mass: number;
}

/** Options of {@link evolveDensity}. By default `tolerance` is 1e-6 and `maxRank` 128. */
export interface DensityOptions extends SteppingOptions<DensityState> {
  /** Chebyshev nodes for all axes, or for each. @defaultValue those of an initial field, or else 48 */
  readonly nodes?: number | readonly number[];
  /** The longest step. Without `stepTolerance`, all steps are equal. */
  readonly step?: number;
  /** The relative error that splitting may add in one step; at least 10 × `tolerance`. @defaultValue without `step`, 1e-5 or that least */
  readonly stepTolerance?: number;
  /** Points where the initial density is known to matter, such as narrow peaks. */
  readonly hints?: readonly ArrayLike<number>[];
}

/** An evolved density. Its `error` is the most that cross and rounding added in one step. */
export interface DensityEvolution extends DensityState, DensityHealth, Outcome {
  /** With step control, the sum of the steps' estimated splitting errors. */
  readonly splittingError?: number;
}

/** With signs of trouble beyond this share, a result is not called converged. */
const grossError = 0.1;

/** Step control may halve the longest step this often. */
const maxHalvings = 20;

/** A divergence may differ from the drift's differences by this share, far above their error. */
const divergenceTolerance = 1e-3;
/** Without a `step`, the longest is the interval over this. */
const leastSteps = 8;
/** A mass that has grown this many times shows an unstable scheme. */
const maxMassGrowth = 10;
/** A step's error is cubic in its length, so it doubles only when this many times too accurate. */
const doublingMargin = 10;

/** Refuses a `steady` or a `divergence` that contradicts the drift, as either would spoil the result unseen. */
function checkDeclarations(
  problem: DensityProblem,
  dynamics: Dynamics,
  axes: Axis[],
  [from, to]: number[],
): void {
  const random = createRandom(1, 'promises');
  const [f, g] = [0, 1].map(() => new Float64Array(axes.length));
  const contradictions: Error[] = [];
  const trials = 8;
  for (let trial = 0; trial < trials; trial++) {
    const x = Float64Array.from(
      axes,
      ({ min, max }) => min + (max - min) * (0.25 + random.uniform() / 2),
    );
    const t = from + (to - from) * random.uniform();
    dynamics.drift(x, from, f);
    dynamics.drift(x, t, g);
    if (dynamics.steady && f.some((value, k) => value !== g[k]))
      throw invalid(
        callOf('drift', x, t),
        `its value at t = ${from}, as the system is called steady`,
        g,
      );
    if (!problem.divergence) continue;
    const [given, found] = [dynamics.divergence(x, t), dynamics.divergenceByDifferences(x, t)];
    const scale =
      Math.abs(found) + maxAbs(g.map((value, k) => value / (axes[k].max - axes[k].min)));
    if (Math.abs(given - found) > divergenceTolerance * scale)
      contradictions.push(
        invalid(callOf('divergence', x, t), `about ${found.toPrecision(6)}, from the drift`, given),
      );
  }
  // One contradiction may be a kink of the drift.
  if (contradictions.length > 1) throw contradictions[0];
}

function initialTrain(
  { initial }: DensityProblem,
  axes: Axis[],
  options: DensityOptions,
  run: Run,
  tracker: ErrorTracker,
): RealTrain {
  const { tolerance, maxRank, seed } = run;
  const limits = { tolerance: Math.max(1e-14, tolerance / 10), maxRank };
  const { train } = tracker.note(
    'The initial density',
    typeof initial === 'function'
      ? tabulateNamed('initial', initial, axes, { ...limits, seed, hints: options.hints })
      : round(resample('initial', initial, axes), { tolerance: 1e-15, maxRank }),
  );
  const mass = integral({ axes, train });
  if (!(mass > 0))
    throw invalid(
      'initial',
      'a positive mass on the grid; for a narrow peak, give hints and enough nodes',
      mass,
    );
  const before = typeof initial === 'function' ? 1 : integral(initial);
  if (Math.abs(mass / before - 1) > noticeable) {
    run.warn(
      `The initial density has mass ${mass.toPrecision(4)} on the grid. If it should be ${Number(before.toPrecision(4))}, widen the box, add nodes, or give hints to its peaks.`,
    );
  }
  return train;
}

function stepToleranceOf(
  { step, stepTolerance }: DensityOptions,
  { tolerance }: Run,
): number | undefined {
  if (stepTolerance === undefined)
    return step === undefined ? Math.max(1e-5, 10 * tolerance) : undefined;
  if (checkPositive('stepTolerance', stepTolerance) >= 9.999 * tolerance) return stepTolerance;
  throw invalid(
    'stepTolerance',
    `at least ten times the tolerance of ${tolerance}, whose noise would hide it`,
    stepTolerance,
  );
}

/**
 * Follows the density of a noisy system on a Chebyshev grid, by second-order splitting: exact
 * diffusion, and convection along paths, sampled by cross. The drift need not have low rank.
 *
 * @throws RanktrainError naming the point and time, if the drift has the wrong length or is not finite.
 * @see Chertkov and Oseledets (2021), Solution of the Fokker–Planck equation by cross approximation method in the tensor train format.
 * @example
 * evolveDensity({ drift: ([x]) => [-x], diffusion: 0.5, box: [[-6, 6]], initial }, { to: 2 });
 */
export function evolveDensity(problem: DensityProblem, options: DensityOptions): DensityEvolution {
  checkOptions(problem, systemFields, 'field');
  checkOptions(options, [...steppingOptions, 'nodes', 'stepTolerance']);
  const { initial } = problem;
  if (typeof initial !== 'function') checkBoxField('initial', initial);
  const axes = boxAxes(
    problem.box,
    options.nodes ?? (typeof initial === 'function' ? 48 : initial.train.shape),
  );
  const dynamics = new Dynamics(problem);
  const run = new Run(options, { tolerance: 1e-6, maxRank: 128 });
  const [from, to] = intervalOf(options, initial);
  if (to < from) throw invalid('to', `a time of at least ${from}`, to);
  const stepTolerance = stepToleranceOf(options, run);
  const count = to === from ? 0 : stepCount(to - from, options.step ?? (to - from) / leastSteps);
  checkDeclarations(problem, dynamics, axes, [from, to]);

  const tracker = new ErrorTracker(run);
  const stateOf = (train: RealTrain, time: number): DensityState => ({
    axes,
    train,
    time,
    mass: integral({ axes, train }),
  });
  const first = stateOf(initialTrain(problem, axes, options, run, tracker), from);
  const strang = strangStepper(dynamics, axes, run);
  let [state, splittingError] = [first, 0];
  // Progress counts in longest steps, of which a step is a power of two, so that both stay exact.
  let [done, share] = [0, 1];
  let stop: Status | undefined;

  while (done < count && !(stop ??= run.exhaustion())) {
    const [t, h] = [state.time, (share * (to - from)) / count];
    let steps: Stepped[] = [strang(state.train, t, h)];
    let estimate = 0;
    if (stepTolerance !== undefined) {
      const half = strang(state.train, t, h / 2);
      const fine = strang(half.train, t + h / 2, h / 2);
      // Richardson's estimate, for a method of second order.
      estimate = norm(subtract(fine.train, steps[0].train)) / (3 * norm(fine.train));
      steps = [half, fine];
      // Where truncation is the larger error, shorter steps would only add to it.
      if (!(estimate <= Math.max(stepTolerance, half.error + fine.error))) {
        share /= 2;
        if (share < 2 ** -maxHalvings) stop = 'stalled';
        continue;
      }
    }
    const { train, error } = steps.map((step) => tracker.note('A step', step))[steps.length - 1];
    done += share;
    const next = stateOf(train, done === count ? to : from + (done * (to - from)) / count);
    if (!(next.mass < maxMassGrowth * first.mass && next.mass > -grossError * first.mass)) {
      stop = 'diverged';
      break;
    }
    [state, splittingError] = [next, splittingError + estimate];
    if (share < 1 && estimate < (stepTolerance ?? 0) / doublingMargin && done % (2 * share) === 0)
      share *= 2;
    run.record({ error, rank: maxRankOf(train) });
    if (options.onStep?.(state) === false && done < count) stop = 'aborted';
  }

  if (stop === 'stalled')
    run.warn('No step was short enough for stepTolerance; add nodes, or loosen it.');
  if (stop === 'diverged')
    run.warn('The mass grew tenfold or turned negative; shorten the step, or add nodes.');
  const gain = state.mass / first.mass - 1;
  if (Math.abs(gain) > noticeable && stop !== 'diverged') {
    run.warn(
      gain < 0
        ? `${percent(-gain)} of the mass was lost; widen the box if the density reaches its walls, or else shorten the step and add nodes.`
        : `The mass grew by ${percent(gain)}; shorten the step, or add nodes.`,
    );
  }
  const diagnostics = diagnosticsOf(state);
  warnOf(diagnostics, run);
  // Mass may leave through the walls, but none of these happens to a true density.
  if (Math.max(gain, diagnostics.negative, ...diagnostics.unresolved) > grossError)
    stop ??= 'unresolved';
  return {
    ...state,
    ...diagnostics,
    ...(stepTolerance !== undefined && { splittingError }),
    ...run.finish(stop ?? tracker.status, tracker.error),
  };
}
