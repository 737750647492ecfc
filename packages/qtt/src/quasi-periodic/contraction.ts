// All that is known before any solve: the simple coefficient, the step and the contraction factor.
import { createRandom } from '@ranktrain/core';
import {
  checkChoice,
  checkFinite,
  checkList,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { unravel } from '@ranktrain/core/internal';
import { sizeOf } from '@ranktrain/core/ndarray';
import { hermitianEigen } from '@ranktrain/linalg';
import { range } from '@ranktrain/linalg/ndarray';
import { coreOf } from '../cores/automaton.js';
import { type Coefficient, type Parts, partsOf, type Subdomains, valueOf } from './problem.js';

/** The step of the iteration u ← u − ρA₀⁻¹(Au − f), and the factor q by which each one cuts the error. */
export interface Contraction {
  readonly step: number;
  readonly factor: number;
}

/** `'sharp'` is ρ = 2/(low + high). `'theorem'` is ρ = low/high², which needs no symmetry and is much slower. */
export type StepRule = 'sharp' | 'theorem';

/** The contraction for any A and A₀ with low·A₀ ≤ A ≤ high·A₀. */
export function contractionFor(bounds: readonly number[], rule: StepRule = 'sharp'): Contraction {
  checkList('ratioBounds', bounds, 2);
  const [low, high] = bounds.map((bound) => checkPositive('ratioBounds', bound));
  if (low > high) throw invalid('ratioBounds', 'the lower bound first', bounds);
  if (checkChoice('rule', rule, ['sharp', 'theorem']) === 'theorem')
    return { step: low / high ** 2, factor: Math.sqrt(1 - (low / high) ** 2) };
  return { step: 2 / (low + high), factor: (high - low) / (high + low) };
}

/** For subdomains on which a spans the given ranges, the constants a₀ that contract best, and the bounds on a/a₀. */
export function optimalConstants(ranges: readonly (readonly number[])[]): {
  constants: number[];
  ratioBounds: number[];
} {
  checkList('ranges', ranges, 1);
  for (const bounds of ranges) contractionFor(bounds);
  const spread = Math.sqrt(Math.max(...ranges.map(([low, high]) => high / low)));
  return {
    constants: ranges.map(([low, high]) => Math.sqrt(low * high)),
    ratioBounds: [1 / spread, spread],
  };
}

/** The least and the largest eigenvalue of `a` at random points of a box, with the points. */
function sampleEigenvalues(
  a: Parts,
  low: readonly number[],
  high: readonly number[],
  count: number,
): { point: number[]; least: number; most: number }[] {
  const [random, d] = [createRandom(1, 'survey'), low.length];
  const isotropic = a.every(({ matrix }) => !matrix);
  return range(0, isotropic ? count : count / 4).map(() => {
    const point = low.map((start, k) => start + random.uniform() * (high[k] - start));
    const values = isotropic
      ? [valueOf(a, point)]
      : hermitianEigen(coreOf([d, d], (i, j) => valueOf(a, point, i, j))).values;
    if (!(values[0] > 0))
      throw invalid(
        `a at (${point.join(', ')})`,
        isotropic ? 'a positive number' : 'positive eigenvalues',
        values[0],
      );
    return { point, least: values[0], most: values[values.length - 1] };
  });
}

const extent = (samples: readonly { least: number; most: number }[]): number[] =>
  samples.reduce(
    ([low, high], { least, most }) => [Math.min(low, least), Math.max(high, most)],
    [Infinity, 0],
  );

/** The cuts of `a0` on each axis, if it has any. */
export const cutsOf = (a0: Coefficient | Subdomains | undefined): Subdomains['cuts'] =>
  isRecord(a0) ? (a0 as unknown as Subdomains).cuts : [];

/** Samples for the constant of each subdomain, which affects only the speed. */
const subdomainSamples = 2000;
/** Samples for the bounds on a/a₀, on which the error bounds rest. */
const boundSamples = 20_000;

/** The simple coefficient that the problem asks for. */
export function simpleCoefficient(
  given: Coefficient | Subdomains,
  a: Parts,
  size: readonly number[],
): Parts {
  if (!isRecord(given)) return partsOf('a0', given as Coefficient, size.length);
  checkOptions(given, ['cuts', 'constants'], 'field');
  const { cuts, constants = 'optimal' } = given as unknown as Subdomains;
  checkChoice('a0.constants', constants, ['optimal', 'homogenized']);
  checkList('a0.cuts', cuts, size.length);
  const edges = size.map((length, k) => {
    checkList(`a0.cuts[${k}]`, cuts[k]);
    return [
      0,
      ...new Set(
        cuts[k]
          .filter((x) => checkFinite(`a0.cuts[${k}]`, x) > 0 && x < length)
          .sort((x, y) => x - y),
      ),
      length,
    ];
  });
  const counts = edges.map(({ length }) => length - 1);
  const terms = range(0, sizeOf(counts)).map((box) => {
    const [low, high] = [0, 1].map((end) => unravel(box, counts).map((i, k) => edges[k][i + end]));
    const samples = sampleEigenvalues(a, low, high, subdomainSamples);
    const c =
      constants === 'optimal'
        ? optimalConstants([extent(samples)]).constants[0]
        : samples.length / samples.reduce((sum, { least, most }) => sum + 2 / (least + most), 0);
    return size.map(
      (length, k) => (x: number) =>
        x >= low[k] && (x < high[k] || high[k] === length) ? (k === 0 ? c : 1) : 0,
    );
  });
  return partsOf('a0', terms, size.length);
}

/** Bounds on a/a₀: the user's, if no sample refutes them, or else the samples' own. */
export function ratioBoundsOf(
  a: Parts,
  a0: Parts,
  size: readonly number[],
  claimed: readonly number[] | undefined,
): readonly number[] {
  const samples = sampleEigenvalues(
    a,
    size.map(() => 0),
    size,
    boundSamples,
  ).map(({ point, least, most }) => {
    const simple = checkPositive(`a0 at (${point.join(', ')})`, valueOf(a0, point));
    return { point, least: least / simple, most: most / simple };
  });
  if (!claimed) return extent(samples);
  contractionFor(claimed);
  const outside = samples.find(
    ({ least, most }) => least < claimed[0] * (1 - 1e-12) || most > claimed[1] * (1 + 1e-12),
  );
  if (outside)
    throw invalid(
      'ratioBounds',
      `bounds that hold a/a0 = ${outside.least < claimed[0] ? outside.least : outside.most} at (${outside.point.join(', ')})`,
      claimed,
    );
  return claimed;
}
