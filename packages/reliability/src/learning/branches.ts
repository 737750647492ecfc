// A series system given as one output is the least of several smooth branches. One fit across their
// kinks is rough everywhere, so here the runs are sorted by branch and each branch is fitted apart.
import type { Law } from '@ranktrain/bases';
import type { RealArray } from '@ranktrain/core';
import { norm2 } from '@ranktrain/core/ndarray';
import { take } from '@ranktrain/linalg/ndarray';
import { rowsAt, where } from '../space.js';
import { type Fit, fitValues } from './fit-values.js';
import { facetsOf, groupsByLeast } from './planes.js';

/** A branch with fewer runs cannot be fitted. */
const leastRuns = 5;

/** Planes that leave less than this share of one plane's error show branches beyond doubt. */
const clearRatio = 0.1;

/** Planes misplace the runs near a curved kink. Polynomials sort them anew up to this often. */
const resortings = 3;

/** The last round's branches are kept, with no fresh start, if their error is below this. */
const settledError = 0.05;

/** A polynomial with a smaller relative error needs no rival. */
const ampleError = 1e-3;

const valuesOf = ({ predictor, centre, spread }: Fit, points: RealArray): Float64Array =>
  predictor.predict(points).data.map((y) => centre + spread * y);

function leastOf(fits: readonly Fit[]): Omit<Fit['predictor'], 'error'> {
  // The variance is asked for at the same points as the mean, and needs each branch's value too.
  const known = new WeakMap<Float64Array, Float64Array[]>();
  const all = (points: RealArray): Float64Array[] => {
    const values = known.get(points.data) ?? fits.map((fit) => valuesOf(fit, points));
    known.set(points.data, values);
    return values;
  };
  return {
    predict: (points) => ({
      shape: [points.shape[0], 1],
      data: all(points).reduce((a, b) => a.map((value, p) => Math.min(value, b[p]))),
    }),
    variance(points) {
      const [values, variances] = [all(points), new Float64Array(points.shape[0])];
      groupsByLeast(values).forEach((rows, k) => {
        if (rows.length === 0) return;
        const { predictor, spread, misfit } = fits[k];
        predictor
          .variance(take(points, 0, rows))
          .forEach((v, i) => (variances[rows[i]] = spread ** 2 * (v + misfit)));
      });
      return variances;
    },
  };
}

/** A polynomial, which is either a chaos or a plane that needed no fitter. */
type Polynomial = Fit & { readonly plane?: true };

const exactFit = (predict: (points: RealArray) => RealArray): Polynomial => ({
  plane: true,
  predictor: { predict, variance: ({ shape: [m] }) => new Float64Array(m), error: 0 },
  centre: 0,
  spread: 1,
  misfit: 0,
});

/** The runs that lie on one branch, and a polynomial through them. */
interface Branch {
  readonly rows: number[];
  readonly fit: Fit;
}

/** What one round's fit by branches leaves to the next. */
export interface Branches {
  /** Absent if the runs show no branches that can be fitted. */
  readonly fit?: Fit;
  readonly facets: number[][];
  readonly polynomials: Fit[];
}

/** The sum of squares that cross-validation expects. */
const lossOf = (branches: readonly Branch[]): number =>
  branches.length < 2
    ? Infinity
    : branches.reduce(
        (sum, { rows, fit }) => sum + rows.length * (fit.predictor.error * fit.spread) ** 2,
        0,
      );

/** @param promising - Whether it is worth fitting branches that are far from planes. */
export function fitBranches(
  laws: readonly Law[],
  x: Float64Array,
  y: Float64Array,
  last: Branches | undefined,
  promising: boolean,
): Branches {
  const points = { shape: [y.length, laws.length], data: x };
  const fitOf = (fitter: string, rows: readonly number[], previous?: Fit): Fit =>
    fitValues(fitter, laws, rowsAt(x, laws.length, rows), rowsAt(y, 1, rows), previous?.predictor);
  const whole = (fits: readonly Fit[]): Fit => {
    const least = leastOf(fits);
    // At a jump each branch can be exact while their least is not.
    const misses = least
      .predict(points)
      .data.map((value, p) => (value - y[p]) / (1 + Math.abs(y[p])));
    const error = Math.max(
      norm2(misses) / y.length,
      ...fits.map(({ predictor }) => predictor.error),
    );
    return { predictor: { ...least, error }, centre: 0, spread: 1, misfit: 0 };
  };

  // 1. Planes sort the runs roughly.
  const { facets, errorRatio } = facetsOf(points, y, last?.facets);
  const found = { facets: facets.map(({ rows }) => rows), polynomials: last?.polynomials ?? [] };
  const planes = facets.flatMap(({ exact }) => (exact ? [exactFit(exact)] : []));
  if (planes.length === facets.length) return { ...found, fit: whole(planes) };
  if (!promising && errorRatio > clearRatio) return found;

  // 2. Polynomials sort them anew. A branch that is left with too few runs gives them to the others.
  const resorted = (start: readonly Polynomial[]): Branch[] => {
    let [fits, branches]: [readonly Polynomial[], Branch[]] = [start, []];
    for (let pass = 0; pass < resortings && fits.length > 1; pass++) {
      const values = fits.map((fit) => valuesOf(fit, points));
      const kept = where(
        groupsByLeast(values).map(({ length }) => length),
        (count) => count >= leastRuns,
      );
      if (kept.length < 2) return [];
      const groups = groupsByLeast(kept.map((k) => values[k]));
      if (groups.join(';') === branches.map(({ rows }) => rows).join(';')) break;
      const before = kept.map((k) => fits[k]);
      branches = groups.map((rows, k) => ({
        rows,
        fit: fitOf('sparse-chaos', rows, before[k].plane ? undefined : before[k]),
      }));
      fits = branches.map(({ fit }) => fit);
    }
    return branches;
  };
  const better = (a: Branch[], b: Branch[]): Branch[] => (lossOf(b) < lossOf(a) ? b : a);
  let branches = resorted(found.polynomials);
  if (facets.length > 1 && !(lossOf(branches) < settledError ** 2 * y.length))
    branches = better(
      branches,
      resorted(
        facets
          .filter(({ rows }) => rows.length >= leastRuns)
          .map(({ rows, exact }) => (exact ? exactFit(exact) : fitOf('sparse-chaos', rows))),
      ),
    );
  // Planes split a curved branch in two.
  if (branches.length > 2)
    branches = better(
      branches,
      resorted(
        branches
          .toSorted((a, b) => a.rows.length - b.rows.length)
          .slice(1)
          .map(({ fit }) => fit),
      ),
    );
  if (branches.length < 2) return { ...found, polynomials: [] };

  // 3. A Gaussian process competes for each branch that its polynomial fits only roughly.
  const best = ({ rows, fit }: Branch): Fit => {
    if (fit.predictor.error < ampleError) return fit;
    const process = fitOf('gaussian-process', rows);
    return process.predictor.error < fit.predictor.error ? process : fit;
  };
  return {
    facets: found.facets,
    polynomials: branches.map(({ fit }) => fit),
    fit: whole(branches.map(best)),
  };
}
