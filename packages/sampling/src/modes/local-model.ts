// The potential near a point, from differences along the axes of its Gaussian approximation. In
// those coordinates a thin density is well conditioned, and a model's own noise does least harm.
import type { RealArray } from '@ranktrain/core';
import { allocate, norm2 } from '@ranktrain/core/ndarray';
import { times } from '@ranktrain/linalg/internal';
import { addScaled, range, section } from '@ranktrain/linalg/ndarray';
import type { Potential, Search } from './potential.js';

/** A point in normal scores, with its row of the potential. */
export interface Probe {
  readonly z: Float64Array;
  readonly row: Float64Array;
}

/** Derivatives along the columns of a basis. */
export interface LocalModel {
  readonly gradient: RealArray;
  /** Gauss–Newton's for a sum of squares, and otherwise Newton's, which may be indefinite. */
  readonly hessian: RealArray;
  /** Of the residuals, with a row for each column of the basis. */
  readonly jacobian?: RealArray;
}

/** The rows at some points. */
export function* probesAt(points: readonly Float64Array[]): Search<Probe[]> {
  const packed = new Float64Array(points.length * points[0].length);
  points.forEach((z, p) => packed.set(z, p * z.length));
  const { shape, data } = yield packed;
  return points.map((z, p) => ({ z, row: data.slice(p * shape[1], (p + 1) * shape[1]) }));
}

/** z + basis · w, for a basis of d rows. */
export function stepped(z: Float64Array, basis: RealArray, w: ArrayLike<number>): Float64Array {
  const n = basis.shape[1];
  return z.map((start, k) => {
    let sum = 0;
    for (let j = 0; j < n; j++) sum += basis.data[k * n + j] * w[j];
    return start + sum;
  });
}

/** `size` along each of some columns. */
function along({ z }: Probe, basis: RealArray, size: number, ...columns: number[]): Float64Array {
  const w = new Float64Array(basis.shape[1]);
  for (const j of columns) w[j] += size;
  return stepped(z, basis, w);
}

const isFinite = ({ row }: Probe): boolean => row[0] < Infinity;

function* gaussNewton(
  { residuals: m }: Potential,
  at: Probe,
  basis: RealArray,
  h: number,
): Search<LocalModel> {
  const [n, width] = [basis.shape[1], at.row.length];
  const probes = yield* probesAt(range(0, n).map((j) => along(at, basis, h, j)));
  const slopes = allocate([n, width]);
  const remainders = allocate([n, 1]);
  for (let j = 0; j < n; j++) {
    const step = isFinite(probes[j]) ? h : -h;
    const [{ row }] = step > 0 ? [probes[j]] : yield* probesAt([along(at, basis, step, j)]);
    if (!(row[0] < Infinity)) continue;
    let squares = 0;
    for (let i = 1; i < width; i++) {
      slopes.data[j * width + i] = (row[i] - at.row[i]) / step;
      if (i <= m) squares += ((row[i] - at.row[i]) * (row[i] + at.row[i])) / 2;
    }
    remainders.data[j] = (row[0] - at.row[0] - squares) / step;
  }
  const [jacobian, both] = [section(slopes, 1, 1, 1 + m), section(slopes, 1, 1, width)];
  return {
    jacobian,
    gradient: addScaled(
      remainders,
      1,
      times(jacobian, { shape: [m, 1], data: at.row.slice(1, 1 + m) }),
    ),
    // With the log-scales among the residuals, this is the Fisher information of the noise too.
    hessian: times(both, both, 'plain', 'transpose'),
  };
}

function* newton(at: Probe, basis: RealArray, h: number): Search<LocalModel | undefined> {
  const n = basis.shape[1];
  const pairs = range(0, n).flatMap((i) => range(0, i).map((j) => [i, j]));
  const probes = yield* probesAt([
    ...[h, -h].flatMap((size) => range(0, n).map((j) => along(at, basis, size, j))),
    ...pairs.map((pair) => along(at, basis, h, ...pair)),
  ]);
  if (!probes.every(isFinite)) return undefined;
  const rise = probes.map(({ row }) => row[0] - at.row[0]);
  const [gradient, hessian] = [allocate([n, 1]), allocate([n, n])];
  for (let j = 0; j < n; j++) {
    gradient.data[j] = (rise[j] - rise[n + j]) / (2 * h);
    hessian.data[j * (n + 1)] = (rise[j] + rise[n + j]) / h ** 2;
  }
  pairs.forEach(([i, j], t) => {
    const mixed = (rise[2 * n + t] - rise[i] - rise[j]) / h ** 2;
    hessian.data[i * n + j] = hessian.data[j * n + i] = mixed;
  });
  return { gradient, hessian };
}

/** The least step of first differences, in deviations. Rounding error in the residuals is far below it. */
export const leastStep = 1e-5;
/** Second differences need a longer one. */
const newtonStep = 1e-3;

/** The derivatives at a point, unless the density is zero too near it. */
export function localModel(
  potential: Potential,
  at: Probe,
  basis: RealArray,
  h: number,
): Search<LocalModel | undefined> {
  return potential.residuals > 0
    ? gaussNewton(potential, at, basis, h)
    : newton(at, basis, Math.max(h, newtonStep));
}

/** The spacing of the third difference that shows noise: short enough for a smooth model to show none. */
const noiseSpacing = 0.05;
/** The step is this multiple of the noise, which leaves the derivatives within a few percent. */
const stepPerNoise = 30;
/** A longer step is no derivative. */
const mostStep = 0.3;

/**
 * The step of differences that a model's rounding or solver tolerance allows. It is measured along
 * the variable that the density is most sensitive to, where a short way changes the residuals most.
 */
export function* differenceStep(
  { residuals: m, smooth }: Potential,
  at: Probe,
  precisions: Float64Array,
): Search<number> {
  if (m === 0) return leastStep;
  const k = smooth.reduce((best, next) => (precisions[next] > precisions[best] ? next : best));
  const h = noiseSpacing / Math.sqrt(precisions[k]);
  const [a, b, c] = yield* probesAt([-1, 1, 2].map((i) => at.z.with(k, at.z[k] + i * h)));
  const third = at.row.map((y, i) => c.row[i] - 3 * b.row[i] + 3 * y - a.row[i]);
  const noise = norm2(third.subarray(1, 1 + m)) / Math.sqrt(20);
  return Math.min(mostStep, Math.max(leastStep, stepPerNoise * noise || 0));
}
