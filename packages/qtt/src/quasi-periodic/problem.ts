import {
  checkFinite,
  checkList,
  checkOptions,
  checkPositive,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';

/** A function of one coordinate, or a constant. */
export type Factor = number | ((x: number) => number);

/** A product of one factor for each axis, perhaps times a symmetric matrix. */
export type Term =
  | readonly Factor[]
  | { readonly factors: readonly Factor[]; readonly matrix: readonly (readonly number[])[] };

/** A constant, a sum of products, or any function of the point, which a cross compresses. */
export type Coefficient = number | readonly Term[] | ((point: number[]) => number);

/** Where the data jump along one axis: at these coordinates, and again after each period, if there is one. */
export interface Jumps {
  readonly at: readonly number[];
  readonly period?: number;
}

/** Constants on the boxes between cuts: those that contract best, or the harmonic means. */
export interface Subdomains {
  /** For each axis, where to cut. */
  readonly cuts: readonly (readonly number[])[];
  /** @defaultValue 'optimal' */
  readonly constants?: 'optimal' | 'homogenized';
}

/** −div(a∇u) = f on a box with a corner at 0, and u = 0 on its boundary. */
export interface QuasiPeriodicProblem {
  /** The box's one, two or three lengths. */
  readonly size: readonly number[];
  /** Positive, or positive definite. */
  readonly a: Coefficient;
  readonly f: Coefficient;
  /** The simple coefficient, whose operator alone is inverted. A single product is quickest. @defaultValue 1 */
  readonly a0?: Coefficient | Subdomains;
  /** True lower and upper bounds on a/a₀. Without them they are sampled, and error bounds are only estimates. */
  readonly ratioBounds?: readonly number[];
  /** For each axis. Not needed for jumps that fall on the mesh. */
  readonly jumps?: readonly (Jumps | undefined)[];
}

/** A checked coefficient: a sum of scalar parts, each times a matrix unless that is the identity. */
export type Parts = readonly {
  readonly at: (point: number[]) => number;
  readonly factors?: readonly ((x: number) => number)[];
  readonly matrix?: number[];
}[];

function finite<T>(name: string, f: (x: T) => number): (x: T) => number {
  return (x) => {
    const value = f(x);
    return Number.isFinite(value) ? value : checkFinite(`${name} at (${String(x)})`, value);
  };
}

function matrixOf(place: string, rows: readonly (readonly number[])[], d: number): number[] {
  const isFull = (list: unknown): boolean => Array.isArray(list) && list.length === d;
  const fits =
    isFull(rows) &&
    rows.every(isFull) &&
    rows.every((row, i) => row.every((value, j) => Number.isFinite(value) && value === rows[j][i]));
  if (!fits) throw invalid(place, `a symmetric ${d} × ${d} matrix`, rows);
  return rows.flat();
}

export function partsOf(name: string, given: Coefficient, d: number): Parts {
  if (typeof given === 'function') return [{ at: finite(name, given) }];
  const terms = typeof given === 'number' ? [range(0, d).map((k) => (k === 0 ? given : 1))] : given;
  checkList(name, terms, 1);
  return terms.map((term, r) => {
    const place = typeof given === 'number' ? name : `${name}[${r}]`;
    const { factors: list, matrix } =
      'factors' in Object(term)
        ? (term as Exclude<Term, readonly Factor[]>)
        : { factors: term as readonly Factor[], matrix: undefined };
    if ((list as unknown[] | undefined)?.length !== d || typeof list === 'function')
      throw invalid(place, `a list with a factor for each of ${d} axes`, list, 'shape-mismatch');
    if (matrix && name !== 'a')
      throw invalid(place, 'factors alone, as only a takes a matrix', term);
    const factors = list.map((factor) =>
      finite(place, typeof factor === 'function' ? factor : () => factor),
    );
    return {
      factors,
      at: (point: number[]) =>
        factors.reduce((product, factor, k) => product * factor(point[k]), 1),
      matrix: matrix && matrixOf(`${place}.matrix`, matrix, d),
    };
  });
}

/** Entry (i, j) of a coefficient at a point; by default, its scalar value. */
export const valueOf = (parts: Parts, point: number[], i = 0, j = 0): number =>
  parts.reduce(
    (sum, { at, matrix }) =>
      sum + at(point) * (matrix ? matrix[i * point.length + j] : Number(i === j)),
    0,
  );

/** Checks the fields that are not coefficients, and returns the dimension. */
export function checkBox(problem: QuasiPeriodicProblem): number {
  checkOptions(problem, ['size', 'a', 'f', 'a0', 'ratioBounds', 'jumps'], 'field');
  const { size, jumps = [] } = problem;
  if (!(Array.isArray(size) && size.length >= 1 && size.length <= 3))
    throw invalid('size', 'a list of one, two or three lengths', size);
  size.forEach((length, k) => checkPositive(`size[${k}]`, length));
  checkList('jumps', jumps);
  jumps.forEach((entry, k) => {
    if (entry === undefined) return;
    if (!isRecord(entry)) throw invalid(`jumps[${k}]`, '{ at, period }', entry);
    checkOptions(entry, ['at', 'period'], 'field');
    checkList(`jumps[${k}].at`, entry.at);
    entry.at.forEach((x) => checkFinite(`jumps[${k}].at`, x));
    checkPositive(`jumps[${k}].period`, entry.period ?? 1);
  });
  return size.length;
}
