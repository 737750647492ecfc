import { type Basis, basisMatrix, createBasis, type Law } from '@ranktrain/bases';
import { type Coordinate, toScore } from '@ranktrain/bases/internal';
import { RanktrainError, type RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { qr } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { identity, range, scaleAxis, scaled, take, transpose } from '@ranktrain/linalg/ndarray';
import { transformMode } from '@ranktrain/tt/internal';
import type { FitContext } from '../fitter.js';
import { coordinatesOf } from './coordinates.js';
import { orthonormalized } from './orthonormal.js';

/** The most functions of one input. */
const mostFunctions = 48;

/** The normal scores at which polynomials are clamped: at a singular end, and at a regular one. */
const singularReach = 7.5;
const regularReach = 12;

/** Laws of physics are often powers, which are short series in a logarithm once an input varies by this factor. */
const leastLogRatio = 1.2;

/** Orthonormal functions of one input, of rising degree. The first is 1. */
export interface Axis {
  readonly size: number;
  /** Whether they are bounded where the law goes. */
  readonly bounded: boolean;
  /** The functions (rows), or the first `size`, at these values of the input (columns). */
  features(x: ArrayLike<number>, size?: number): RealArray;
  /** A basis that a surrogate can hold, and a core of these functions in its terms. */
  express(core: RealArray): { basis: Basis; core: RealArray };
  /** The basis that spans the first `size` functions. */
  basis(size: number): Basis;
  /** A Gauss rule for products of these functions. */
  readonly rule: Basis['rule'];
}

function discreteAxis(law: Law): Axis {
  const basis = createBasis({ basis: 'indicator', law });
  const size = Math.min(basis.size, mostFunctions);
  const { nodes, rule } = basis;
  const [low, span] = [nodes[0], nodes[basis.size - 1] - nodes[0] || 1];
  const V = allocate([basis.size, size]);
  nodes.forEach((x, i) => {
    const angle = Math.acos(Math.min(1, (2 * (x - low)) / span - 1));
    for (let j = 0; j < size; j++) V.data[i * size + j] = Math.cos(j * angle);
  });
  const { Q } = qr(scaleAxis(V, 0, rule.weights.map(Math.sqrt)));
  const change = scaled(Q, Math.sign(Q.data[0]));
  return {
    size,
    rule,
    bounded: true,
    basis: () => basis,
    features: (x, count = size) =>
      times(take(change, 1, range(0, count)), basisMatrix(basis, x), 'transpose', 'transpose'),
    express: (core) => ({
      basis,
      core: transformMode(core, take(change, 1, range(0, core.shape[1]))),
    }),
  };
}

/** Where to hold polynomials constant, if their coordinate is infinite at an end that users may evaluate. */
function clampFor(law: Law, coordinate: Coordinate): { reach?: number[] } {
  const singular = law.support.map((end) =>
    coordinate === 'normal'
      ? Number.isFinite(end)
      : coordinate === 'log' && end === 0 && !law.logarithmic,
  );
  // As near to the end as doubles can tell apart.
  const score = (end: number, side: number): number =>
    Math.abs(toScore(law, end - side * Math.abs(end) * 1e-12));
  const reach = [-1, 1].map(
    (side, i) =>
      side * (singular[i] ? Math.min(singularReach, score(law.support[i], side)) : regularReach),
  );
  return singular.includes(true) ? { reach } : {};
}

function polynomialAxis(law: Law, coordinate: Coordinate): Axis | undefined {
  const clamp = clampFor(law, coordinate);
  const made = new Map<number, Basis>();
  const basisOf = (size: number): Basis => {
    const basis =
      made.get(size) ??
      createBasis({ basis: 'polynomial', law, degree: size - 1, coordinate, ...clamp });
    made.set(size, basis);
    return basis;
  };
  try {
    const whole = basisOf(mostFunctions);
    if (!whole.nodes.every(Number.isFinite)) return undefined;
    return {
      size: mostFunctions,
      rule: whole.rule,
      basis: basisOf,
      bounded:
        coordinate !== 'normal' &&
        law.support.every((end) => Number.isFinite(coordinate === 'log' ? Math.log(end) : end)),
      features: (x, size = mostFunctions) => transpose(basisMatrix(basisOf(size), x)),
      express: (core) => ({ basis: basisOf(core.shape[1]), core }),
    };
  } catch (error) {
    // A heavy tail has no plain polynomials.
    if (error instanceof RanktrainError) return undefined;
    throw error;
  }
}

/** The functions of an orthonormal basis whose first is 1. */
function givenAxis(basis: Basis): Axis {
  return {
    size: basis.size,
    rule: basis.rule,
    bounded: basis.law.support.every(Number.isFinite),
    basis: () => basis,
    features: (x, size = basis.size) => transpose(take(basisMatrix(basis, x), 1, range(0, size))),
    express: (core) => ({
      basis,
      core: transformMode(core, take(identity(basis.size), 1, range(0, core.shape[1]))),
    }),
  };
}

const families = new WeakMap<Law | Basis, Axis[]>();

/** For each input, the families of functions worth trying, its natural one first. Each is made once. */
export function choicesOf({ laws, bases }: Pick<FitContext, 'laws' | 'bases'>): Axis[][] {
  // Many inputs often have one law.
  const bySpec = new Map<unknown, Axis[]>();
  const sharedAxes = (law: Law): Axis[] => {
    const plain = Object.values(law.spec).every((value) => Object(value) !== value);
    const key = plain ? JSON.stringify(law.spec) : law;
    return bySpec.set(key, bySpec.get(key) ?? axesOf(law)).get(key) as Axis[];
  };
  return laws.map((law, k) => {
    const basis = bases?.[k];
    const axes =
      families.get(basis ?? law) ?? (basis ? [givenAxis(orthonormalized(basis))] : sharedAxes(law));
    families.set(basis ?? law, axes);
    return axes;
  });
}

function axesOf(law: Law): Axis[] {
  if (law.atoms) return [discreteAxis(law)];
  const wide = law.support[0] >= 0 && law.quantile(0.999) > leastLogRatio * law.quantile(0.001);
  const all = new Set<Coordinate>([...coordinatesOf(law), ...(wide ? (['log'] as const) : [])]);
  return [...all].flatMap((coordinate) => polynomialAxis(law, coordinate) ?? []);
}

/** For each input, its functions (rows) at the points (columns). */
export function featuresAt(axes: readonly Axis[], points: RealArray): RealArray[] {
  return axes.map((axis, k) => axis.features(take(points, 1, [k]).data));
}

const projections = new WeakMap<Axis, Map<Axis, RealArray>>();

/** The matrix that projects the first n functions of `from` onto the first m of `to`. */
export function projection(from: Axis, n: number, to: Axis, m: number): RealArray {
  const { points, weights } = to.rule;
  const known = projections.get(from) ?? new Map<Axis, RealArray>();
  const whole =
    known.get(to) ??
    times(scaleAxis(to.features(points), 1, weights), from.features(points), 'plain', 'transpose');
  projections.set(from, known.set(to, whole));
  return take(take(whole, 0, range(0, m)), 1, range(0, n));
}
