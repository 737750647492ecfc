// A law's normal score Φ⁻¹(F(x)) as Chebyshev series on intervals, so that an export needs no
// special function, whatever the law. The series are in a variable u in which the tails are smooth.
import type { Law } from '@ranktrain/bases';
import { toScore, unitLobattoPoints, writeChebyshev } from '@ranktrain/bases/internal';
import { RanktrainError } from '@ranktrain/core';
import { describe } from '@ranktrain/core/authoring';
import { allocate, maxAbs } from '@ranktrain/core/ndarray';
import { solveDense } from '@ranktrain/linalg';
import { range } from '@ranktrain/linalg/ndarray';
import { less, real } from './literals.js';

export interface ScoreTable {
  /** The variable u, as an expression in `x`. */
  readonly variable: (x: string) => string;
  /** The ends of the intervals. Beyond the outer two the score is infinite. */
  readonly breaks: Float64Array;
  /** For each interval, `terms` coefficients. */
  readonly series: Float64Array;
  readonly terms: number;
}

/** More terms would save few intervals, and cost every evaluation. */
const mostTerms = 12;

/** The error allowed in a score, relative where it exceeds 1. The laws' own rounding is a tenth of it. */
const tolerance = 1e-13;

/** Halving an interval cuts a true error by more than this factor in one half at least. Rounding stays in both. */
const leastGain = 4;

/** A law's rounding is let pass up to this error in its distribution function. */
const mostNoise = 1e-9;

/** Probabilities underflow past this score. */
const largestScore = 37;

/** Beyond those between a law's kinks. One that it does not declare takes about twenty. */
const mostIntervals = 4000;

/** A law that is rough in both halves of so small a share of the table is rough throughout. */
const finestShare = 1e-6;

/** Tails that reach this many interquartile ranges are drawn in by asinh. */
const heavyReach = 50;

/** The nearest that a table comes to a finite end at zero, and the furthest that it goes. */
const extremes = { least: 1e-300, most: 1e300 };

/** Another language's logarithm may differ in its last bits, so the table is this much longer. */
const slack = 1e-13;

/** The table passes the scores at which its basis stops by this much. */
const margin = 0.01;

interface Variable {
  readonly text: ScoreTable['variable'];
  readonly of: (x: number) => number;
  readonly inverse: (u: number) => number;
}

function variableOf(law: Law): Variable {
  const [a, b] = law.support;
  const above = (x: string): string => `log(positive(${less(x, a)}))`;
  const below = (x: string): string => `log(positive(${real(b)} - ${x}))`;
  if (a > -Infinity && b < Infinity)
    return {
      text: (x) => `${above(x)} - ${below(x)}`,
      of: (x) => Math.log(x - a) - Math.log(b - x),
      inverse: (u) => (u < 0 ? a + (b - a) / (1 + Math.exp(-u)) : b - (b - a) / (1 + Math.exp(u))),
    };
  if (a > -Infinity)
    return { text: above, of: (x) => Math.log(x - a), inverse: (u) => a + Math.exp(u) };
  if (b < Infinity)
    return {
      text: (x) => `-${below(x)}`,
      of: (x) => -Math.log(b - x),
      inverse: (u) => b - Math.exp(-u),
    };
  const [centre, width] = [law.quantile(0.5), law.quantile(0.75) - law.quantile(0.25)];
  const linear = (x: string): string => `(${less(x, centre)}) / ${real(width)}`;
  return law.upperQuantile(1e-15) - law.quantile(1e-15) < heavyReach * width
    ? { text: linear, of: (x) => (x - centre) / width, inverse: (u) => centre + width * u }
    : {
        text: (x) => `asinh(${linear(x)})`,
        of: (x) => Math.asinh((x - centre) / width),
        inverse: (u) => centre + width * Math.sinh(u),
      };
}

/** The u at which the score passes `limit`, or as far towards it as doubles and the law can go. */
function endAt(law: Law, { of, inverse }: Variable, side: -1 | 1, limit: number): number {
  const end = law.support[Number(side > 0)];
  // Just over half a unit in the last place rounds to the neighbour.
  const step = Math.max(extremes.least, 0.51 * Number.EPSILON * Math.abs(end));
  const last = of(Number.isFinite(end) ? end - side * step : side * extremes.most);
  const within = (u: number): boolean => side * toScore(law, inverse(u)) <= side * limit + margin;
  let [inner, outer] = [
    of(law.quantile(0.5)),
    Math.max(-extremes.most, Math.min(extremes.most, last)),
  ];
  if (!Number.isFinite(inner) || !within(inner)) inner = endInside(law, of, side);
  if (within(outer)) return outer;
  for (let middle = (inner + outer) / 2; middle !== inner && middle !== outer;) {
    if (within(middle)) inner = middle;
    else outer = middle;
    middle = (inner + outer) / 2;
  }
  return of(inverse(inner));
}

