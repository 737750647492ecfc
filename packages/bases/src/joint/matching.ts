// From the correlation of two inputs, Spearman's or Pearson's, to that of their copula.
import { RanktrainError } from '@ranktrain/core';
import { gaussRule } from '../families/polynomial.js';
import { fromScore, type Law, toScore } from '../laws/law.js';
import { findRoot } from '../numerics/root.js';
import { tabulated } from '../numerics/tabulated.js';
import { compositeRule, evenBreaks, type Rule } from '../quadrature/recurrence.js';
import { normalCdf, normalDensity } from '../special.js';
import type { CopulaDefinition } from './copula.js';

/** The outer integral covers these normal scores, on panels one score wide. */
const reach = 10;
const pointsPerPanel = 6;
/** Hermite points of the inner integral, which give about five digits where a density has a kink. */
const innerPoints = 48;
/** A variance counts as infinite if the last panel on either side holds this share of it. */
const mostTailShare = 1e-4;

/** An input, or its rank, as a function of its normal score, with mean 0 and variance 1. */
export interface Standardized {
  readonly at: (z: number) => number;
  /** The scores at which a discrete input jumps. */
  readonly breaks: number[];
  /** By how much it does. */
  readonly jumps: number[];
}

function normalRule(breaks: readonly number[]): Rule {
  const { points, weights } = compositeRule(
    Float64Array.of(...evenBreaks(-reach, reach, 2 * reach), ...breaks).sort(),
    pointsPerPanel,
  );
  return { points, weights: weights.map((w, i) => 2 * reach * w * normalDensity(points[i])) };
}

const integral = ({ points, weights }: Rule, f: (z: number) => number): number =>
  points.reduce((sum, z, i) => sum + weights[i] * f(z), 0);

export function standardized(name: string, law: Law, ranks: boolean): Standardized {
  const values = Array.from(law.atoms?.values ?? []);
  const level = (x: number): number => (ranks ? law.cdf(x) - law.density(x) / 2 : x);
  const plain = law.atoms
    ? (z: number): number => level(fromScore(law, z))
    : tabulated(ranks ? normalCdf : (z) => fromScore(law, z));
  const breaks = values.slice(0, -1).map((x) => Math.max(-reach, Math.min(reach, toScore(law, x))));
  const rule = normalRule(breaks);
  const median = plain(0);
  const mean = median + integral(rule, (z) => plain(z) - median);
  const variance = integral(rule, (z) => (plain(z) - mean) ** 2);
  if (
    !(
      integral(rule, (z) => (Math.abs(z) > reach - 1 ? (plain(z) - mean) ** 2 : 0)) <
      mostTailShare * variance
    )
  )
    throw new RanktrainError(
      'invalid-argument',
      `the variance of ${name} is infinite, or lies too far in its tail for a Pearson correlation; use "kind: spearman"`,
    );
  const sd = Math.sqrt(variance);
  return {
    at: (z) => (plain(z) - mean) / sd,
    breaks,
    jumps: breaks.map((_, i) => (level(values[i + 1]) - level(values[i])) / sd),
  };
}

let innerRule: Rule | undefined;

/** The correlation of a and b, as a function of that of their copula, from −1 to 1. */
export function correlationCurve(
  a: Standardized,
  b: Standardized,
  copulaAt: (r: number) => CopulaDefinition,
): (r: number) => number {
  // The outer rule can follow jumps exactly.
  if (a.breaks.length < b.breaks.length) [a, b] = [b, a];
  const inner = (innerRule ??= gaussRule({ distribution: 'normal', mean: 0, sd: 1 }, innerPoints));
  const outer = normalRule(a.breaks);
  const [from, to] = [new Float64Array(2), new Float64Array(2)];
  return (r) => {
    if (Math.abs(r) === 1)
      return integral(
        normalRule([...a.breaks, ...b.breaks.map((z) => r * z)]),
        (z) => a.at(z) * b.at(r * z),
      );
    const map = copulaAt(r).rosenblatt([0, 1]);
    const smooth = (u: number): number => ((from[1] = u), map.toScores(from, to), b.at(to[1]));
    const above = (z: number): number => (
      (from[1] = z),
      map.toNormals(from, to),
      normalCdf(-to[1])
    );
    return integral(outer, (z) => {
      from[0] = z;
      return (
        a.at(z) *
        (b.breaks.length > 0
          ? b.breaks.reduce((sum, edge, i) => sum + b.jumps[i] * above(edge), 0)
          : integral(inner, smooth))
      );
    });
  };
}

/** The copula's correlation at which `curve` has this value. */
export function matchCorrelation(
  curve: (r: number) => number,
  value: number,
  pair: string,
): number {
  const [least, most] = [curve(-1), curve(1)];
  if (value > least && value < most)
    return findRoot((r) => curve(r) - value, [-1, least - value], [1, most - value], 1e-9);
  throw new RanktrainError(
    'invalid-argument',
    `the laws of ${pair} allow only a correlation from ${least.toFixed(3)} to ${most.toFixed(3)}, and not ${value}`,
  );
}
