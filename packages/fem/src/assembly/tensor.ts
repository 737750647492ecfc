import { invalid, isRecord } from '@ranktrain/core/authoring';
import { centroid, cornersOf, type Mesh, type Point, showPoint } from '../mesh/mesh.js';
import type { Field } from '../spaces/space.js';
import { byRegion, isField, samplerOf } from './coefficient.js';

/** A symmetric matrix by its rows, or by its diagonal, or a multiple of the identity. */
export type Tensor = number | readonly number[] | readonly (readonly number[])[];

/** A {@link Coefficient} whose values may be symmetric matrices, as in `{ shale: [10, 1], sand: 3 }`. */
export type TensorCoefficient =
  | Tensor
  | ((x: Point, cell: number) => Tensor)
  | Field<'scalar'>
  | { readonly [region: string]: TensorCoefficient };

/** Writes the d × d entries of a tensor at a point of a cell. */
export type TensorSampler = (x: Point, cell: number, out: Float64Array, start: number) => void;

/** The values as they were given, unchecked. */
function givenValues(
  place: string,
  coefficient: TensorCoefficient,
  mesh: Mesh,
): (x: Point, cell: number) => unknown {
  if (typeof coefficient === 'function') return coefficient;
  if (Array.isArray(coefficient)) return () => coefficient as Tensor;
  if (!isRecord(coefficient) || ArrayBuffer.isView(coefficient) || isField(coefficient))
    return samplerOf(place, coefficient as number, mesh);
  return byRegion(place, coefficient, mesh, givenValues);
}

/** The cells at which a function is asked what it returns, beside one of each region. */
const probedCells = 64;

/** Whether any of some coefficients has matrices for values. */
export function hasTensors(
  named: readonly (readonly [place: string, coefficient: TensorCoefficient])[],
  mesh: Mesh,
): boolean {
  const samplers = named
    .filter(([, coefficient]) => !(isRecord(coefficient) && isField(coefficient)))
    .map(([place, coefficient]) => givenValues(place, coefficient, mesh));
  const count = Math.min(probedCells, mesh.cellCount);
  const cells = [
    ...Array.from({ length: count }, (_, i) => Math.floor((i * mesh.cellCount) / count)),
    ...Object.values(mesh.regions).flatMap((region) => [...region.subarray(0, 1)]),
  ];
  return cells.some((cell) => {
    const x = centroid(mesh, mesh.cells, cell * cornersOf(mesh), cornersOf(mesh));
    return samplers.some((sample) => Array.isArray(sample(x, cell)));
  });
}

/** Mirror entries may differ by this share of the largest, as they do after a rotation. */
const symmetryTolerance = 1e-9;

/** Writes a tensor's entries, and returns what it should have been if it is none. */
function writeTensor(
  value: unknown,
  d: number,
  out: Float64Array,
  start: number,
): string | undefined {
  const rows = Array.isArray(value) ? (value as unknown[]) : undefined;
  const full = Array.isArray(rows?.[0]);
  const sized = (row: unknown): boolean => Array.isArray(row) && row.length === d;
  if (rows && !(sized(rows) && (!full || rows.every(sized))))
    return `a number, ${d} diagonal entries or ${d} rows of ${d}`;
  let largest = 0;
  for (let a = 0; a < d; a++) {
    for (let b = 0; b < d; b++) {
      const entry = full ? (rows as unknown[][])[a][b] : a !== b ? 0 : rows ? rows[a] : value;
      if (!Number.isFinite(entry)) return 'finite numbers';
      largest = Math.max(largest, Math.abs((out[start + a * d + b] = entry as number)));
    }
  }
  for (let a = 1; a < d; a++) {
    for (let b = 0; b < a; b++) {
      const gap = out[start + a * d + b] - out[start + b * d + a];
      if (Math.abs(gap) > symmetryTolerance * largest) return 'a symmetric matrix';
    }
  }
  return undefined;
}

/** Checks a tensor coefficient and binds it to a mesh. The sampler refuses what is not symmetric. */
export function tensorSamplerOf(
  place: string,
  coefficient: TensorCoefficient,
  mesh: Mesh,
): TensorSampler {
  const sample = givenValues(place, coefficient, mesh);
  return (x, cell, out, start) => {
    const value = sample(x, cell);
    const expected = writeTensor(value, mesh.dimension, out, start);
    if (expected) throw invalid(`${place} at ${showPoint(x)}`, expected, value);
  };
}

