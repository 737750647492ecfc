// Fokker–Planck on finer and finer grids, with shorter steps, until two results agree.
import type { Outcome, Status } from '@ranktrain/core';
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
  const [{ time, initial, hints }, stepTolerance] = [
    start,
    Math.max(finestTolerance, stepShare * accuracy),
  ];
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

/** The share of the mass that open walls cut off or have near them, and the state most to blame. */
function truncationOf(
  { absorbs }: System,
  { density, mass }: Level,
): { share: number; state: number } {
  const near = density.nearWalls.map((share, k) => (absorbs[k] ? 0 : share));
  const most = Math.max(...near);
  return {
    share: Math.max(most, absorbs.includes(true) ? 0 : Math.abs(1 - mass)),
    state: near.indexOf(most),
  };
}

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
  const chances = (level: Level): number[] =>
    [
      ...regions
        .filter(({ shape }) => typeof shape !== 'function')
        .map((region) => chanceOf(level, region)),
      ...level.exits,
    ].map(({ probability }) => probability);

  const changes: number[] = [];
  let nodes = system.nodes.map((count) => count ?? firstNodes);
  let best = solveLevel(system, exits, nodes, run.tolerance, run);
  let stop = run.interruption();
  for (let round = 1; !stop; round++) {
    // The change between grids says nothing unless every axis is refined.
    const finer = nodes.map((count) => Math.round(growth * count));
    if (
      round > 1 &&
      Math.max(...finer) > Math.max(most, ...system.nodes.map((count = 0) => growth ** 2 * count))
    )
      stop = failureOf(best) ?? 'max-size';
    if (stop) break;
    const level = solveLevel(
      system,
      exits,
      (nodes = finer.map((count) => Math.min(count, maxNodes[0]))),
      run.tolerance * tightening ** round,
      run,
    );
    const failure = failureOf(level);
    if (failure === 'aborted' || failure === 'max-time') stop = failure;
    if (stop) break;
    const [before, earlier] = [chances(best), failureOf(best)];
    const ofChances = chances(level).map((p, k) => Math.abs(p - before[k]));
    changes.push(
      level.time === best.time
        ? Math.max(densityChange(best.density, level.density), ...ofChances)
        : Infinity,
    );
    best = level;
    const error = remainingError(changes);
    run.record({ error });
    // Where an open wall cuts off mass, no grid meets the tolerance.
    const settled = error <= Math.max(run.tolerance, truncationOf(system, level).share / 2);
    if (settled && !failure) break;
    if (
      failure &&
      (curable.includes(failure) ? settled && failure === earlier : failure === earlier)
    )
      stop = failure;
    stop ??= run.interruption();
  }

  const { density, outcomes, words, ...found } = best;
  const cut = truncationOf(system, best);
  if (cut.share > run.tolerance)
    run.warn(
      `${Number((100 * cut.share).toPrecision(2))}% of the mass lies at or beyond an open wall, most of it at ${names[cut.state]}; widen its min and max, or say what its boundary does.`,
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
    ...run.finish(
      stop ?? (cut.share > run.tolerance ? 'unresolved' : 'converged'),
      Math.max(remainingError(changes), cut.share),
    ),
  };
}
