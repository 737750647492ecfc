// What the factorisations return, and substitution with it. Nothing here is checked.
import {
  createRandom,
  type DType,
  type NdArray,
  RanktrainError,
  type RealArray,
} from '@ranktrain/core';
import {
  allocate,
  commonType,
  dtypeOf,
  norm2,
  promote,
  view,
  widthOf,
} from '@ranktrain/core/ndarray';
import type { Operation } from '../../backend-interface.js';
import { conjugate, scaleAxis, scaled } from '../../dense/elementwise.js';
import { loadRecord, type SparseArena, withLoaded } from '../kernels.js';
import type { SparseMatrix } from '../matrix.js';
import type { Fronts } from './analysis.js';

/** Rounding leaves a zero pivot below about √ε, so only a smaller one is worth two solves. */
const suspectPivot = 1e-7;

/** An upper triangular matrix, with a dense row-major panel for each front. */
export interface Panels extends Fronts {
  readonly values: Float64Array;
}

/** What all factorisations share. Other fields than these may change between versions. */
interface Factored<D extends DType> {
  /** The shape of the matrix. */
  readonly shape: [number, number];
  /** The type of the matrix. */
  readonly dtype: D;
}

/** A[order, order] = UᴴU. */
export interface SparseCholesky<D extends DType = DType> extends Factored<D> {
  /** Tells the factorisations apart. */
  readonly kind: 'cholesky';
  /** The unknown that is eliminated at each step. */
  readonly order: Int32Array;
  /** @internal */
  readonly upper: Panels;
}

/** A[rowOrder, columnOrder] = LU, after scaling the rows and columns of A. */
export interface SparseLu<D extends DType = DType> extends Factored<D> {
  /** Tells the factorisations apart. */
  readonly kind: 'lu';
  /** The row of each pivot. */
  readonly rowOrder: Int32Array;
  /** The column of each pivot. */
  readonly columnOrder: Int32Array;
  /** Lᵀ. @internal */
  readonly lower: Panels;
  /** @internal */
  readonly upper: Panels;
  /** @internal */
  readonly scales: Scales;
}

/** An LU factorisation that is stored by diagonals. */
export interface BandedLu<D extends DType = DType> extends Factored<D> {
  /** Tells the factorisations apart. */
  readonly kind: 'banded';
  /** The diagonals of A below its main one. */
  readonly below: number;
  /** The diagonals of A above its main one. */
  readonly above: number;
  /** @internal */
  readonly band: Float64Array;
  /** @internal */
  readonly swaps: Int32Array;
  /** @internal */
  readonly scales: Scales;
}

/** The factors by which rows and columns were multiplied. */
export type Scales = readonly [rows: Float64Array, columns: Float64Array];

/** A factored matrix, to give to `solve`. It is a plain value. */
export type Factorization<D extends DType = DType> = SparseCholesky<D> | SparseLu<D> | BandedLu<D>;

/** Copies a pattern in, as `Panels` whose values are at the given address. */
export function loadPanels(arena: SparseArena, fronts: Fronts, values: number): number {
  const lists = [fronts.pivotStarts, fronts.indexStarts, fronts.indices].map((list) =>
    arena.load(list),
  );
  return loadRecord(arena, fronts.pivotStarts.length - 1, ...lists, values);
}

/** The diagonal of U, in magnitude. */
export function pivotSizes({ pivotStarts, indexStarts, values }: Panels, w: number): Float64Array {
  const sizes = new Float64Array(pivotStarts[pivotStarts.length - 1]);
  for (let s = 0, row = 0; s + 1 < pivotStarts.length; s++) {
    for (let j = pivotStarts[s]; j < pivotStarts[s + 1]; j++) {
      const at = (row + j - pivotStarts[s]) * w;
      sizes[j] = Math.max(Math.abs(values[at]), Math.abs(values[at + w - 1]));
      row += indexStarts[s + 1] - indexStarts[s];
    }
  }
  return sizes;
}

