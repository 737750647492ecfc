// The density from which a file's system starts.
import type { Law } from '@ranktrain/bases';
import { invalid, isRecord } from '@ranktrain/core/authoring';
import { showPoint } from '@ranktrain/fem/internal';
import { boxAxes, type Box, integral, tabulate } from '@ranktrain/kinetic';
import type { DensityProblem } from '@ranktrain/kinetic/fokker-planck';
import type { Formulas } from '../formulas.js';

/** One entry of `states`. */
export interface State {
  readonly place: string;
  readonly keys: Record<string, unknown>;
  readonly limits: number[];
}

export interface Initial {
  /** The start, for a box with so many nodes. */
  readonly on: (box: Box, nodes: readonly number[]) => DensityProblem['initial'];
  readonly hints?: number[][];
  /** For each state, the nodes that begin to resolve it. */
  readonly nodes?: number[];
}

/** A formula for the density is normalised on this many nodes of each axis. */
const normalizingNodes = 257;

function ofFormula(
  given: unknown,
  states: readonly State[],
  names: string[],
  formulas: Formulas,
): Initial {
  const own = states.find(({ keys }) => 'initial' in keys);
  if (own)
    throw invalid(
      `${own.place}.initial`,
      'nothing, as the file gives the whole density',
      own.keys.initial,
    );
  const { at } = formulas.read('initial', given, names);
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
  return { on: () => (x) => density(x) / mass };
}

/** A law is wrapped around a circle as far as its tails hold this much, but at most so many turns. */
const wrappedTail = 1e-12;
const mostTurns = 64;

/** A law's density on an axis of n Chebyshev nodes. */
function densityOn(
  law: Law,
  [min, max]: readonly number[],
  n: number,
  periodic: boolean,
): (x: number) => number {
  const turnOf = (x: number): number =>
    Math.max(-mostTurns, Math.min(mostTurns, Math.floor((x - min) / (max - min))));
  const [first, last] = periodic
    ? [law.quantile(wrappedTail), law.upperQuantile(wrappedTail)].map(turnOf)
    : [0, 0];
  const wrapped = (f: (x: number) => number, x: number): number => {
    let sum = 0;
    for (let turn = first; turn <= last; turn++) sum += f(x + turn * (max - min));
    return sum;
  };
  // A lognormal law is smooth at the end of its support, and the others may jump there.
  if (law.spec.distribution === 'lognormal' || !law.support.some(Number.isFinite))
    return (x) => wrapped(law.density, x);
  // Means over the cell of each node keep the mass across a jump, where values at the nodes would not.
  const [centre, radius] = [(min + max) / 2, (max - min) / 2];
  return (x) => {
    const θ = Math.acos(Math.max(-1, Math.min(1, (x - centre) / radius)));
    const [low, high] = [1, -1].map(
      (side) =>
        centre +
        radius * Math.cos(Math.max(0, Math.min(Math.PI, θ + (side * Math.PI) / (2 * (n - 1))))),
    );
    return (wrapped(law.cdf, high) - wrapped(law.cdf, low)) / (high - low);
  };
}

/** The nodes of an axis for each interquartile range of a law, which puts about one on each standard deviation. */
const nodesPerSpread = 2;

/** A point or a product of laws, from the states' own keys; or the formula `given` for the whole density. */
export function initialOf(
  given: unknown,
  states: readonly State[],
  names: string[],
  formulas: Formulas,
): Initial {
  if (given !== undefined) return ofFormula(given, states, names, formulas);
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
  if (starts.every((start) => typeof start === 'number')) return { on: () => starts };
  const laws = starts.map((start, k) => {
    if (typeof start !== 'number') return start;
    throw invalid(`${states[k].place}.initial`, 'a law, as another state has one', start);
  });
  return {
    on(box, nodes) {
      const densities = laws.map((law, k) =>
        densityOn(law, box[k], nodes[k], states[k].keys.boundary === 'periodic'),
      );
      return (x) => densities.reduce((product, density, k) => product * density(x[k]), 1);
    },
    hints: [laws.map((law) => law.quantile(0.5))],
    nodes: laws.map((law, k) =>
      Math.ceil(
        (nodesPerSpread * (states[k].limits[1] - states[k].limits[0])) /
          (law.quantile(0.75) - law.quantile(0.25)),
      ),
    ),
  };
}
