import type { Outcome, Status } from '@ranktrain/core';
import { checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import { type RealTrain, scale } from '@ranktrain/tt';
import { assemble, transformMode } from '@ranktrain/tt/internal';
import { type Axis, type Box, maxNodes, nodesOf, samplingMatrix } from '../../box/axis.js';
import type { BoxField } from '../../box/field.js';
import { integral, marginal } from '../../box/integrals.js';
import { checkRegion } from '../../box/probability.js';
import { ErrorTracker, intervalOf } from '../../stepping.js';
import { type Boundary, type Ends, endsOf } from '../boundaries.js';
import { noticeable, wallShare } from '../diagnostics.js';
import { FluxForm } from '../flux-form/flux-form.js';
import { Dynamics, systemFields } from '../system.js';
import { implicitScheme } from './implicit.js';
import { march, type Marched, scheduleOf } from './march.js';
import {
  axesOf,
  checkDeclarations,
  checkPoint,
  densityDefaults,
  densityOptions,
  type DensityOptions,
  type DensityProblem,
  type DensityState,
  initialTrain,
  isPoint,
  pointMass,
} from './problem.js';

/** A system with a region that its paths may leave. */
export interface ExitProblem extends DensityProblem {
  /** `[min, max]` for each axis, with an infinite limit where there is none. On a periodic axis it may reach across the ends. */
  readonly region: Box;
}

/** Options of {@link exitProbability}. The nodes span the region, and `onStep` sees the paths that are still in it. */
export type ExitOptions = Omit<DensityOptions, 'scheme'>;

/** The law of the first exit from a region. Its `error` is the most that solves and rounding added in one step. */
export interface ExitProbability extends Outcome {
  /** That of having left by the last of `times`. */
  readonly probability: number;
  /** An estimate of its absolute error: its change on a grid of two thirds the nodes, and the errors of the steps. */
  readonly probabilityError: number;
  /** The start, and the end of each step. */
  readonly times: number[];
  /** The probability of having left by each. */
  readonly probabilities: number[];
  /** The density of the paths that never left, on the region. Its mass is 1 − `probability`. */
  readonly surviving: DensityState;
}

/** The share of the nodes on the grid that checks the result. */
const coarsening = 2 / 3;
/** The whole box has this many times the region's nodes, for the mass of the start. */
const massRefinement = 4;
/** An error above this share of the probability brings a warning. */
const doubtfulShare = 0.05;
/** Above this absolute error, the status is `'unresolved'`. */
const unresolvedError = 0.01;

/** One axis of the part of the box that lies in the region. */
interface Span {
  readonly limits: number[];
  readonly boundary: Boundary;
  /** For each end, whether it is the region's and not merely the box's. */
  readonly own: boolean[];
}

function spanOf(k: number, [low, high]: number[], { min, max }: Axis, ends: Ends): Span {
  if (ends[0] === 'periodic') {
    if (low === -Infinity && high === Infinity)
      return { limits: [min, max], boundary: 'periodic', own: [false, false] };
    if (high - low < Infinity)
      return { limits: [low, high], boundary: 'absorbing', own: [true, true] };
    throw invalid(`region[${k}]`, 'two finite limits or none, as the axis is periodic', [
      low,
      high,
    ]);
  }
  if (!(low < max && high > min))
    throw invalid(`region[${k}]`, `limits that overlap the box's [${min}, ${max}]`, [low, high]);
  // A limit on a reflecting wall is never passed.
  const own = [
    low > min || (low === min && ends[0] === 'absorbing'),
    high < max || (high === max && ends[1] === 'absorbing'),
  ];
  const [left, right] = own.map((absorbs, side) =>
    absorbs || ends[side] === 'absorbing' ? 'absorbing' : 'reflecting',
  );
  return { limits: [Math.max(low, min), Math.min(high, max)], boundary: [left, right], own };
}

/** x, moved by whole periods to lie from `low` on. */
const wrapped = (x: number, low: number, period: number): number =>
  x - period * Math.floor((x - low) / period);

/**
 * The probability that a path has left a region by the time `to`, even if it has come back. Mass
 * that starts outside has left at once, and so has what an absorbing wall of the box takes.
 *
 * @example
 * const walk = { drift: () => [0], diffusion: 0.5, box: [[-8, 8]], initial: [0] };
 * exitProbability({ ...walk, region: [[-Infinity, 1]] }, { to: 1 }).probability;
 */
export function exitProbability(problem: ExitProblem, options: ExitOptions): ExitProbability {
  checkOptions(problem, [...systemFields, 'region'], 'field');
  checkOptions(options, densityOptions);
  const { region, ...system } = problem;
  const { initial } = system;
  const whole = axesOf(system, options);
  const ends = endsOf(system.boundaries ?? 'absorbing', whole.length);
  const spans = checkRegion(region, whole.length).map((limits, k) =>
    spanOf(k, limits, whole[k], ends[k]),
  );
  const axes = whole.map((axis, k) => ({
    ...axis,
    min: spans[k].limits[0],
    max: spans[k].limits[1],
  }));
  const interval = intervalOf(options, initial);
  const inner = {
    ...system,
    box: spans.map(({ limits }) => limits),
    boundaries: spans.map(({ boundary }) => boundary),
  };
  const dynamics = new Dynamics(inner, interval);
  const run = new Run(options, densityDefaults);
  const schedule = scheduleOf(interval, options, run);
  checkDeclarations(inner, dynamics, axes, interval);
  const tracker = new ErrorTracker(run);
  const intoRegion = (x: number, k: number): number =>
    ends[k][0] === 'periodic' && (x < axes[k].min || x > axes[k].max)
      ? wrapped(x, axes[k].min, whole[k].max - whole[k].min)
      : x;

  /** The unknowns of the start, whose mass in the whole box is 1. */
  function startFor(): (form: FluxForm, grid: Axis[]) => RealTrain {
    if (isPoint(initial)) {
      const point = checkPoint(initial, whole).map(intoRegion);
      if (point.some((x, k) => x < axes[k].min || x > axes[k].max))
        throw invalid('initial', 'a point in the region', initial);
      return (form, grid) => pointMass(form, point, grid);
    }
    const fine = whole.map((axis) => ({
      ...axis,
      size: Math.min(maxNodes, massRefinement * axis.size),
    }));
    const field: BoxField = {
      axes: fine,
      train: initialTrain(initial, fine, options, run, tracker),
    };
    const { cores } = scale(field.train, 1 / integral(field));
    /** The nodes of the region, in the box. A wider region than one period holds the start once. */
    const inBox = (x: number, k: number): number => {
      const { min, max } = whole[k];
      return ends[k][0] === 'periodic' &&
        (x < min || x > max) &&
        axes[k].max - axes[k].min <= max - min
        ? wrapped(x, min, max - min)
        : x;
    };
    return (form, grid) =>
      form.unknownsOf(
        assemble(
          cores.map((core, k) =>
            transformMode(
              core,
              samplingMatrix(
                fine[k],
                nodesOf(grid[k]).map((x) => inBox(x, k)),
              ),
            ),
          ),
        ),
      );
  }
  const start = startFor();
  function solveOn(
    grid: Axis[],
    to: number,
    onStep: ExitOptions['onStep'],
    own: Run,
  ): Marched & { open: boolean[][] } {
    const form = new FluxForm(dynamics, grid, own, tracker);
    const scheme = implicitScheme(form, dynamics.steady, own);
    const plan = { ...schedule, to, count: to > schedule.from ? schedule.count : 0 };
    return { ...march(scheme, start(form, grid), plan, onStep, own, tracker), open: form.open };
  }

  const left = ({ mass }: DensityState): number => Math.min(1, Math.max(0, 1 - mass));
  const [times, probabilities]: number[][] = [[], []];
  const nearWalls = axes.map(() => 0);
  const { first, state, timeError, stop, open } = solveOn(
    axes,
    schedule.to,
    (now) => {
      times.push(now.time);
      probabilities.push(left(now));
      return options.onStep?.(now);
    },
    run,
  );
  spans.forEach(({ own }, k) => {
    const strays = own.map((isOwn, side) => !isOwn && open[k][side]);
    nearWalls[k] =
      state.mass * wallShare(axes[k], marginal(state, [k]).train.cores[0].data, strays);
    if (nearWalls[k] > noticeable)
      run.warn(
        `Mass reaches an absorbing wall of axis ${k}, and counts as having left; widen the box.`,
      );
  });

  const coarser = axes.map((axis) => ({
    ...axis,
    size: Math.max(3, Math.round(coarsening * axis.size)),
  }));
  const check = solveOn(
    coarser,
    state.time,
    undefined,
    run.nested({ tolerance: run.tolerance, maxRank: run.maxRank }),
  );
  const probability = left(state);
  const stepErrors = run.history.reduce((sum, { error }) => sum + error, timeError);
  const probabilityError = check.stop ? 1 : Math.abs(check.state.mass - state.mass) + stepErrors;
  if (!check.stop && probabilityError > doubtfulShare * probability)
    run.warn(
      `The probability is known only to ${probabilityError.toPrecision(2)}; ${stepErrors > probabilityError / 2 ? 'tighten tolerance and stepTolerance' : 'add nodes'}.`,
    );
  const status: Status =
    stop ?? check.stop ?? (probabilityError > unresolvedError ? 'unresolved' : tracker.status);
  return {
    probability,
    probabilityError,
    times: [first.time, ...times],
    probabilities: [left(first), ...probabilities],
    surviving: state,
    ...run.finish(status, tracker.error),
  };
}
