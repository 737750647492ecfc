// The least of a few planes, fitted by the least-squares partition of Magnani and Boyd (2009).
// It sorts runs by the branch of a series system that they lie on.
import type { RealArray } from '@ranktrain/core';
import { solveDense } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { scaleAxis, take } from '@ranktrain/linalg/ndarray';
import { dot, sumOf } from '../samples.js';
import { where } from '../space.js';
import { exactError } from './fit-values.js';

const mostPlanes = 6;

/** Partitions usually settle in a few steps, but they can cycle. */
const mostSteps = 10;

/** A further plane is tried from this many runs, and stays if it leaves less than this share of the error. */
const starts = 4;
const leastGain = 0.75;

/** It keeps a plane through fewer runs than inputs defined. */
const ridge = 1e-10;

/** A plane is exact only if it passes through this many runs more than it has terms. */
const spareRuns = 3;

/** The runs of each plane, with the error by generalised cross-validation and each run's residual. */
interface Partition {
  readonly groups: number[][];
  readonly error: number;
  readonly residuals: Float64Array;
}

/** The positions at which each of some functions is the least. */
export function groupsByLeast(values: readonly Float64Array[]): number[][] {
  const groups = values.map((): number[] => []);
  values[0].forEach((_, p) =>
    groups[values.reduce((best, own, k) => (own[p] < values[best][p] ? k : best), 0)].push(p),
  );
  return groups;
}

/** From points to a plane's terms: each input at the runs' mean 0 and variance 1, and a one. */
function designFor({ shape: [n, d], data }: RealArray): (points: RealArray) => RealArray {
  const columns = Array.from({ length: d }, (_, k) => {
    const column = new Float64Array(n).map((__, p) => data[p * d + k]);
    const mean = sumOf(column) / n;
    return { mean, sd: Math.sqrt(sumOf(column.map((value) => (value - mean) ** 2)) / n) || 1 };
  });
  return ({ shape: [m], data: x }) => {
    const Z = new Float64Array(m * (d + 1)).fill(1);
    columns.forEach(({ mean, sd }, k) => {
      for (let p = 0; p < m; p++) Z[p * (d + 1) + k] = (x[p * d + k] - mean) / sd;
    });
    return { shape: [m, d + 1], data: Z };
  };
}

/** The runs that lie on one plane. */
export interface Facet {
  readonly rows: number[];
  /** The plane, if it passes through them all with runs to spare. */
  readonly exact?: (points: RealArray) => RealArray;
}

/**
 * Also the planes' error over that of a single one.
 *
 * @param y - Values of order 1. Large ones count for less, as they say little of the boundary.
 * @param earlier - A partition of the first runs, to start from.
 */
export function facetsOf(
  points: RealArray,
  y: Float64Array,
  earlier: readonly number[][] = [],
): { facets: Facet[]; errorRatio: number } {
  const design = designFor(points);
  const [n, Z] = [y.length, design(points)];
  const q = Z.shape[1];
  const roots = y.map((value) => 1 / (1 + Math.abs(value)));
  const [A, b] = [
    scaleAxis(Z, 0, roots),
    { shape: [n, 1], data: y.map((value, p) => value * roots[p]) },
  ];

  const coefficientsOf = (rows: readonly number[]): RealArray => {
    const own = take(A, 0, rows);
    const gram = times(own, own, 'transpose');
    for (let k = 0; k < q; k++) gram.data[k * q + k] += ridge;
    return solveDense(gram, times(own, take(b, 0, rows), 'transpose'));
  };
  const planeThrough = (rows: readonly number[]): Float64Array =>
    times(Z, coefficientsOf(rows)).data;
  const settled = (start: readonly number[][]): Partition => {
    let [groups, planes] = [[...start], start.map(planeThrough)];
    for (let step = 0; step < mostSteps; step++) {
      const next = groupsByLeast(planes).filter((rows) => rows.length > 0);
      if (next.join(';') === groups.join(';')) break;
      [groups, planes] = [next, next.map(planeThrough)];
    }
    const residuals = y.map(
      (value, p) => roots[p] * (value - Math.min(...planes.map((plane) => plane[p]))),
    );
    const spare = n - groups.reduce((sum, rows) => sum + Math.min(q, rows.length), 0);
    return {
      groups,
      residuals,
      error: spare > 0 ? Math.sqrt(dot(residuals, residuals)) / spare : Infinity,
    };
  };
  // A new plane starts from the runs that lie below the others, on one run's side of the centre.
  const grown = ({ groups, residuals }: Partition): Partition[] =>
    [...residuals.keys()]
      .sort((a, c) => residuals[a] - residuals[c])
      .slice(0, starts)
      .flatMap((seed) => {
        const direction = Z.data.subarray(seed * q, (seed + 1) * q - 1);
        const along = y.map((_, p) => dot(direction, Z.data, p * q));
        const edge = along.toSorted()[Math.max(0, n - Math.ceil(n / (groups.length + 1)))];
        return [where(along, (t, p) => t > 0 && residuals[p] < 0), where(along, (t) => t >= edge)];
      })
      .filter((rows) => rows.length > 0)
      .map((rows) => {
        const taken = new Set(rows);
        const rest = groups.map((own) => own.filter((p) => !taken.has(p)));
        return settled([...rest.filter((own) => own.length > 0), rows]);
      });
  const completed = (start: readonly number[][]): Partition => {
    let best = settled(start);
    while (best.groups.length < mostPlanes && best.error * n > exactError) {
      const next = grown(best).reduce((a, c) => (c.error < a.error ? c : a), best);
      if (!(next.error < leastGain * best.error)) break;
      best = next;
    }
    return best;
  };

  const all = [[...y.keys()]];
  const fresh = completed(all);
  const warm = earlier.length > 1 ? completed(earlier) : fresh;
  const { groups, residuals, error } = warm.error < fresh.error ? warm : fresh;
  const facets = groups.map((rows): Facet => {
    const exact =
      rows.length >= q + spareRuns && rows.every((p) => Math.abs(residuals[p]) < exactError);
    const coefficients = coefficientsOf(rows);
    return { rows, ...(exact && { exact: (at) => times(design(at), coefficients) }) };
  });
  return { facets, errorRatio: error / settled(all).error };
}