/** The addresses of Lᵀ and U, each with the order of its pivots. */
export type LoadedTriangles = readonly { readonly panels: number; readonly order: number }[];

function loadTriangles(arena: SparseArena, factor: SparseCholesky | SparseLu): LoadedTriangles {
  const load = (panels: Panels, order: Int32Array): LoadedTriangles[0] => ({
    panels: loadPanels(arena, panels, arena.load(panels.values)),
    order: arena.load(order),
  });
  if (factor.kind === 'lu')
    return [load(factor.lower, factor.rowOrder), load(factor.upper, factor.columnOrder)];
  const upper = load(factor.upper, factor.order);
  return [upper, upper];
}

/** Runs `action` in an arena that holds the factors. */
export function withTriangles<T>(
  factor: SparseCholesky | SparseLu,
  action: (arena: SparseArena, triangles: LoadedTriangles) => T,
): T {
  return withLoaded(factor, (arena) => loadTriangles(arena, factor), action);
}

function solveByPanels(
  factor: SparseCholesky | SparseLu,
  b: NdArray,
  transposed: boolean,
  spare?: NdArray,
): NdArray {
  const [[n], complex] = [b.shape, widthOf(factor) === 2];
  const doubles = b.data.length / n;
  // To a real factor, a complex column is two real ones.
  const r = doubles / widthOf(factor);
  return withTriangles(factor, (arena, triangles) => {
    const [first, second] = transposed ? triangles.toReversed() : triangles;
    const [outer, inner] = [arena.load(b.data), arena.reserve(b.data.length)];
    const { kernels } = arena;
    kernels.gather(n, doubles, first.order, outer, inner);
    kernels.substitute(complex, first.panels, true, inner, r);
    if (complex && factor.kind === 'cholesky')
      arena.load(conjugate(arena.read(inner, b.shape, b)).data, inner);
    kernels.substitute(complex, second.panels, false, inner, r);
    kernels.scatter(n, doubles, second.order, inner, outer);
    return {
      shape: b.shape,
      data: arena.take(outer, b.data.length, spare?.data),
      dtype: dtypeOf(b),
    };
  });
}

/** B ↦ A⁻¹B for one iteration, which must have done with each result before it asks for the next. */
export function recyclingInverse(factor: SparseCholesky<'float64'>): (b: RealArray) => RealArray {
  let latest: NdArray | undefined;
  return (b) => (latest = solveByPanels(factor, b, false, latest)) as RealArray;
}

/** R⁻¹B or R⁻ᵀB, for the factor R = U·(its permutation) of a real matrix RᵀR. */
export function substituteHalf(
  factor: SparseCholesky<'float64'>,
  b: NdArray<'float64'>,
  operation: 'plain' | 'transpose',
): NdArray<'float64'> {
  const [[n], transposed] = [b.shape, operation === 'transpose'];
  const r = b.data.length / n;
  return withTriangles(factor, (arena, [{ panels, order }]) => {
    const [given, other] = [arena.load(b.data), arena.reserve(b.data.length)];
    if (transposed) arena.kernels.gather(n, r, order, given, other);
    arena.kernels.substitute(false, panels, transposed, transposed ? other : given, r);
    if (!transposed) arena.kernels.scatter(n, r, order, given, other);
    return arena.read(other, b.shape, b);
  });
}

function solveByBand(factor: BandedLu, b: NdArray, transposed: boolean): NdArray {
  const [[n], { below, above }] = [b.shape, factor];
  const load = (arena: SparseArena): number[] => [
    arena.load(factor.band),
    arena.load(factor.swaps),
  ];
  return withLoaded(factor, load, (arena, [band, swaps]) => {
    const [x, r] = [arena.load(b.data), b.data.length / n / widthOf(factor)];
    arena.kernels.bandedSolve(
      widthOf(factor) === 2,
      n,
      below,
      2 * below + above + 1,
      band,
      swaps,
      transposed,
      x,
      r,
    );
    return arena.read(x, b.shape, b);
  });
}

