// Ranks grow by paths: a term of rank 1 that leaves the train at core i and rejoins it at core j.
import type { RealArray } from '@ranktrain/core';
import { maxAbs, norm2, view } from '@ranktrain/core/internal';
import {
  addScaled,
  concatenate,
  range,
  transpose,
  scaleAxis,
  scaled,
  identity,
  take,
  squaresAlong,
  times,
} from '@ranktrain/linalg/internal';
import { leftUnfolding, rightUnfolding, transformMode } from '@ranktrain/tt/internal';
import { type Site, spectrumOf } from './form.js';
import type { Linearization } from './newton.js';
import { firstRows, rowProducts } from './tangent.js';

/** A path, at the size that fits best. */
export interface Path {
  readonly from: number;
  readonly to: number;
  /** Its plain cores. */
  readonly cores: RealArray[];
  /** Its weighted values at the runs. */
  readonly values: Float64Array;
  /** By how much it lowers the sum of squared misses. */
  readonly gain: number;
}

/** A path joins inputs this near in the train, or else two hubs: its ends, and so many inputs of most effect. */
const [near, mostHubs] = [3, 10];

/** How much to favour each pair of indices on two axes of a core: new terms resemble large old ones. */
function preference({ centre, width }: Site, axes: [number, number], grain: number): Float64Array {
  const [first, second] = axes.map((axis) => {
    const data = squaresAlong(centre, axis).map((square, i) => {
      const spare = axis === 1 ? Math.max(0, i - width) : 0;
      return Math.min(1, Math.sqrt(square) + grain) ** 0.1 * 0.8 ** spare;
    });
    return { shape: [data.length, 1], data };
  });
  return rowProducts(first, second).data;
}

/** Rows for what the orthonormal columns of Q cannot express, each as long as it is favoured. */
function beyond(Q: RealArray, favour: Float64Array): RealArray {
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
    for (let i = 0; i < x.length; i++) x[i] = Math.abs(x[i]) > 0.3 * top ? x[i] / top : 0;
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

/** A path of any size. Its ends are mixtures of the exits of one core and the entries of another. */
interface Candidate extends Pick<Path, 'from' | 'to'> {
  /** Whether it is constant between its ends, or follows each input's leading function. */
  readonly flat: boolean;
  readonly U: RealArray;
  readonly Vh: RealArray;
  /** Its weighted values at the runs, as a row. */
  readonly values: RealArray;
}

/** The cores between which a path may run, if no bond on the way has the rank `maxRank`. */
function reachable(sites: readonly Site[], maxRank: number): number[][] {
  const effects = sites.map((site) => norm2(spectrumOf(site).subarray(1)));
  const byEffect = range(0, sites.length).sort((a, b) => effects[b] - effects[a]);
  const hubs = new Set([0, sites.length - 1, ...byEffect.slice(0, mostHubs)]);
  return sites.map((_, from) => {
    const wall = sites.findIndex(({ centre }, k) => k > from && centre.shape[0] >= maxRank);
    return range(from + 1, wall < 0 ? sites.length : wall).filter(
      (to) => to <= from + near || (hubs.has(from) && hubs.has(to)),
    );
  });
}

/** The path that explains most of what the Gauss–Newton step cannot. */
export function bestPath(
  system: Linearization,
  roots: Float64Array,
  grain: number,
  maxRank: number,
): Path | undefined {
  const { tangent, remainder, form } = system;
  const { sites } = form;
  const [weights, misses] = [roots, remainder].map((data) => ({ shape: [1, data.length], data }));
  const exits = sites.map((site) =>
    beyond(leftUnfolding(site.left), preference(site, [0, 1], grain)),
  );
  const entries = sites.map((site) =>
    beyond(transpose(rightUnfolding(site.right)), preference(site, [1, 2], grain)),
  );
  const arrivals = tangent.cores.map(({ columns }, k) =>
    times(entries[k], rowProducts(tangent.functions[k], columns)),
  );

  // 1. The ends of each path are the leading pair of the misses' correlation with what they can be.
  const candidates: Candidate[] = [];
  reachable(sites, maxRank).forEach((targets, from) => {
    const departure = times(exits[from], tangent.cores[from].rows);
    const correlated = rowProducts(departure, misses);
    const level = rowProducts(correlated, weights);
    let [passage, passed]: [RealArray, number] = [weights, from + 1];
    for (const to of targets) {
      for (; passed < to; passed++)
        passage = rowProducts(passage, firstRows(tangent.functions[passed], 1));
      for (const flat of to === from + 1 ? [true] : [false, true]) {
        const left = flat ? level : rowProducts(correlated, passage);
        const { U, Vh } = sparsePair(times(left, arrivals[to], 'plain', 'transpose'));
        const ends = rowProducts(times(U, departure, 'transpose'), times(Vh, arrivals[to]));
        candidates.push({
          from,
          to,
          flat,
          U,
          Vh,
          values: rowProducts(ends, flat ? weights : passage),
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
  const overlaps = times(Z, misses, 'plain', 'transpose').data;
  const sizes = system.novelty(Z).map((squares, c) => squares && overlaps[c] / squares);
  const gains = candidates.map(({ U, Vh }, c) => {
    const parameters = U.data.filter(Boolean).length + Vh.data.filter(Boolean).length - 2;
    return sizes[c] * overlaps[c] - parameters * roots.length * grain ** 2;
  });
  const c = gains.reduce((best, gain, other) => (gain > gains[best] ? other : best), 0);

  const { from, to, flat, U, Vh, values } = candidates[c];
  const cores = sites.map(({ leaf, left, right, centre }, k) => {
    const [r, m, s] = centre.shape;
    if (k < from || k > to) return transformMode(k < from ? left : right, leaf);
    if (k === from)
      return transformMode(
        view(times(exits[k], scaled(U, sizes[c]), 'transpose'), [r, m, 1]),
        leaf,
      );
    if (k === to) return transformMode(view(times(Vh, entries[k]), [1, m, s]), leaf);
    return view(take(flat ? identity(leaf.shape[0]) : leaf, 1, [0]), [1, -1, 1]);
  });
  return { from, to, cores, values: scaled(values, sizes[c]).data, gain: gains[c] };
}