/** A u whose score is short of any limit on this side. */
function endInside(law: Law, of: Variable['of'], side: number): number {
  const end = law.support[Number(side < 0)];
  const step = Math.max(extremes.least, Number.EPSILON * Math.abs(end));
  const far = side > 0 ? law.quantile(1e-300) : law.upperQuantile(1e-300);
  return of(
    Number.isFinite(end)
      ? end + side * step
      : Math.max(-extremes.most, Math.min(extremes.most, far)),
  );
}

interface Interval {
  readonly low: number;
  readonly high: number;
  readonly series: Float64Array;
  /** The largest error between the nodes, over the tolerance. */
  readonly excess: number;
  /** A bound on what that does to the distribution function. */
  readonly shift: number;
}

/** The even points are the nodes, and the odd ones check the series. */
const shares = unitLobattoPoints(2 * (mostTerms - 1));

function fitted(law: Law, { of, inverse }: Variable, low: number, high: number): Interval {
  // Near a finite end doubles are sparse, so each point is taken where it really lies.
  const points = Array.from(shares, (share) => inverse(low + share * (high - low)));
  const place = (x: number): number => (2 * of(x) - low - high) / (high - low);
  const scoreAt = (x: number): number =>
    Math.max(-largestScore - 1, Math.min(largestScore + 1, toScore(law, x)));
  const nodes = [...new Map(points.flatMap((x, i) => (i % 2 ? [] : [[place(x), x] as const])))];
  const row = new Float64Array(mostTerms);
  const termsAt = (t: number): Float64Array => (writeChebyshev(t, mostTerms, row, 0), row);
  const V = allocate([nodes.length, nodes.length]);
  nodes.forEach(([t], i) => V.data.set(termsAt(t).subarray(0, nodes.length), i * nodes.length));
  const series = new Float64Array(mostTerms);
  const data = Float64Array.from(nodes, ([, x]) => scoreAt(x));
  if (!data.every(Number.isFinite) || !V.data.every(Number.isFinite))
    return { low, high, series, excess: Infinity, shift: Infinity };
  series.set(solveDense(V, { shape: [nodes.length, 1], data }).data);
  const scores = points.map(scoreAt);
  const errors = points.map((x, i) =>
    termsAt(place(x)).reduce((sum, term, k) => sum + term * series[k], -scores[i]),
  );
  const nearest = Math.max(0, Math.min(...scores), -Math.max(...scores));
  return {
    low,
    high,
    series,
    excess: maxAbs(
      errors.map((error, i) => error / (tolerance * Math.max(1, Math.abs(scores[i])))),
    ),
    shift: maxAbs(errors) * Math.exp(-(nearest ** 2) / 2),
  };
}

/** The table of a continuous law, over the scores in `limits`. */
export function scoreTableOf(
  law: Law,
  [least, most]: readonly number[] = [-largestScore, largestScore],
): ScoreTable {
  const variable = variableOf(law);
  const [low, high] = [endAt(law, variable, -1, least), endAt(law, variable, 1, most)];
  const kinks = (law.kinks ?? []).map(variable.of).filter((u) => u > low && u < high);
  const pad = slack * Math.max(1, Math.abs(low), Math.abs(high));
  const ends = [low - pad, ...new Set(kinks.sort((a, b) => a - b)), high + pad];
  const open = ends
    .slice(1)
    .map((end, i) => fitted(law, variable, ends[i], end))
    .reverse();
  const done: Interval[] = [];
  for (let next = open.pop(); next; next = open.pop()) {
    const { excess, shift } = next;
    const middle = (next.low + next.high) / 2;
    const halves =
      excess <= 1
        ? []
        : [fitted(law, variable, middle, next.high), fitted(law, variable, next.low, middle)];
    const rough = excess > 1 && halves.every((half) => half.excess * leastGain > excess);
    const noisy = rough && shift < mostNoise;
    const narrow = next.high - next.low < pad && excess < Infinity;
    if (excess <= 1 || noisy || narrow) done.push(next);
    else open.push(...halves);
    const hopeless = rough && !noisy && next.high - next.low < finestShare * (high - low);
    if (hopeless || done.length + open.length > mostIntervals + 2 * kinks.length) {
      const { distribution } = law.spec;
      throw new RanktrainError(
        'invalid-argument',
        `the law ${typeof distribution === 'string' ? describe(distribution) : 'of this input'} cannot be exported, as its distribution function is too rough to tabulate`,
      );
    }
  }
  const needed = (k: number): boolean =>
    maxAbs(done.map(({ series }) => series[k])) > tolerance / mostTerms;
  const terms = Math.max(2, range(0, mostTerms).findLastIndex(needed) + 1);
  return {
    variable: variable.text,
    breaks: Float64Array.from([...done.map((interval) => interval.low), high + pad]),
    series: Float64Array.from(done.flatMap(({ series }) => [...series.subarray(0, terms)])),
    terms,
  };
}
