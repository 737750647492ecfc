// The terms of a chaos at its runs.
import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { allocate } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, concatenate, range, section, take } from '@ranktrain/linalg/ndarray';
import { blockRuns, condensed } from '../condensed.js';
import type { Axis } from '../features/axis.js';
import { atColumn } from '../features/distinct.js';
import type { OutputRuns } from '../per-output.js';
import { keyOf, neighboursOf, type Term } from './terms.js';

/** The most functions of one input. Where the law has a tail, a high degree would swing in it. */
const mostFunctions = 25;
const mostUnboundedFunctions = 9;

/** Products of inputs that are tried in each pass. */
const candidateCount = 700;

/** Of those, so many are condensed with the present terms, if they correlate with the residuals by this many standard errors. */
const shortlistCount = 160;
const leastCorrelation = 1.5;

/** A weighted least-squares problem, in which terms can be chosen. */
export interface Design {
  /** The runs that it stands for. */
  readonly runs: number;
  readonly y: Float64Array;
  /** A row for each term, and a column for each entry of y. */
  rows(terms: readonly Term[]): RealArray;
  /** The terms that may join these, and all that have been considered for it. */
  candidates(terms: readonly Term[], coefficients: Float64Array): { near: Term[]; tried: Term[] };
}

const sizesOf = (axes: readonly Axis[]): number[] =>
  axes.map(({ size, bounded }) => Math.min(size, bounded ? mostFunctions : mostUnboundedFunctions));

/** The terms (rows) at some points (columns), each column times its factor. */
function rowsOf(
  terms: readonly Term[],
  features: readonly RealArray[],
  factors: Float64Array,
): RealArray {
  const n = factors.length;
  const Φ = allocate([terms.length, n]);
  const out = Φ.data;
  terms.forEach((term, t) => {
    out.set(factors, t * n);
    for (let at = 0; at < term.length; at += 2) {
      const f = features[term[at]].data;
      for (let p = t * n, q = term[at + 1] * n; p < (t + 1) * n;) out[p++] *= f[q++];
    }
  });
  return Φ;
}

function featuresAt(
  axes: readonly Axis[],
  sizes: readonly number[],
  points: RealArray,
): RealArray[] {
  return axes.map((axis, k) =>
    sizes[k] > 1 ? atColumn(points, k, (x) => axis.features(x, sizes[k])) : allocate([0, 0]),
  );
}

/** The terms (rows) at some points (columns), each column times its factor. */
export function termsAt(
  terms: readonly Term[],
  axes: readonly Axis[],
  points: RealArray,
  factors: Float64Array = new Float64Array(points.shape[0]).fill(1),
): RealArray {
  const sizes = axes.map(() => 1);
  for (const term of terms)
    for (let at = 0; at < term.length; at += 2)
      sizes[term[at]] = Math.max(sizes[term[at]], term[at + 1] + 1);
  return rowsOf(terms, featuresAt(axes, sizes, points), factors);
}

/** The first `count` runs as they are. */
export function plainDesign(
  { points, values, roots }: OutputRuns,
  axes: readonly Axis[],
  count: number,
): Design {
  const [sizes, factors] = [sizesOf(axes), roots.subarray(0, count)];
  const features = featuresAt(axes, sizes, section(points, 0, 0, count));
  return {
    runs: count,
    y: factors.map((root, p) => values[p] * root),
    rows: (terms) => rowsOf(terms, features, factors),
    candidates(terms, coefficients) {
      const near = neighboursOf(terms, coefficients, sizes, candidateCount);
      return { near, tried: near };
    },
  };
}

/** All runs, condensed for a fit's terms and for those of their neighbours that its residuals call for. */
export function* condensedDesign(
  { points, values, roots }: OutputRuns,
  axes: readonly Axis[],
  {
    terms,
    coefficients,
    noise,
  }: { terms: readonly Term[]; coefficients: Float64Array; noise: number },
): Pausing<Design> {
  const [n, K] = [values.length, terms.length];
  const c = { shape: [1, K], data: coefficients };
  const rowsAt = (some: readonly Term[], start: number, end: number): RealArray =>
    termsAt(some, axes, section(points, 0, start, end), roots.subarray(start, end));

  // 1. Correlate the neighbours with the residuals.
  const tried = neighboursOf(terms, coefficients, sizesOf(axes), candidateCount);
  const residuals = { shape: [1, n], data: values.map((y, p) => y * roots[p]) };
  const [products, lengths] = [new Float64Array(tried.length), new Float64Array(tried.length)];
  for (let start = 0; start < n; start += blockRuns) {
    const end = Math.min(n, start + blockRuns);
    const r = addScaled(section(residuals, 1, start, end), -1, times(c, rowsAt(terms, start, end)));
    residuals.data.set(r.data, start);
    const Ψ = rowsAt(tried, start, end);
    times(Ψ, r, 'plain', 'transpose').data.forEach((product, t) => (products[t] += product));
    squaresAlong(Ψ, 0).forEach((squares, t) => (lengths[t] += squares));
    yield;
  }
  const ratios = products.map((product, t) => Math.abs(product) / Math.sqrt(lengths[t]) / noise);
  const shortlist = range(0, tried.length)
    .filter((t) => ratios[t] > leastCorrelation)
    .sort((a, b) => ratios[b] - ratios[a])
    .slice(0, shortlistCount);

  // 2. Condense the residuals, and not the values, whose Gram matrix would lose half of the digits.
  const pool = [...terms, ...shortlist.map((t) => tried[t])];
  const F = yield* condensed(n, (start, end) =>
    concatenate([rowsAt(pool, start, end), section(residuals, 1, start, end)], 0),
  );
  const positions = new Map(pool.map((term, at) => [keyOf(term), at]));
  return {
    runs: n,
    y: addScaled(take(F, 0, [pool.length]), 1, times(c, section(F, 0, 0, K))).data,
    rows: (some) =>
      take(
        F,
        0,
        some.map((term) => positions.get(keyOf(term)) as number),
      ),
    candidates(present) {
      const keys = new Set(present.map(keyOf));
      return { near: pool.filter((term) => !keys.has(keyOf(term))), tried };
    },
  };
}
