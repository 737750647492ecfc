// A noisy system as its file gives it: state by state, each with its range, drift, noise and start.
import type { Law } from '@ranktrain/bases';
import { RanktrainError } from '@ranktrain/core';
import {
  checkChoice,
  checkInteger,
  checkOptions,
  invalid,
  isRecord,
  within,
} from '@ranktrain/core/authoring';
import { showPoint } from '@ranktrain/fem/internal';
import { boxAxes, integral, tabulate } from '@ranktrain/kinetic';
import type {
  Boundary,
  DensityProblem,
  NoiseMatrix,
  NoisySystem,
} from '@ranktrain/kinetic/fokker-planck';
import type { EquationFile } from '../file.js';
import { checkName, entriesOf, type Formula, Formulas } from '../formulas.js';

export const stateKeys = [
  'min',
  'max',
  'drift',
  'noise',
  'diffusion',
  'boundary',
  'initial',
  'nodes',
];

/** Beyond this, ranks make any run last hours. */
const maxStates = 32;

/** A file's system. */
export interface System {
  readonly names: string[];
  readonly formulas: Formulas;
  readonly dynamics: NoisySystem;
  /** The nodes to begin with, where the file gives them. */
  readonly nodes: (number | undefined)[];
  /** For each state, whether a wall is meant to absorb, and does not merely cut off a tail. */
  readonly absorbs: boolean[];
  /** Absent for the long run. */
  readonly start?: {
    readonly time: number;
    readonly initial: DensityProblem['initial'];
    readonly hints?: number[][];
  };
}

interface State {
  readonly place: string;
  readonly keys: Record<string, unknown>;
  readonly limits: number[];
}

/** An `open` wall stands for an axis that goes on; to the solver it absorbs. */
function boundaryOf({ place, keys: { boundary = 'open' } }: State): Boundary {
  const walls = ['open', 'absorbing', 'reflecting'] as const;
  const wall = (given: unknown): 'absorbing' | 'reflecting' =>
    checkChoice(`${place}.boundary`, given, walls) === 'reflecting' ? 'reflecting' : 'absorbing';
  if (!Array.isArray(boundary))
    return checkChoice(`${place}.boundary`, boundary, [...walls, 'periodic']) === 'periodic'
      ? 'periodic'
      : wall(boundary);
  if (boundary.length === 2) return [wall(boundary[0]), wall(boundary[1])];
  throw invalid(`${place}.boundary`, 'one kind, or one for min and one for max', boundary);
}

/** σ or D. A state's entry is its own source of noise, or a list that is its row of the matrix. */
function noiseOf(
  states: readonly State[],
  read: (place: string, given: unknown) => Formula,
): Pick<NoisySystem, 'noise' | 'diffusion'> {
  const [byNoise, byDiffusion] = ['noise', 'diffusion'].map((key) =>
    states.find(({ keys }) => key in keys),
  );
  if (byNoise && byDiffusion)
    throw invalid(
      `${byDiffusion.place}.diffusion`,
      `noise, as in ${byNoise.place}; a file uses one of the two`,
      byDiffusion.keys.diffusion,
    );
  const key = byNoise ? 'noise' : 'diffusion';
  const full = states.map(({ keys }) => keys[key]).find(Array.isArray);
  const width = key === 'noise' ? (full?.length ?? 0) : states.length;
  const rows = states.map(({ place, keys: { [key]: given = 0 } }, i): Formula[] => {
    const name = `${place}.${key}`;
    if (!full) return [read(name, given)];
    const isDiagonal = key === 'diffusion' && !Array.isArray(given);
    const row =
      given === 0 || isDiagonal
        ? Array.from({ length: width }, (_, j) => (j === i ? given : 0))
        : given;
    if (Array.isArray(row) && row.length === width)
      return row.map((entry, j) => read(`${name}[${j}]`, entry));
    throw invalid(
      name,
      `a list of ${width}, one for each ${key === 'noise' ? 'source of noise' : 'state'}`,
      given,
      'shape-mismatch',
    );
  });
  const at = (values: number[]): NoiseMatrix =>
    rows.map((row, i) => {
      const entries = row.map((entry) => entry.at(values));
      if (key === 'noise' || entries[full ? i : 0] >= 0) return full ? entries : entries[0];
      const where = values.length > 0 ? ` at ${showPoint(values.slice(0, -1))}` : '';
      throw invalid(
        `${states[i].place}.diffusion${where}`,
        'a number of at least 0',
        entries[full ? i : 0],
      );
    }) as NoiseMatrix;
  const constant = rows.flat().every(({ reads }) => reads.size === 0);
  return { [key]: constant ? at([]) : (x: number[], t: number) => at([...x, t]) };
}

/** A formula for the density is normalised on this many nodes of each axis. */
const normalizingNodes = 257;