/** op(Â)⁻¹b, where Â is the matrix as it was factored, after any scaling. */
function solveAsFactored(factor: Factorization, b: NdArray, operation: Operation): NdArray {
  const transposed = operation === 'transpose' || operation === 'adjoint';
  const conjugated = operation === 'conjugate' || operation === 'adjoint';
  const mirror = (x: NdArray, wanted: boolean): NdArray =>
    wanted && widthOf(factor) === 2 ? conjugate(x) : x;
  if (factor.kind === 'cholesky') {
    // U⁻ᴴb is the conjugate of U⁻ᵀb̄, and Aᵀ is Ā.
    const flipped = transposed !== conjugated;
    return mirror(solveByPanels(factor, mirror(b, !flipped), false), flipped);
  }
  const rhs = mirror(b, conjugated);
  const x =
    factor.kind === 'lu'
      ? solveByPanels(factor, rhs, transposed)
      : solveByBand(factor, rhs, transposed);
  return mirror(x, conjugated);
}

/** op(A)⁻¹B, along the first axis of B. */
export function substitute(
  factor: Factorization,
  given: NdArray,
  operation: Operation = 'plain',
): NdArray {
  const b = view(promote(given, commonType(factor, given)), given.shape);
  if (b.data.length === 0) return b;
  if (factor.kind === 'cholesky') return solveAsFactored(factor, b, operation);
  const transposed = operation === 'transpose' || operation === 'adjoint';
  const [before, after] = transposed ? factor.scales.toReversed() : factor.scales;
  return scaleAxis(solveAsFactored(factor, scaleAxis(b, 0, before), operation), 0, after);
}

/** The error for a matrix that has no inverse, or none that doubles can tell. */
export function singular(reason: string): RanktrainError {
  return new RanktrainError('singular', `the matrix is singular: ${reason}`);
}

/** ‖DAD‖_∞, for the diagonal matrix D of `factors`. */
function infinityNorm(a: SparseMatrix, factors: Float64Array): number {
  let largest = 0;
  for (let i = 0, at = 0, w = widthOf(a); i < a.shape[0]; i++) {
    let sum = 0;
    for (; at < a.rowStarts[i + 1] * w; at++)
      sum += Math.abs(a.values[at]) * factors[a.columns[at >> (w - 1)]];
    largest = Math.max(largest, sum * factors[i]);
  }
  return largest;
}

/**
 * Rounding seldom leaves a singular matrix with a pivot of exactly zero, and a small pivot proves
 * nothing. So where one is small, inverse iteration decides whether the condition number is
 * near 1/ε. The factored matrix `a` has entries of size 1, or would have if divided on both sides by `roots`.
 */
export function refuseSingular(
  a: SparseMatrix,
  factor: Factorization,
  pivots: Float64Array,
  roots?: Float64Array,
): void {
  let weakest = 0;
  for (let j = 1; j < pivots.length; j++) if (!(pivots[j] >= pivots[weakest])) weakest = j;
  if (pivots.length === 0 || pivots[weakest] > suspectPivot) return;

  const [random, balance] = [
    createRandom(1, 'singular'),
    (x: NdArray): NdArray => (roots ? scaleAxis(x, 0, roots) : x),
  ];
  let x: NdArray = allocate([pivots.length], factor.dtype);
  x.data.forEach((_, i) => (x.data[i] = random.uniform() - 0.5));
  for (const operation of ['adjoint', 'plain'] as const) {
    x = balance(solveAsFactored(factor, balance(scaled(x, 1 / norm2(x.data))), operation));
  }
  const inverseRoots = roots?.map((root) => 1 / root) ?? pivots.map(() => 1);
  if (infinityNorm(a, inverseRoots) * norm2(x.data) * Number.EPSILON < 1) return;
  throw singular('a change the size of rounding error would leave it with no inverse');
}
