// Ranks grow by greedy enrichment: a term of rank 1 that shares the train's cores up to i and from j on.
import type { RealArray } from '@ranktrain/core';
import { maxAbs, norm2, view } from '@ranktrain/core/ndarray';
import { squaresAlong, times } from '@ranktrain/linalg/internal';
import {
  addScaled,
  concatenate,
  identity,
  range,
  scaleAxis,
  scaled,
  take,
  transpose,
} from '@ranktrain/linalg/ndarray';
import { leftUnfolding, rightUnfolding, transformMode } from '@ranktrain/tt/internal';
import { type Site, spectrumOf } from './extended-train.js';
import type { Linearization } from './linearization.js';
import { firstRows, rowProducts } from './tangent.js';

/** An enrichment, at the size that fits best. */
export interface Enrichment {
  readonly from: number;
  readonly to: number;
  /** Its plain cores. */
  readonly cores: RealArray[];
  /** Its weighted values at the runs. */
  readonly values: Float64Array;
  /** By how much it lowers the sum of squared residuals. */
  readonly gain: number;
}

/** Trying every pair of cores would cost d². So a term joins inputs this near in the train, */
const near = 3;
/** or else any two among the train's ends and so many inputs of most effect. */
const mostInfluential = 10;

/** A direction is favoured by this power of its singular value: weakly, so that the residuals decide. */
const sizePreference = 0.1;
/** Each further spare function is favoured less by this factor. */
const sparePreference = 0.8;

/** Entries under this share of the largest are dropped, as each costs a parameter. */
const sparsity = 0.3;

/** How much to favour each pair of indices on two axes of a core: new terms resemble large old ones. */
function preference(
  { centre, width }: Site,
  axes: [number, number],
  standardError: number,
): Float64Array {
  const [first, second] = axes.map((axis) => {
    const data = squaresAlong(centre, axis).map((square, i) => {
      const spare = axis === 1 ? Math.max(0, i - width) : 0;
      return (
        Math.min(1, Math.sqrt(square) + standardError) ** sizePreference * sparePreference ** spare
      );
    });
    return { shape: [data.length, 1], data };
  });
  return rowProducts(first, second).data;
}

/** Rows for what the orthonormal columns of Q cannot express, each as long as it is favoured. */
function complement(Q: RealArray, favour: Float64Array): RealArray {
  return scaleAxis(
    addScaled(identity(Q.shape[0]), -1, times(Q, Q, 'plain', 'transpose')),
    0,
    favour,
  );
}

/** The leading singular pair of C, roughly, by power steps from its largest entry that drop small entries. */
function sparsePair({ shape: [m, n], data: C }: RealArray): { U: RealArray; Vh: RealArray } {
  const [u, v] = [new Float64Array(m), new Float64Array(n)];
  const prune = (x: Float64Array): void => {
    const top = maxAbs(x);
    for (let i = 0; i < x.length; i++) x[i] = Math.abs(x[i]) > sparsity * top ? x[i] / top : 0;
  };
  const sizes = C.map(Math.abs);
  v[Math.max(0, sizes.indexOf(maxAbs(sizes))) % n] = 1;
  for (let step = 0; step < 2; step++) {
    u.fill(0);
    for (let i = 0; i < m; i++) for (let j = 0; j < n; j++) u[i] += C[i * n + j] * v[j];
    prune(u);
    v.fill(0);
    for (let i = 0; i < m; i++) for (let j = 0; j < n; j++) v[j] += C[i * n + j] * u[i];
    prune(v);
  }
  return { U: { shape: [m, 1], data: u }, Vh: { shape: [1, n], data: v } };
}

/** An enrichment of any size. Its ends are new columns of one core and new rows of another. */
interface Candidate extends Pick<Enrichment, 'from' | 'to'> {
  /** Whether it is constant between its ends, or follows each input's leading function. */
  readonly flat: boolean;
  readonly U: RealArray;
  readonly Vh: RealArray;
  /** Its weighted values at the runs, as a row. */
  readonly values: RealArray;
}