/** A point, a product of laws, or a formula for the density. */
function initialOf(
  file: EquationFile,
  states: readonly State[],
  names: string[],
  formulas: Formulas,
): Omit<NonNullable<System['start']>, 'time'> {
  if (file.initial !== undefined) {
    const own = states.find(({ keys }) => 'initial' in keys);
    if (own)
      throw invalid(
        `${own.place}.initial`,
        'nothing, as the file gives the whole density',
        own.keys.initial,
      );
    const { at } = formulas.read('initial', file.initial, names);
    const density = (x: number[]): number => {
      const value = at(x);
      if (value >= 0) return value;
      throw invalid(`initial at ${showPoint(x)}`, 'a density of at least 0', value);
    };
    const mass = integral(
      tabulate(
        density,
        boxAxes(
          states.map(({ limits }) => limits),
          normalizingNodes,
        ),
        { tolerance: 1e-9 },
      ),
    );
    if (!(mass > 0))
      throw invalid(
        'initial',
        'a density with some mass; for a narrow one, give each state a law or a point',
        mass,
      );
    return { initial: (x) => density(x) / mass };
  }
  const starts = states.map(({ place, keys: { initial }, limits: [min, max] }): Law | number => {
    const name = `${place}.initial`;
    if (initial === undefined)
      throw invalid(name, 'a number or a law, as the file has a time', initial);
    const start = isRecord(initial)
      ? formulas.law(name, { distribution: 'normal', ...initial })
      : formulas.constant(name, initial);
    if (typeof start !== 'number' && start.atoms)
      throw invalid(name, 'a number or a continuous law', start.spec.distribution);
    const middle = typeof start === 'number' ? start : start.quantile(0.5);
    if (middle >= min && middle <= max) return start;
    throw invalid(name, `a start from ${min} to ${max}`, middle);
  });
  if (starts.every((start) => typeof start === 'number')) return { initial: starts };
  const laws = starts.map((start, k) => {
    if (typeof start !== 'number') return start;
    throw invalid(`${states[k].place}.initial`, 'a law, as another state has one', start);
  });
  const densities = laws.map((law, k) => {
    const [min, max] = states[k].limits;
    if (states[k].keys.boundary !== 'periodic') return law.density;
    // The law is wrapped around the circle, as far as it has mass.
    const [first, last] = [law.quantile(1e-12), law.upperQuantile(1e-12)].map((x) =>
      Math.max(-64, Math.min(64, Math.floor((x - min) / (max - min)))),
    );
    return (x: number): number => {
      let sum = 0;
      for (let turn = first; turn <= last; turn++) sum += law.density(x + turn * (max - min));
      return sum;
    };
  });
  return {
    initial: (x) => densities.reduce((product, density, k) => product * density(x[k]), 1),
    hints: [laws.map((law) => law.quantile(0.5))],
  };
}

/** Reads the states of a file. */
export function systemOf(file: EquationFile): System {
  const entries = entriesOf(
    'states',
    file.states,
    'states by name, as in x: { min: -5, max: 5, drift: -x, noise: 1 }',
  );
  if (entries.length === 0 || entries.length > maxStates)
    throw invalid('states', `1 to ${maxStates} states`, entries.length);
  const names = entries.map(([name]) => name);
  const formulas = new Formulas(file.parameters, [...names, 't']);
  const states = entries.map(([name, keys]): State => {
    const place = `states.${name}`;
    checkName(place, name, ['t']);
    if (!isRecord(keys)) throw invalid(place, 'the keys min, max and drift', keys);
    within(place, () => checkOptions(keys, stateKeys, 'key'));
    const [min, max] = ['min', 'max'].map((key) => formulas.constant(`${place}.${key}`, keys[key]));
    if (!(min < max)) throw invalid(`${place}.max`, `a number above min = ${min}`, max);
    return { place, keys, limits: [min, max] };
  });

  let steady = true;
  const read = (place: string, given: unknown): Formula => {
    const formula = formulas.read(place, given, [...names, 't']);
    if (!formula.reads.has('t')) return formula;
    if (file.time === undefined)
      throw invalid(
        place,
        'a formula without t, as the file has no time and asks for the long run',
        given,
      );
    steady = false;
    return formula;
  };
  const drifts = states.map(({ place, keys }) => read(`${place}.drift`, keys.drift ?? 0).at);
  const noise = noiseOf(states, read);
  const dynamics: NoisySystem = {
    drift(x, t) {
      const values = [...x, t];
      return drifts.map((at) => at(values));
    },
    ...noise,
    calculus: checkChoice('calculus', file.calculus ?? 'ito', ['ito', 'stratonovich'] as const),
    box: states.map(({ limits }) => limits),
    boundaries: states.map(boundaryOf),
    steady,
  };
  const absorbs = states.map(({ keys }) => [keys.boundary].flat().includes('absorbing'));
  const nodes = states.map(({ place, keys }) =>
    keys.nodes === undefined ? undefined : checkInteger(`${place}.nodes`, keys.nodes, 8, 512),
  );
  const system = { names, formulas, dynamics, nodes, absorbs };
  if (file.time !== undefined) {
    const time = formulas.constant('time', file.time);
    if (!(time > 0))
      throw invalid('time', 'a positive number; leave it out for the long run', time);
    return { ...system, start: { time, ...initialOf(file, states, names, formulas) } };
  }

  const [started, leaking] = [
    states.find(({ keys }) => 'initial' in keys),
    states.find((_, k) => absorbs[k]),
  ];
  const place = started
    ? `${started.place}.initial`
    : leaking
      ? `${leaking.place}.boundary`
      : ['initial', 'exits'].find((key) => key in file);
  if (place === undefined) return system;
  const cause =
    leaking && !started
      ? 'an absorbing wall leaves no density in the long run'
      : 'this has no meaning in the long run';
  throw new RanktrainError('invalid-argument', `${place}: ${cause}; give a time, or leave it out`, {
    place,
  });
}
