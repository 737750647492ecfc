// Radial kernels: the matrices of Gaussian processes, and the gradient of their likelihood.
import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/ndarray';
import { squaresAlong } from '../dense/elementwise.js';
import { arenaPool } from '../wasm/arena.js';
import { binary } from './binary.generated.js';

const withRadialArena = /* @__PURE__ */ arenaPool<
  | 'addProfile'
  | 'cholesky'
  | 'featureGradient'
  | 'invertFactored'
  | 'lowerGram'
  | 'multiply'
  | 'pointGradient'
  | 'profileGradient'
  | 'radialRows'
>(binary);

/** At distance r, the kernel is gaussian·exp(−r²/2) + matern·(1 + t)·exp(−t), with t² = 3·stretch·r². */
export interface RadialProfile {
  readonly gaussian: number;
  readonly matern: number;
  readonly stretch: number;
}

/** The covariance K = k(points) + features·featuresᵀ + diag(noise). */
export interface Covariance {
  readonly points: RealArray;
  readonly profile: RadialProfile;
  readonly features: RealArray;
  readonly noise: Float64Array;
}

/** The negative log-likelihood ½zᵀK⁻¹z + ½ log det K of a sample z, with its gradient. */
export interface Likelihood {
  readonly value: number;
  /** K⁻¹z. */
  readonly alpha: Float64Array;
  /** The diagonal of K⁻¹. */
  readonly precisions: Float64Array;
  readonly byPoints: RealArray;
  /** By the logarithm of each number of the profile. */
  readonly byProfile: RadialProfile;
  /** By the logarithm of a factor on each column of the features. */
  readonly byFeatures: Float64Array;
}

const shapeOf = ({ gaussian, matern, stretch }: RadialProfile): Float64Array =>
  Float64Array.of(gaussian, matern, stretch);

/** The diagonal of the n × n matrix that begins at `start`. */
function diagonalAt(heap: Float64Array, start: number, n: number): Float64Array {
  const diagonal = new Float64Array(n);
  for (let i = 0; i < n; i++) diagonal[i] = heap[start + i * n + i];
  return diagonal;
}

function addToDiagonal(heap: Float64Array, start: number, terms: Float64Array): void {
  for (let i = 0; i < terms.length; i++) heap[start + i * terms.length + i] += terms[i];
}

/** The likelihood of z, in n³ flops; nothing if K is not positive definite to rounding error. */
export function radialLikelihood(
  { points, profile, features, noise }: Covariance,
  z: Float64Array,
): Likelihood | undefined {
  const [[n, q], p] = [points.shape, features.shape[1]];
  return withRadialArena((arena) => {
    const { kernels } = arena;
    const times = (A: number, B: number, columns: number): number => {
      const C = arena.reserve(n * columns);
      kernels.multiply(n, columns, n, A, B, C);
      return C;
    };

    // 1. Form K, and overwrite it with its inverse.
    const [E, F] = [arena.load(points.data), arena.load(features.data)];
    const [squares, shape] = [arena.load(squaresAlong(points, 0)), arena.load(shapeOf(profile))];
    const [gram, K] = [arena.reserve(n * n), arena.reserve(n * n)];
    kernels.lowerGram(n, q, E, gram);
    kernels.lowerGram(n, p, F, K);
    kernels.addProfile(n, gram, squares, shape, K);
    addToDiagonal(arena.doubles, K / 8, noise);
    if (kernels.cholesky(n, K) < n) return undefined;
    const pivots = diagonalAt(arena.doubles, K / 8, n);
    const halfLogDeterminant = pivots.reduce((sum, pivot) => sum + Math.log(pivot), 0);
    kernels.invertFactored(n, K);
    const α = times(K, arena.load(z), 1);
    const [alpha, precisions] = [arena.take(α, n), diagonalAt(arena.doubles, K / 8, n)];

    // 2. With W = K⁻¹ − ααᵀ, the change of the value is ½ ΣW∘dK.
    const [sums, byFeatures] = [arena.reserve(3), arena.reserve(p)];
    kernels.profileGradient(n, gram, squares, shape, K, α, sums);
    const byPoints = times(gram, E, q);
    const rowSums = times(gram, arena.load(new Float64Array(n).fill(1)), 1);
    kernels.pointGradient(n, q, E, rowSums, byPoints);
    kernels.featureGradient(n, p, F, times(K, F, p), α, arena.reserve(p), byFeatures);
    const [byGaussian, byMatern, byStretch] = arena.take(sums, 3);
    const trace = alpha.reduce((sum, a, i) => sum + (precisions[i] - a ** 2) / 2, 0);
    return {
      value: alpha.reduce((sum, a, i) => sum + (z[i] * a) / 2, halfLogDeterminant),
      alpha,
      precisions,
      byPoints: { shape: [n, q], data: arena.take(byPoints, n * q) },
      byProfile: {
        gaussian: byGaussian + profile.gaussian * trace,
        matern: byMatern + profile.matern * trace,
        stretch: byStretch,
      },
      byFeatures: arena.take(byFeatures, p),
    };
  });
}

/** Entries of the kernel that are formed at once: few enough for the cache. */
const blockLength = 2 ** 15;

/** The kernel between points (rows) and centres (columns); or, given `weights`, that matrix times them. */
export function radialMatrix(
  points: RealArray,
  centres: RealArray,
  profile: RadialProfile,
  weights?: RealArray,
): RealArray {
  const [[m, q], [n]] = [points.shape, centres.shape];
  const [stride, width] = [n + (n % 2), weights?.shape[1] ?? n];
  const step = 4 * Math.ceil(blockLength / stride / 4);
  const result = allocate([m, width]);
  withRadialArena((arena) => {
    const padded = (data: Float64Array, length: number): number => {
      const copy = new Float64Array(length);
      copy.set(data);
      return arena.load(copy);
    };
    const [Y, shape] = [arena.load(centres.data), arena.load(shapeOf(profile))];
    const squares = padded(squaresAlong(centres, 0), stride);
    const W = weights && padded(weights.data, stride * width);
    const [X, rows, out] = [q, stride, width].map((length) => arena.reserve(step * length));
    for (let first = 0; first < m; first += step) {
      const count = Math.min(step, m - first);
      arena.load(points.data.subarray(first * q, (first + count) * q), X);
      arena.kernels.radialRows(count, n, q, X, Y, squares, shape, rows, stride);
      if (W) arena.kernels.multiply(count, width, stride, rows, W, out);
      const copy = (from: number, length: number, row: number): void =>
        result.data.set(arena.doubles.subarray(from, from + length), row * width);
      if (W) copy(out / 8, count * width, first);
      else for (let i = 0; i < count; i++) copy(rows / 8 + i * stride, n, first + i);
    }
  });
  return result;
}