/** The cores between which an enrichment may run, if no bond on the way has the rank `maxRank`. */
function reachable(sites: readonly Site[], maxRank: number): number[][] {
  const effects = sites.map((site) => norm2(spectrumOf(site).subarray(1)));
  const byEffect = range(0, sites.length).sort((a, b) => effects[b] - effects[a]);
  const influential = new Set([0, sites.length - 1, ...byEffect.slice(0, mostInfluential)]);
  return sites.map((_, from) => {
    const wall = sites.findIndex(({ centre }, k) => k > from && centre.shape[0] >= maxRank);
    return range(from + 1, wall < 0 ? sites.length : wall).filter(
      (to) => to <= from + near || (influential.has(from) && influential.has(to)),
    );
  });
}

/** The enrichment that explains most of what the Gauss–Newton step cannot. */
export function bestEnrichment(
  system: Linearization,
  roots: Float64Array,
  standardError: number,
  maxRank: number,
): Enrichment | undefined {
  const { tangent, remainder, train } = system;
  const { sites } = train;
  const [weights, residuals] = [roots, remainder].map((data) => ({
    shape: [1, data.length],
    data,
  }));
  const newColumns = sites.map((site) =>
    complement(leftUnfolding(site.left), preference(site, [0, 1], standardError)),
  );
  const newRows = sites.map((site) =>
    complement(transpose(rightUnfolding(site.right)), preference(site, [1, 2], standardError)),
  );
  const rightFactors = tangent.cores.map(({ columns }, k) =>
    times(newRows[k], rowProducts(tangent.functions[k], columns)),
  );

  // 1. The ends of each term are the leading pair of the residuals' correlation with what they can be.
  const candidates: Candidate[] = [];
  reachable(sites, maxRank).forEach((targets, from) => {
    const leftFactors = times(newColumns[from], tangent.cores[from].rows);
    const correlated = rowProducts(leftFactors, residuals);
    const level = rowProducts(correlated, weights);
    let [between, next]: [RealArray, number] = [weights, from + 1];
    for (const to of targets) {
      for (; next < to; next++)
        between = rowProducts(between, firstRows(tangent.functions[next], 1));
      for (const flat of to === from + 1 ? [true] : [false, true]) {
        const left = flat ? level : rowProducts(correlated, between);
        const { U, Vh } = sparsePair(times(left, rightFactors[to], 'plain', 'transpose'));
        const ends = rowProducts(times(U, leftFactors, 'transpose'), times(Vh, rightFactors[to]));
        candidates.push({
          from,
          to,
          flat,
          U,
          Vh,
          values: rowProducts(ends, flat ? weights : between),
        });
      }
    }
  });
  if (candidates.length === 0) return undefined;

  // 2. Each gains only by what the step cannot imitate, less what its parameters would gain from noise.
  const Z = concatenate(
    candidates.map(({ values }) => values),
    0,
  );
  const overlaps = times(Z, residuals, 'plain', 'transpose').data;
  const sizes = system.unexplained(Z).map((squares, c) => squares && overlaps[c] / squares);
  const gains = candidates.map(({ U, Vh }, c) => {
    const parameters = U.data.filter(Boolean).length + Vh.data.filter(Boolean).length - 2;
    return sizes[c] * overlaps[c] - parameters * roots.length * standardError ** 2;
  });
  const c = gains.reduce((best, gain, other) => (gain > gains[best] ? other : best), 0);

  const { from, to, flat, U, Vh, values } = candidates[c];
  const cores = sites.map(({ leaf, left, right, centre }, k) => {
    const [r, m, s] = centre.shape;
    if (k < from || k > to) return transformMode(k < from ? left : right, leaf);
    if (k === from)
      return transformMode(
        view(times(newColumns[k], scaled(U, sizes[c]), 'transpose'), [r, m, 1]),
        leaf,
      );
    if (k === to) return transformMode(view(times(Vh, newRows[k]), [1, m, s]), leaf);
    return view(take(flat ? identity(leaf.shape[0]) : leaf, 1, [0]), [1, -1, 1]);
  });
  return { from, to, cores, values: scaled(values, sizes[c]).data, gain: gains[c] };
}
