// Fokker–Planck on finer and finer grids, with shorter steps, until two results agree.
import { type Outcome, RanktrainError, type Status } from '@ranktrain/core';
import { type Run, within } from '@ranktrain/core/authoring';
import { type Box, type BoxField, probability } from '@ranktrain/kinetic';
import {
  type DensityHealth,
  evolveDensity,
  exitProbability,
  stationaryDensity,
} from '@ranktrain/kinetic/fokker-planck';
import { remainingError } from '../extrapolation.js';
import type { EquationFile } from '../file.js';
import type { DensityResult } from '../result.js';
import { widened } from './open-walls.js';
import { exitsOf, type Region, regionsOf } from './regions.js';
import { densityChange, spreadOf, statesOf } from './statistics.js';
import { type System, systemOf } from './system.js';

/** The nodes of the first grid on each axis. */
const firstNodes = 32;
/** Each grid has this many times the nodes of the last. */
const growth = 1.5;
/** The most nodes on an axis, for one, two and more states; its matrices are dense. */
const maxNodes = [1025, 256, 128];
/** Each grid's steps or residual are held to this share of the last one's, so that their error shows in the change too. */
const tightening = 0.3;
/** The first grid's error of one step, as a share of the tolerance, since some dozens add up. */
const stepShare = 0.03;
/** The first grid's residual in the long run, likewise. */
const residualShare = 0.1;
/** About what a step or a residual can reach in double precision. */
const finestTolerance = 1e-11;
/** Up to this many states, the implicit scheme holds its grid in full, and is the quicker. */
const implicitStates = 2;
/** The most points of a curve in time that are kept. */
const curvePoints = 200;

/** The result on one grid. */
interface Level extends Pick<DensityResult, 'solver' | 'time' | 'mass' | 'exits' | 'moments'> {
  readonly density: BoxField & DensityHealth;
  readonly outcomes: Outcome[];
  readonly words: string;
}

const thinned = <T>(list: readonly T[]): T[] =>
  list.filter((_, i) => i % Math.ceil(list.length / curvePoints) === 0 || i === list.length - 1);

function solveLevel(
  { dynamics, start, names }: System,
  exits: readonly Region<Box>[],
  nodes: number[],
  accuracy: number,
  run: Run,
): Level {
  const controls = (): ReturnType<Run['forwarded']> => ({
    ...run.forwarded(),
    onProgress: undefined,
  });
  const grid = `${nodes.join(' × ')} Chebyshev nodes`;
  if (!start) {
    const density = stationaryDensity(dynamics, {
      ...controls(),
      nodes,
      tolerance: Math.max(finestTolerance, residualShare * accuracy),
    });
    const words = `the stationary equation as ${density.cp ? 'a sum of products, by alternating least squares' : 'a tensor train, by AMEn'}, on ${grid}`;
    return {
      solver: 'stationary',
      time: null,
      mass: 1,
      exits: [],
      moments: [],
      density,
      outcomes: [density],
      words,
    };
  }
  const initial = start.on(dynamics.box, nodes);
  const [{ time, hints }, stepTolerance] = [start, Math.max(finestTolerance, stepShare * accuracy)];
  const [problem, options] = [
    { ...dynamics, initial },
    { to: time, nodes, hints, stepTolerance, tolerance: stepTolerance / 10 },
  ];
  const walled = (dynamics.boundaries as unknown[]).flat().some((wall) => wall !== 'absorbing');
  const uniform = typeof (dynamics.noise ?? dynamics.diffusion) !== 'function';
  const solver =
    names.length > implicitStates && uniform && !walled && !Array.isArray(initial)
      ? 'splitting'
      : 'implicit';
  const moments: DensityResult['moments'] = [];
  const density = evolveDensity(problem, {
    ...controls(),
    ...options,
    scheme: solver,
    onStep(state) {
      const { mean, sd } = spreadOf(state);
      moments.push({ time: state.time, mean, sd });
    },
  });
  const left = exits.map(({ name, shape }) => ({
    name,
    ...within(`exits.${name}`, () =>
      exitProbability({ ...problem, region: shape }, { ...controls(), ...options }),
    ),
  }));
  return {
    solver,
    time: density.time,
    mass: density.mass,
    exits: left.map(({ name, probability, times, probabilities }) => ({
      name,
      probability,
      times: thinned(times),
      probabilities: thinned(probabilities),
    })),
    moments: thinned(moments),
    density,
    outcomes: [density, ...left],
    words: `${density.iterations} ${solver === 'implicit' ? 'implicit Runge–Kutta steps' : 'steps of operator splitting, with cross approximation'}, on ${grid}`,
  };
}

/** Those that a finer grid may well remove. */
const curable: readonly Status[] = ['unresolved', 'stalled', 'diverged'];

const failureOf = ({ outcomes }: Level): Status | undefined =>
  outcomes.map(({ status }) => status).find((status) => status !== 'converged');

/** The share of the mass that is seen at open walls or lost through them, and the state with most of it. */
function wallMassOf({ walls }: System, { density, mass }: Level): { share: number; state: number } {
  const absorbs = walls.map((ends) => ends.includes('absorbing'));
  const near = density.nearWalls.map((share, k) =>
    absorbs[k] || !walls[k].includes('open') ? 0 : share,
  );
  const most = Math.max(...near);
  const closed = absorbs.includes(true) || !walls.flat().includes('open');
  return {
    share: Math.max(most, closed ? 0 : Math.abs(1 - mass)),
    state:
      most > 0
        ? near.indexOf(most)
        : Math.max(
            0,
            walls.findIndex((ends) => ends.includes('open')),
          ),
  };
}