/** Jacobi's method converges quadratically, so this is ample for three rows. */
const jacobiSweeps = 8;

/** The eigenvalues and vectors of one small symmetric matrix after another, without allocating. */
export class PrincipalAxes {
  readonly values: Float64Array;
  /** The eigenvectors, as columns. */
  private readonly vectors: Float64Array;
  private readonly work: Float64Array;

  constructor(private readonly d: number) {
    this.values = new Float64Array(d);
    this.vectors = new Float64Array(d * d);
    this.work = new Float64Array(d * d);
  }

  /** Diagonalises the matrix that begins at `start`, and returns its least eigenvalue. */
  of(entries: Float64Array, start = 0): number {
    const { d, work: A, vectors: V, values } = this;
    for (let at = 0; at < d * d; at++) {
      A[at] = entries[start + at];
      V[at] = at % (d + 1) === 0 ? 1 : 0;
    }
    for (let sweep = 0, turned = true; turned && sweep < jacobiSweeps; sweep++) {
      turned = false;
      for (let p = 0; p < d; p++)
        for (let q = p + 1; q < d; q++) turned = this.rotate(p, q) || turned;
    }
    let least = Infinity;
    for (let a = 0; a < d; a++) least = Math.min(least, (values[a] = A[a * (d + 1)]));
    return least;
  }

  /** The same for a tensor that must be positive definite. */
  ofDefinite(place: string, x: Point, entries: Float64Array, start = 0): number {
    const least = this.of(entries, start);
    if (least > Number.EPSILON * Math.max(...this.values)) return least;
    const rows = Array.from({ length: this.d }, (_, a) => [
      ...entries.subarray(start + a * this.d, start + (a + 1) * this.d),
    ]);
    throw invalid(`${place} at ${showPoint(x)}`, 'a positive definite tensor', rows);
  }

  /** Adds f of the last matrix to `out`. */
  addFunction(f: (λ: number) => number, out: Float64Array, start = 0): void {
    const { d, vectors: V, values } = this;
    for (let k = 0; k < d; k++) {
      const weight = f(values[k]);
      for (let a = 0; a < d; a++)
        for (let b = 0; b < d; b++) out[start + a * d + b] += weight * V[a * d + k] * V[b * d + k];
    }
  }

  /** Removes entry (p, q), unless it is rounding error already. */
  private rotate(p: number, q: number): boolean {
    const { d, work: A, vectors: V } = this;
    const app = A[p * d + p];
    const aqq = A[q * d + q];
    const apq = A[p * d + q];
    if (Math.abs(apq) <= Number.EPSILON * (Math.abs(app) + Math.abs(aqq))) return false;
    const θ = (aqq - app) / (2 * apq);
    const t = (θ < 0 ? -1 : 1) / (Math.abs(θ) + Math.hypot(θ, 1));
    const c = 1 / Math.hypot(t, 1);
    const turn = (M: Float64Array, i: number, j: number): void => {
      const first = M[i];
      M[i] = c * (first - t * M[j]);
      M[j] = c * (M[j] + t * first);
    };
    for (let a = 0; a < d; a++) turn(A, a * d + p, a * d + q);
    for (let a = 0; a < d; a++) turn(A, p * d + a, q * d + a);
    for (let a = 0; a < d; a++) turn(V, a * d + p, a * d + q);
    return true;
  }
}

/** The sampler of a tensor that must be positive definite, or with `power` −1 of its inverse. */
export function definiteSamplerOf(
  place: string,
  coefficient: TensorCoefficient,
  mesh: Mesh,
  power: 1 | -1 = 1,
): TensorSampler {
  const [sample, d] = [tensorSamplerOf(place, coefficient, mesh), mesh.dimension];
  const axes = new PrincipalAxes(d);
  return (x, cell, out, start) => {
    sample(x, cell, out, start);
    axes.ofDefinite(place, x, out, start);
    if (power < 0) axes.addFunction((λ) => 1 / λ, out.fill(0, start, start + d * d), start);
  };
}
