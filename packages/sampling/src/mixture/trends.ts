// The polynomials of a shear, by forward selection among the products of terms already chosen.
import { tabulatedNormalCdf } from '@ranktrain/bases/internal';
import { range } from '@ranktrain/linalg/ndarray';
import { cut, type ShearStep, type Trend } from '../maps/shear.js';
import type { WeightedPoints } from './fit.js';

const mostTerms = 96;
/** Past this degree, a polynomial swings too much just outside its samples. */
const mostDegree = 8;
/** The candidates that are held, as each costs a pass over the samples at every step. */
const mostCandidates = 400;
/** The effective samples that each term needs. */
const samplesPerTerm = 5;
/** A term must explain this many times what chance does. */
const leastEvidence = 8;
/** Terms that explain nothing may still lead to some that do, as x leads to x² on a symmetric ridge. */
const patience = 3;
/** A variable is sheared if that leaves less than this share of the spread that a straight line in the scores does. */
const leastGain = 0.7;
/** A bounded one needs less, as its score's own bend gives heavy tails that the spread hardly shows. */
const leastBoundedGain = 0.93;
/** A ridge is at most this share of its variable's whole spread. A looser trend, as of noise with its misfit, is better left to the mixture. */
const mostRidgeWidth = 0.4;
/** A probability that spreads more than this meets its ends too often for a line. */
const mostBoundedSpread = 0.08;

interface Term {
  readonly parent: number;
  readonly factor: number;
  readonly powers: number[];
  /** At the samples, times the roots of their weights. */
  readonly values: Float64Array;
  /** What the chosen terms leave of those, and how much of each chosen one was taken out. */
  readonly rest: Float64Array;
  readonly overlaps: number[];
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let p = 0; p < a.length; p++) sum += a[p] * b[p];
  return sum;
}

/** Takes a chosen term out of `rest`, and says how much of it there was. */
function deflate(rest: Float64Array, chosen: Float64Array, square: number): number {
  const overlap = dot(rest, chosen) / square;
  for (let p = 0; p < rest.length; p++) rest[p] -= overlap * chosen[p];
  return overlap;
}

/** The regression of `values` on polynomials of `columns` up to a degree, with its weighted residuals. */
function regress(
  columns: readonly Float64Array[],
  values: Float64Array,
  roots: Float64Array,
  degree: number,
): Pick<Trend, 'parents' | 'factors' | 'coefficients' | 'spread'> & { left: Float64Array } {
  const effective = 1 / roots.reduce((sum, root) => sum + root ** 4, 0);
  const left = values.map((value, p) => value * roots[p]);
  const chosen: (Term & { square: number; share: number })[] = [];
  const seen = new Set<string>();
  let candidates: Term[] = [];
  const choose = (term: Term): void => {
    const square = dot(term.rest, term.rest);
    chosen.push({ ...term, square, share: deflate(left, term.rest, square) });
    candidates = candidates.filter((other) => other !== term);
    for (const other of candidates) other.overlaps.push(deflate(other.rest, term.rest, square));
    if (term.powers.reduce((a, b) => a + b, 0) >= degree) return;
    columns.forEach((column, factor) => {
      const powers = term.powers.with(factor, term.powers[factor] + 1);
      if (candidates.length >= mostCandidates || seen.size === seen.add(powers.join()).size) return;
      const own = term.values.map((value, p) => value * column[p]);
      const rest = own.slice();
      const overlaps = chosen.map((other) => deflate(rest, other.rest, other.square));
      candidates.push({ parent: chosen.length - 1, factor, powers, values: own, rest, overlaps });
    });
  };
  choose({
    parent: 0,
    factor: 0,
    powers: columns.map(() => 0),
    values: roots,
    rest: roots,
    overlaps: [],
  });
  // Every straight term goes in, so that all products of two are candidates.
  for (const term of [...candidates]) if (dot(term.rest, term.rest) > 1e-12) choose(term);
  let kept = { count: chosen.length, left: left.slice() };
  const most = Math.min(mostTerms + columns.length, effective / samplesPerTerm);
  while (chosen.length < Math.min(most, kept.count + patience) && candidates.length > 0) {
    const gains = candidates.map(({ rest, values: own }) => {
      const square = dot(rest, rest);
      return square > 1e-14 * dot(own, own) ? dot(rest, left) ** 2 / square : 0;
    });
    const gain = Math.max(...gains);
    if (!(gain > 0)) break;
    choose(candidates[gains.indexOf(gain)]);
    if (gain * effective > leastEvidence * dot(left, left))
      kept = { count: chosen.length, left: left.slice() };
  }
  const terms = chosen.slice(0, kept.count);
  const coefficients = terms.map(({ share }) => share);
  for (let i = terms.length - 1; i > 0; i--)
    terms[i].overlaps.forEach((overlap, j) => (coefficients[j] -= overlap * coefficients[i]));
  return {
    parents: terms.slice(1).map(({ parent }) => parent),
    factors: terms.slice(1).map(({ factor }) => factor),
    coefficients,
    spread: Math.max(1e-15, Math.sqrt(dot(kept.left, kept.left))),
    left: kept.left,
  };
}

/**
 * The shear that straightens these samples in normal scores, if any variable gains from one.
 *
 * @param bounded - For each variable, whether its law has two ends.
 * @param smooth - The variables that may be moved.
 */
export function fitShear(
  { points, weights }: WeightedPoints,
  bounded: readonly boolean[],
  smooth: readonly number[],
): ShearStep | undefined {
  const d = bounded.length;
  const roots = weights.map(Math.sqrt);
  const scores = range(0, d).map((k) => weights.map((_, p) => points[p * d + k]));
  const residuals: Float64Array[] = [];
  const trends = scores.map((z, k): Trend => {
    const straight = regress(scores.slice(0, k), z, roots, 1).spread;
    const { left, ...fit } = regress(
      residuals,
      bounded[k] ? z.map(tabulatedNormalCdf) : z,
      roots,
      mostDegree,
    );
    // The spread of a probability, as that of a score where the samples lie.
    const slope = bounded[k]
      ? z.reduce(
          (sum, score, p) =>
            sum + (weights[p] * Math.exp(-(score ** 2) / 2)) / Math.sqrt(2 * Math.PI),
          0,
        )
      : 1;
    const thin = bounded[k]
      ? fit.spread < Math.min(mostBoundedSpread, leastBoundedGain * slope * straight)
      : fit.spread < leastGain * straight;
    const isRidge = fit.spread / slope < mostRidgeWidth * regress([], z, roots, 1).spread;
    residuals.push(left.map((value, p) => cut(value / roots[p] / fit.spread)));
    return { ...fit, bounded: bounded[k], sheared: thin && isRidge && smooth.includes(k) };
  });
  return trends.some(({ sheared }) => sheared) ? { kind: 'shear', trends, fixed: [] } : undefined;
}