/** A wider box shows most of what a wall costs, but not all. */
const wideningMargin = 1.5;
/** Below this change between grids, a failure that both share is the problem's and not theirs. */
const roughlyResolved = 0.1;

/** Refines until the density and all probabilities change by less than the tolerance. */
export function solveDensity(file: EquationFile, run: Run): DensityResult {
  const system = systemOf(file);
  const [{ names }, regions, exits] = [
    system,
    regionsOf(file.regions, system),
    exitsOf(file.exits, system),
  ];
  const most = maxNodes[Math.min(names.length, maxNodes.length) - 1];
  const chanceOf = (
    { density, mass }: Level,
    { name, shape }: Region,
  ): DensityResult['regions'][0] => {
    const { value, standardError } = probability(
      density,
      shape,
      typeof shape === 'function' ? { seed: run.seed } : {},
    );
    return {
      name,
      probability: Math.min(1, Math.max(0, mass * value)),
      standardError: mass * standardError,
    };
  };
  const inBoxes = regions.filter(({ shape }) => typeof shape !== 'function');
  /** From one result to another on the same box. */
  const changeBetween = (from: Level, to: Level): number =>
    from.time === to.time
      ? Math.max(
          densityChange(from.density, to.density),
          ...inBoxes.map((region) =>
            Math.abs(chanceOf(from, region).probability - chanceOf(to, region).probability),
          ),
          ...from.exits.map(({ probability }, k) =>
            Math.abs(probability - to.exits[k].probability),
          ),
        )
      : Infinity;

  const changes: number[] = [];
  let nodes = system.nodes.map(
    (count, k) =>
      count ??
      Math.max(firstNodes, Math.min(system.start?.nodes?.[k] ?? 0, Math.floor(most / growth))),
  );
  let [best, accuracy] = [solveLevel(system, exits, nodes, run.tolerance, run), run.tolerance];
  let stop = run.interruption();
  while (!stop) {
    // The change between grids says nothing unless every axis is refined.
    const finer = nodes.map((count) => Math.round(growth * count));
    if (changes.length > 0 && Math.max(...finer) > most) stop = failureOf(best) ?? 'max-size';
    if (stop) break;
    const level = solveLevel(system, exits, finer, tightening * accuracy, run);
    const [failure, earlier, wasAtWalls] = [
      failureOf(level),
      failureOf(best),
      wallMassOf(system, best).share,
    ];
    if (failure === 'aborted' || failure === 'max-time') stop = failure;
    if (stop) break;
    const change = changeBetween(best, level);
    [best, nodes, accuracy] = [level, finer, tightening * accuracy];
    changes.push(change);
    const [error, atWalls] = [remainingError(changes), wallMassOf(system, level).share];
    run.record({ error });
    // No grid cures mass that is truly at an open wall. What a coarse grid puts there changes with the nodes.
    const cutOff =
      Math.abs(atWalls - wasAtWalls) < roughlyResolved * atWalls &&
      change < Math.min(roughlyResolved, atWalls);
    const settled =
      (error <= run.tolerance && (atWalls <= run.tolerance || cutOff)) ||
      (cutOff && atWalls > run.tolerance);
    if (settled && !failure) break;
    if (
      failure &&
      failure === earlier &&
      (settled || (change < roughlyResolved && !curable.includes(failure)))
    )
      stop = failure;
    stop ??= run.interruption();
  }

  /** The change of the result when its open walls move out. */
  function wallError(): number {
    const wide = widened(system);
    if (wide.factors.every((factor) => factor === 1)) return 0;
    try {
      const more = nodes.map((count, k) =>
        Math.min(maxNodes[0], Math.round(count * wide.factors[k])),
      );
      const level = solveLevel(wide.system, [], more, accuracy, run);
      if (!run.interruption()) return wideningMargin * changeBetween(level, best);
      stop ??= run.interruption();
    } catch (error) {
      // The formulas need not be defined beyond the walls.
      if (!(error instanceof RanktrainError)) throw error;
      run.warn(
        'The system could not be solved on a wider box, so what its open walls cost is known only from the mass near them.',
      );
    }
    return 0;
  }

  const { density, outcomes, words, ...found } = best;
  const { share, state } = wallMassOf(system, best);
  // In the long run, what leaks through a wall also keeps the residual from falling.
  const ofWalls = stop && stop !== 'stalled' ? share : Math.max(share, wallError());
  if (stop === 'stalled' && ofWalls > Math.max(run.tolerance, remainingError(changes)))
    stop = undefined;
  const error = Math.max(remainingError(changes), ofWalls);
  if (ofWalls > run.tolerance && (!stop || stop === 'infeasible'))
    run.warn(
      `An open wall cuts off part of the density, most likely at ${names[state]}; widen its min and max, or say what its boundary does.`,
    );
  if (stop === 'max-size')
    run.warn(
      'No finer grid fits. Narrow min and max to where the density is, or raise the tolerance.',
    );
  // Those of a sound run speak of grids and walls, which the figures above have measured.
  for (const { status, warnings } of outcomes)
    for (const warning of status === 'converged' ? [] : warnings)
      run.warn(warning.replace(/\baxis (\d+)/g, (_, k: string) => names[Number(k)]));
  const { axes, train, time } = density;
  return {
    equation: 'fokker-planck',
    file,
    tolerance: run.tolerance,
    method: words,
    ...found,
    states: statesOf(density, names),
    covariance: spreadOf(density).covariance,
    regions: regions.map((region) => chanceOf(best, region)),
    density: { axes, train, ...(time !== undefined && { time }) },
    ...run.finish(stop ?? (error <= run.tolerance ? 'converged' : 'unresolved'), error),
  };
}
