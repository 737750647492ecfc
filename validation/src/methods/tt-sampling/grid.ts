// Bilinear elements on squares, for a coefficient given at the nodes. The left and right sides are
// fixed at zero. Posteriors need up to a million solves, so the pattern and its plan are made once.
import { type ResidentCholesky, residentCholesky } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';

/** Of a cell: lower left, upper left, lower right and upper right. */
const corners = [0, 1, 2, 3];

export function dot(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

export class SquareGrid {
  /** Nodes count upward first. The free ones follow the first column. */
  readonly nodes: number;
  readonly size: number;
  readonly h: number;
  /** The nodes of one column. */
  readonly height: number;
  /** The lower left node of each cell. */
  private readonly origins: Int32Array;
  private readonly pattern: sparse.RealSparseMatrix;
  /** Where the 16 entries of each cell go. Those of fixed nodes go past the pattern's end. */
  private readonly slots: Int32Array;
  private readonly mass: Float64Array;
  private readonly entries: Float64Array;
  private readonly smoothed: Float64Array;
  private readonly cholesky: ResidentCholesky;

  /** A rectangle of height 1. */
  constructor(across: number, up: number) {
    [this.h, this.height] = [1 / up, up + 1];
    [this.nodes, this.size] = [(across + 1) * this.height, (across - 1) * this.height];
    this.origins = new Int32Array(across * up).map((_, e) => e + Math.floor(e / up));
    const pairs = Array.from(this.origins).flatMap((origin) => {
      const cell = corners.map((c) => this.free(origin + (c & 1) + (c >> 1) * this.height));
      return cell.flatMap((a) => cell.map((b) => [a, b]));
    });
    const inside = pairs.filter(([a, b]) => a >= 0 && b >= 0);
    this.pattern = sparse.fromTriplets([this.size, this.size], {
      rows: inside.map(([a]) => a),
      columns: inside.map(([, b]) => b),
      values: inside.map(() => 1),
    });
    const { rowStarts, columns } = this.pattern;
    this.slots = Int32Array.from(pairs, ([a, b]) =>
      a >= 0 && b >= 0 ? columns.indexOf(b, rowStarts[a]) : columns.length,
    );
    [this.mass, this.entries] = [0, 1].map(() => new Float64Array(columns.length + 1));
    this.slots.forEach((slot, at) => {
      this.mass[slot] += (this.h ** 2 * [4, 2, 2, 1][((at >> 2) ^ at) & 3]) / 36;
    });
    this.smoothed = new Float64Array(this.nodes);
    this.cholesky = residentCholesky(sparse.analyze(this.pattern));
  }

  /** The number of a node among the free ones, or −1. */
  free(node: number): number {
    return node >= this.height && node < this.nodes - this.height ? node - this.height : -1;
  }

  position(node: number): [number, number] {
    return [Math.floor(node / this.height) * this.h, (node % this.height) * this.h];
  }

  /** The stiffness matrix of κ, plus `inertia` times the mass matrix. */
  matrix(κ: Float64Array, inertia = 0): sparse.RealSparseMatrix {
    return { ...this.pattern, values: this.assemble(κ, inertia).slice() };
  }

  /** Factors that matrix. The result overwrites b with its solution, until the next factorisation. */
  inverse(κ: Float64Array, inertia = 0): (b: Float64Array) => Float64Array {
    return this.inverseOf(this.assemble(κ, inertia));
  }

  /** The same for the values of any matrix of this grid. */
  inverseOf(values: Float64Array): (b: Float64Array) => Float64Array {
    this.cholesky.factor(values);
    return (b) => this.cholesky.solve(b, b);
  }

  /** Writes the mass matrix times v to `out`, one direction after the other. */
  timesMass(v: Float64Array, out: Float64Array): Float64Array {
    const { height, size, smoothed } = this;
    for (let bottom = 0; bottom < size; bottom += height) {
      const top = bottom + height - 1;
      smoothed[height + bottom] = 2 * v[bottom] + v[bottom + 1];
      for (let i = bottom + 1; i < top; i++) smoothed[height + i] = v[i - 1] + 4 * v[i] + v[i + 1];
      smoothed[height + top] = v[top - 1] + 2 * v[top];
    }
    const scale = this.h ** 2 / 36;
    for (let i = 0; i < size; i++)
      out[i] = scale * (smoothed[i] + 4 * smoothed[i + height] + smoothed[i + 2 * height]);
    return out;
  }

  /** ∫ κ ∂φ/∂x₁ for each free node, and ∫ κ. */
  drive(κ: Float64Array): { load: Float64Array; integral: number } {
    const { h, height, origins } = this;
    const load = new Float64Array(this.nodes);
    let integral = 0;
    for (let e = 0; e < origins.length; e++) {
      const i = origins[e];
      const low = κ[i] + κ[i + height];
      const high = κ[i + 1] + κ[i + height + 1];
      integral += ((low + high) * h * h) / 4;
      load[i] -= (h * (2 * low + high)) / 12;
      load[i + 1] -= (h * (low + 2 * high)) / 12;
      load[i + height] += (h * (2 * low + high)) / 12;
      load[i + height + 1] += (h * (low + 2 * high)) / 12;
    }
    return { load: load.subarray(height, -height), integral };
  }

  /** The matrix of functionals, each given by its weight at a node's position. */
  functionals(weights: readonly ((x: number, y: number) => number)[]): sparse.RealSparseMatrix {
    const data = new Float64Array(weights.length * this.size).map((_, at) =>
      weights[Math.floor(at / this.size)](...this.position((at % this.size) + this.height)),
    );
    return sparse.fromDense({ shape: [weights.length, this.size], data });
  }

  private assemble(κ: Float64Array, inertia: number): Float64Array {
    const { entries: A, height, mass, origins, slots } = this;
    for (let p = 0; p < A.length; p++) A[p] = inertia * mass[p];
    for (let e = 0, at = 0; e < origins.length; e++, at += 16) {
      const i = origins[e];
      // With κ bilinear, corners across the cell couple by a twelfth of its sum, and those of an
      // edge by a twelfth of its two values.
      const bottom = (κ[i] + κ[i + height]) / 12;
      const top = (κ[i + 1] + κ[i + height + 1]) / 12;
      const left = (κ[i] + κ[i + 1]) / 12;
      const right = (κ[i + height] + κ[i + height + 1]) / 12;
      const across = bottom + top;
      A[slots[at]] += left + bottom + across;
      A[slots[at + 1]] -= left;
      A[slots[at + 2]] -= bottom;
      A[slots[at + 3]] -= across;
      A[slots[at + 4]] -= left;
      A[slots[at + 5]] += left + top + across;
      A[slots[at + 6]] -= across;
      A[slots[at + 7]] -= top;
      A[slots[at + 8]] -= bottom;
      A[slots[at + 9]] -= across;
      A[slots[at + 10]] += right + bottom + across;
      A[slots[at + 11]] -= right;
      A[slots[at + 12]] -= across;
      A[slots[at + 13]] -= top;
      A[slots[at + 14]] -= right;
      A[slots[at + 15]] += right + top + across;
    }
    return A.subarray(0, -1);
  }
}

/** A function f(x₁) g(x₂), by the values of f on the columns of a grid and of g on its rows. */
export type Separable = readonly [Float64Array, Float64Array];

/** Writes exp(offset + Σ θₖ modes[k]) at each node to `out`. Modes may share the array of their rows. */
export function logAffine(
  modes: readonly Separable[],
  θ: ArrayLike<number>,
  offset: number,
  out: Float64Array,
): Float64Array {
  out.fill(offset);
  for (const rows of new Set(modes.map(([, g]) => g))) {
    const columns = new Float64Array(modes[0][0].length);
    modes.forEach(([f, g], k) => {
      if (g === rows) for (let i = 0; i < f.length; i++) columns[i] += θ[k] * f[i];
    });
    for (let i = 0, at = 0; i < columns.length; i++)
      for (let j = 0; j < rows.length; j++) out[at++] += columns[i] * rows[j];
  }
  for (let at = 0; at < out.length; at++) out[at] = Math.exp(out[at]);
  return out;
}
