// A noisy system as its file gives it: state by state, each with its range, drift, noise and start.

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

import type { Boundary, NoiseMatrix, NoisySystem } from '@ranktrain/kinetic/fokker-planck';
import type { EquationFile } from '../file.js';
import { checkName, entriesOf, type Formula, Formulas } from '../formulas.js';
import { type Initial, initialOf, type State } from './initial.js';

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
  /** For each state, the kinds of its two ends as the file names them. */
  readonly walls: unknown[][];
  /** Absent for the long run. */
  readonly start?: Initial & { readonly time: number };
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
  const walls = states.map(({ keys: { boundary = 'open' } }): unknown[] =>
    Array.isArray(boundary) ? boundary : [boundary, boundary],
  );
  const nodes = states.map(({ place, keys }) =>
    keys.nodes === undefined ? undefined : checkInteger(`${place}.nodes`, keys.nodes, 8, 512),
  );
  const system = { names, formulas, dynamics, nodes, walls };
  if (file.time !== undefined) {
    const time = formulas.constant('time', file.time);
    if (!(time > 0))
      throw invalid('time', 'a positive number; leave it out for the long run', time);
    return { ...system, start: { time, ...initialOf(file.initial, states, names, formulas) } };
  }

  const [started, leaking] = [
    states.find(({ keys }) => 'initial' in keys),
    states.find((_, k) => walls[k].includes('absorbing')),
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
