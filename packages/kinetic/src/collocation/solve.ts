import type { Outcome } from '@ranktrain/core';
import { checkChoice, checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import { maxAbs, sizeOf } from '@ranktrain/core/ndarray';
import { section } from '@ranktrain/linalg/ndarray';
import { add, type RealOperator, type RealTrain, round } from '@ranktrain/tt';
import { assemble, storageOf } from '@ranktrain/tt/internal';
import { type Axis, boxAxes, checkAxis, nodesOf } from '../box/axis.js';
import { type BoxField, sliceAt } from '../box/field.js';
import { unresolvedShares } from '../box/series.js';
import {
  ErrorTracker,
  intervalOf,
  percent,
  steppingOptions,
  type SteppingOptions,
} from '../stepping.js';
import { atOnce, atOnceMethods, checkFullGrid } from './at-once.js';
import { checkProblem, samplerOf, type SpaceTimeProblem } from './problem.js';
import { placed, stepByStep } from './steps.js';
import { embedded, systemOf } from './system.js';
import { lossless } from './terms.js';

/**
 * Options of {@link solveSpaceTime}. `tolerance` is the relative residual, 1e-10 by default, and
 * `maxRank` is 256. An iteration is a pass of AMEn, a step of GMRES, or a step in time.
 */
export interface SpaceTimeOptions extends SteppingOptions<BoxField> {
  /** Nodes for all axes, or for each with time first. Both ends count. @defaultValue 16 */
  readonly nodes?: number | readonly number[];
  /** Chebyshev in time and space; backward Euler with Chebyshev in space; or that with central differences. @defaultValue 'spectral' */
  readonly scheme?: 'spectral' | 'euler' | 'differences';
  /**
   * All times at once: by AMEn, as published; by GMRES on trains or on the full grid; or by AMEn until the
   * full grid is cheaper. Or, without the spectral scheme, step by step. Only steps can be watched. @defaultValue 'auto'
   */
  readonly method?: 'auto' | 'amen' | 'gmres' | 'full-grid' | 'steps';
}

/** The whole history, with time as axis 0. Its `error` is the true relative residual; for steps, the largest. */
export interface SpaceTimeSolution extends BoxField, Outcome {
  /** The last state, from which a later solve can continue. */
  readonly final: BoxField;
  /** The matrix of the unknowns. */
  readonly operator: RealOperator;
  /** The numbers that the unknowns take as a train, over those that they take in full. */
  readonly compression: number;
  /** For each Chebyshev axis, the share of the norm in its two highest degrees. */
  readonly unresolved: number[];
}

function axesOf(
  { box }: SpaceTimeProblem,
  [from, to]: number[],
  options: SpaceTimeOptions,
): Axis[] {
  const scheme = checkChoice('scheme', options.scheme ?? 'spectral', [
    'spectral',
    'euler',
    'differences',
  ]);
  const { nodes = 16 } = options;
  const counts = typeof nodes === 'number' ? [nodes, ...box.map(() => nodes)] : nodes;
  if (!Array.isArray(counts) || counts.length !== box.length + 1)
    throw invalid(
      'nodes',
      `a number, or one for time and each of ${box.length} axes`,
      nodes,
      'shape-mismatch',
    );
  if (!(to > from)) throw invalid('to', `a time after ${from}`, to);
  const [size, ...sizes] = counts as number[];
  return [
    checkAxis('time', {
      min: from,
      max: to,
      size,
      spacing: scheme === 'spectral' ? 'chebyshev' : 'uniform',
    }),
    ...boxAxes(box, sizes, scheme === 'differences' ? 'uniform' : 'chebyshev'),
  ];
}

/** From this share of the norm in the highest degrees, an axis is reported as unresolved. */
const noticeableTail = 1e-3;

/**
 * Solves a convection–diffusion–reaction equation by collocation in time and space, as one linear
 * system for a train. Coefficients and data are sampled by cross.
 *
 * @throws RanktrainError naming the point and time, if a function's value is not finite or κ is not positive.
 * @see Adak, Truong, Manzini, Rasmussen and Alexandrov (2024), Tensor network space-time spectral collocation method for time dependent convection-diffusion-reaction equations.
 * @example
 * solveSpaceTime({ box: [[0, 1], [0, 1]], diffusivity: 0.1, velocity: [1, 0], source: 1 }, { to: 2 });
 */
export function solveSpaceTime(
  given: SpaceTimeProblem,
  options: SpaceTimeOptions,
): SpaceTimeSolution {
  const problem = checkProblem(given);
  checkOptions(options, [
    ...steppingOptions.filter((name) => name !== 'step' && name !== 'hints'),
    'nodes',
    'scheme',
    'method',
  ]);
  const axes = axesOf(problem, intervalOf(options, problem.initial), options);
  const [time, method] = [
    axes[0],
    checkChoice('method', options.method ?? 'auto', [...atOnceMethods, 'steps'] as const),
  ];
  if (method === 'steps' && time.spacing === 'chebyshev')
    throw invalid('scheme', "'euler' or 'differences', to go step by step", 'spectral');
  if (method !== 'steps' && options.onStep)
    throw invalid('onStep', "nothing, unless the method is 'steps'", options.onStep);
  if (method === 'full-grid') checkFullGrid(axes);
  const run = new Run(options, { tolerance: 1e-10, maxRank: 256 });
  const tracker = new ErrorTracker(run);
  const system = systemOf(problem, axes, samplerOf(run, tracker), run);

  /** The history up to the last time that `unknowns` reach. */
  function withData(unknowns: RealTrain): BoxField {
    const size = unknowns.shape[0] + 1;
    const data = assemble(system.data.cores.with(0, section(system.data.cores[0], 1, 0, size)));
    const reached = { ...time, size, max: nodesOf(time)[size - 1] };
    return {
      axes: axes.with(0, reached),
      train: round(add(embedded(unknowns, system.margins), data), lossless).train,
    };
  }
  const lastOf = (field: BoxField): BoxField => ({
    ...sliceAt(field, 0, field.axes[0].max),
    time: field.axes[0].max,
  });

  const watch = (u: RealTrain, step: number): boolean =>
    options.onStep?.(lastOf(withData(placed(u, step, step + 1)))) !== false;
  const { solution, status, error } =
    method === 'steps' ? stepByStep(system, time, run, watch) : atOnce(system, axes, method, run);
  const field = withData(solution);
  const unresolved = unresolvedShares(field);
  if (maxAbs(unresolved) > noticeableTail) {
    const worst = unresolved.indexOf(maxAbs(unresolved));
    run.warn(
      `The highest degrees hold ${percent(unresolved[worst])} of the norm; add nodes ${worst > 0 ? `along space axis ${worst - 1}` : 'in time'}.`,
    );
  }
  return {
    ...field,
    final: lastOf(field),
    operator: system.A,
    compression: storageOf(solution) / sizeOf(solution.shape),
    unresolved,
    ...run.finish(status === 'converged' ? tracker.status : status, error),
  };
}
