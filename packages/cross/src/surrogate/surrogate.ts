import { type Basis, createBasis, type Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { checkChoice, checkInteger, invalid, isRecord } from '@ranktrain/core/authoring';
import { view } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { take } from '@ranktrain/linalg/ndarray';
import { add, rankOne, type RealTrain, scale } from '@ranktrain/tt';
import type { FunctionalTrain } from '@ranktrain/tt/functional';
import {
  absorbRight,
  assemble,
  checkPoints,
  rightUnfolding,
  valuesAt,
} from '@ranktrain/tt/internal';
import { fromScore, interpolationMatrix } from '@ranktrain/bases/internal';
import { type Copula, type JointLaw, plausibility } from '@ranktrain/bases/joint';
import type { Curve } from './curves/curve.js';

/**
 * A cheap stand-in for a model: output j is offsets[j] + scales[j]·gⱼ(x), for a functional train g.
 * Bases hold functions, so send it to a worker as the bytes of {@link surrogateToNpz}.
 */
export interface Surrogate {
  /** The inputs' names, in the order of a point's coordinates. */
  readonly inputs: string[];
  /** The outputs' names. */
  readonly outputs: string[];
  /** One for each input, with its law. */
  readonly bases: Basis[];
  /** The coefficients of g: one mode for each basis, and a last one for the outputs. */
  readonly coefficients: RealTrain;
  /** Near each output's mean. Kept apart, so that a large one costs no digits. */
  readonly offsets: number[];
  /** Near each output's standard deviation; 0 for a constant. */
  readonly scales: number[];
  /** How the inputs depend on each other, if they do. The train takes the inputs themselves either way. */
  readonly copula?: Copula;
  /** The curves among the outputs, if there are any. A curve's values share one scale. */
  readonly curves?: readonly Curve[];
  /** The units of inputs, outputs and curves, by name, if a study gave any. */
  readonly units?: Readonly<Record<string, string>>;
  /** If a study measured them, its result's `errors`: one for each output, and infinite where unknown. */
  readonly errors?: readonly number[];
}

/** Refuses anything but a surrogate. */
export function checkSurrogate(surrogate: Surrogate): void {
  if (isRecord(surrogate) && Array.isArray(surrogate.bases) && Array.isArray(surrogate.offsets))
    return;
  throw invalid('surrogate', "a surrogate, such as a result's .surrogate", surrogate);
}

/** The smallest basis of a law. */
export function constantBasis(law: Law): Basis {
  return createBasis(
    law.atoms
      ? { basis: 'indicator', law }
      : { basis: 'polynomial', law, degree: 0, coordinate: 'normal' },
  );
}

/** A law's support, ending on an unbounded side where one draw in three million lies beyond. */
export function rangeOf(law: Law): [number, number] {
  const [low, high] = law.support;
  const open = law.logarithmic && low === 0;
  return [
    low > -Infinity && !open ? low : fromScore(law, -5),
    high < Infinity ? high : fromScore(law, 5),
  ];
}

/**
 * For each input, the least and greatest value at which the surrogate stands for the model: the
 * ends of its law, or five standard deviations out in the normal score where the law has none.
 */
export function inputRanges(surrogate: Surrogate): [number, number][] {
  checkSurrogate(surrogate);
  return surrogate.bases.map(({ law }) => rangeOf(law));
}

/** The law of a surrogate's inputs, for `fromNormals` and `toNormals` of `@ranktrain/bases/joint`. */
export function jointLawOf(surrogate: Surrogate): JointLaw {
  checkSurrogate(surrogate);
  return { laws: surrogate.bases.map(({ law }) => law), copula: surrogate.copula };
}

/** About as rare as a value beyond an input's range. */
export const leastPlausible = 1e-6;

/** The numbers of the points that lie within {@link inputRanges}, but go so far against the inputs' dependence that no check went there. */
export function implausiblePoints(surrogate: Surrogate, points: ArrayLike<number>): number[] {
  const joint = jointLawOf(surrogate);
  if (!joint.copula) return [];
  const ranges = inputRanges(surrogate);
  const inRange = (p: number): boolean =>
    ranges.every(
      ([low, high], k) =>
        points[p * ranges.length + k] >= low && points[p * ranges.length + k] <= high,
    );
  return Array.from(plausibility(joint, points)).flatMap((chance, p) =>
    chance < leastPlausible && inRange(p) ? [p] : [],
  );
}

/** The outputs without their offsets and scales, as an m × outputs array. */
export function standardValues(
  { bases, coefficients: { cores } }: Surrogate,
  points: ArrayLike<number>,
): RealArray {
  return times(
    valuesAt({ cores: cores.slice(0, -1), exponent: 0 }, bases, points),
    rightUnfolding(cores[bases.length]),
  );
}

/** The outputs at m points, given as the rows of an m × d array. They come row by row too. */
export function evaluateSurrogate(surrogate: Surrogate, points: ArrayLike<number>): Float64Array {
  checkSurrogate(surrogate);
  if (checkPoints(points, surrogate.inputs.length) === 0) return new Float64Array(0);
  const { offsets, scales } = surrogate;
  const m = offsets.length;
  return standardValues(surrogate, points).data.map(
    (g, at) => offsets[at % m] + scales[at % m] * g,
  );
}

/** Output j less its offset, over its scale. */
export function standardFunction(
  { bases, coefficients: { cores } }: Surrogate,
  j: number,
): FunctionalTrain<'float64'> {
  const [last, outputs] = cores.slice(-2);
  const closed = absorbRight(last, rightUnfolding(take(outputs, 1, [j])));
  return { bases, coefficients: assemble([...cores.slice(0, -2), closed]) };
}

/**
 * One output as a functional train, for its gradient, marginals or further Sobol indices. It has
 * no copula, so its own moments and indices are those of independent inputs.
 *
 * @param output - Its name or position.
 */
export function outputFunction(
  surrogate: Surrogate,
  output: string | number = 0,
): FunctionalTrain<'float64'> {
  checkSurrogate(surrogate);
  const { outputs, bases } = surrogate;
  const j =
    typeof output === 'string'
      ? outputs.indexOf(checkChoice('output', output, outputs))
      : checkInteger('output', output, 0, outputs.length - 1);
  const one = rankOne(
    bases.map((basis) =>
      view(
        times(interpolationMatrix(basis), {
          shape: [basis.size, 1],
          data: basis.nodes.map(() => 1),
        }),
        [-1],
      ),
    ),
  );
  const varying = scale(standardFunction(surrogate, j).coefficients, surrogate.scales[j]);
  return { bases, coefficients: add(varying, scale(one, surrogate.offsets[j])) };
}
