// A user's problem, checked.
import {
  type Basis,
  type BasisSpec,
  createBasis,
  createLaw,
  gaussRule,
  type Law,
  type LawLike,
  type Rule,
} from '@ranktrain/bases';
import { RanktrainError } from '@ranktrain/core';
import {
  checkFunction,
  checkInteger,
  checkList,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
  within,
} from '@ranktrain/core/authoring';
import { checkHermitian, checkSparseSquare, isSparse } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import { type Box, boxOf } from '../../common/bounds.js';
import { inner, vectorOf } from '../../common/vectors.js';
import type { AsyncStateConstrainedProblem, Mass, StateData } from '../problem.js';

/** The weight γ and the width ε of the penalty. */
export interface Penalty {
  readonly γ: number;
  readonly ε: number;
}

/** The penalty of another weight, with ε√γ unchanged. */
export const reweighted = ({ γ, ε }: Penalty, factor: number): Penalty => ({
  γ: γ * factor,
  ε: ε / Math.sqrt(factor),
});

export interface Setting {
  readonly problem: AsyncStateConstrainedProblem;
  readonly laws: Law[];
  /** The rules of the variables that are discrete, or came as bases. */
  readonly rules: (Rule | undefined)[];
  readonly box: Box;
  readonly α: number;
  readonly penalty: Penalty;
  readonly mass: (y: Float64Array) => Float64Array;
  readonly controlMass: (u: Float64Array) => Float64Array;
  /** The diagonal of the latter. */
  readonly metric: Float64Array;
  /** These need the length of the state, which only the first solve tells. */
  readonly limit: (ξ: Float64Array, size: number) => Float64Array;
  readonly target?: (ξ: Float64Array, size: number) => Float64Array;
}

/** x∘y. */
export function product(x: Float64Array, y: Float64Array): Float64Array {
  const z = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) z[i] = x[i] * y[i];
  return z;
}

/** A user's list as doubles. This runs for every solve, so the slow check is only for the message. */
export function readVector(place: string, list: unknown, size?: number): Float64Array {
  if (list instanceof Float64Array && list.length === (size ?? list.length)) {
    let sum = 0;
    for (let i = 0; i < list.length; i++) sum += list[i] - list[i];
    if (sum === 0) return list.slice();
  }
  return vectorOf(place, list as ArrayLike<number>, size);
}

function massOf(
  place: string,
  given: Mass = 1,
): {
  times: (x: Float64Array) => Float64Array;
  diagonal: (size: number) => Float64Array;
} {
  const matrix = isSparse(given) ? given : undefined;
  if (matrix) {
    checkSparseSquare(place, matrix);
    checkHermitian(place, matrix);
  }
  let entries =
    typeof given === 'number'
      ? Float64Array.of(checkPositive(place, given))
      : matrix
        ? sparse.diagonal(matrix).data
        : vectorOf(place, given as ArrayLike<number>);
  entries.forEach((entry, i) => checkPositive(`the diagonal of ${place} at ${i}`, entry));
  const diagonal = (size: number): Float64Array => {
    if (entries.length === size) return entries;
    if (typeof given === 'number') return (entries = new Float64Array(size).fill(given));
    throw invalid(place, `${size} rows`, entries.length, 'shape-mismatch');
  };
  const times = (x: Float64Array): Float64Array => {
    const m = diagonal(x.length);
    return matrix ? sparse.multiply(matrix, x) : product(m, x);
  };
  return { times, diagonal };
}

function dataOf(place: 'limit' | 'target', given: StateData): Setting['limit'] {
  const read = (value: number | ArrayLike<number>, size?: number): Float64Array => {
    const list = typeof value === 'number' ? new Float64Array(size ?? 1).fill(value) : value;
    if (place === 'target' || !(Array.isArray(list) || list instanceof Float64Array))
      return readVector(place, list, size);
    const limits = list as ArrayLike<number>;
    const finite = Array.from(limits, (limit) => (limit === Infinity ? 0 : limit));
    return vectorOf(place, finite, size).map((_, i) => limits[i]);
  };
  if (typeof given === 'function') return (ξ, size) => read(given(ξ.slice()), size);
  let values = read(given);
  return (_, size) => (values.length === size ? values : (values = read(given, size)));
}

const fields = [
  ...['variables', 'controls', 'solve', 'limit', 'target', 'cost', 'costGradient', 'weight'],
  ...['mass', 'controlMass', 'penalty', 'smoothing', 'lower', 'upper'],
];

export function settingOf(problem: AsyncStateConstrainedProblem): Setting {
  checkOptions(problem, fields, 'field');
  const { variables, target, cost, costGradient, weight = 0, penalty = 100 } = problem;
  checkList('variables', variables, 1);
  checkFunction('solve', problem.solve);
  if (cost !== undefined || costGradient !== undefined) checkFunction('cost', cost);
  if (costGradient !== undefined) checkFunction('costGradient', costGradient);
  const controls = checkInteger('controls', problem.controls, 1, 2 ** 24);
  const [α, γ] = Object.entries({ weight, penalty }).map(([name, value]) =>
    value === 0 ? 0 : checkPositive(name, value),
  );
  if (α === 0 && target === undefined && cost === undefined)
    throw new RanktrainError(
      'invalid-argument',
      'nothing is to be minimised: give a target, a cost or a weight',
    );
  const made = variables.map((variable, k) =>
    within(`variables[${k}]`, () =>
      isRecord(variable) && ('basis' in variable || 'rule' in variable)
        ? createBasis(variable as Basis | BasisSpec)
        : { law: createLaw(variable as LawLike), rule: undefined },
    ),
  );
  const controlMass = massOf('controlMass', problem.controlMass);
  return {
    problem,
    laws: made.map(({ law }) => law),
    rules: made.map(
      ({ rule, law: { atoms } }) =>
        rule ?? (atoms && { points: atoms.values, weights: atoms.probabilities }),
    ),
    box: boxOf(problem, controls),
    α,
    penalty: {
      γ: problem.limit === undefined ? 0 : γ,
      ε: checkPositive('smoothing', problem.smoothing ?? 0.5 / Math.sqrt(γ || 1)),
    },
    mass: massOf('mass', problem.mass).times,
    controlMass: controlMass.times,
    metric: controlMass.diagonal(controls),
    limit: dataOf('limit', problem.limit ?? Infinity),
    target: target === undefined ? undefined : dataOf('target', target),
  };
}

/** The nearest of some numbers. */
export const nearest = (values: Float64Array, x: number): number =>
  values.reduce((a, b) => (Math.abs(b - x) < Math.abs(a - x) ? b : a));

/** A mean of points, with each discrete variable at the nearest value that it can take. */
export const attainable = ({ laws }: Setting, ξ: Float64Array): Float64Array =>
  ξ.map((x, k) => (laws[k].atoms ? nearest(laws[k].atoms.values, x) : x));

/** E ξ, as nearly as that is attainable. */
export function meanPoint(setting: Setting): Float64Array {
  const rules = setting.laws.map((law) => gaussRule(law, law.logarithmic ? 17 : 1));
  return attainable(
    setting,
    Float64Array.from(rules, ({ points, weights }) => inner(points, weights)),
  );
}
