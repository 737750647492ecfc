// Bilinear elements on squares, for a coefficient given at the nodes. The left and right sides are
// fixed at zero. Posteriors need many thousands of solves, so the pattern is made once.
import * as sparse from '@ranktrain/linalg/sparse';

const corners = [0, 1, 2, 3];

/** ∫ φ_c ∇φ_a·∇φ_b on a square, for all c, a and b. */
const stiffness = Float64Array.from({ length: 64 }, (_, at) => {
  const bits = (shift: number): number[] =>
    [at >> 4, (at >> 2) & 3, at & 3].map((corner) => (corner >> shift) & 1);
  const slopes = ([, a, b]: number[]): number => (a === b ? 0.5 : -0.5);
  const values = ([c, a, b]: number[]): number => (a === b && b === c ? 1 / 4 : 1 / 12);
  return slopes(bits(0)) * values(bits(1)) + values(bits(0)) * slopes(bits(1));
});

export class SquareGrid {
  /** Nodes count upward first. The free ones follow the first column. */
  readonly nodes: number;
  readonly size: number;
  readonly h: number;
  private readonly height: number;
  private readonly cells: number[][];
  private readonly pattern: sparse.RealSparseMatrix;
  private readonly slots: Int32Array;
  private readonly analysis: sparse.Analysis;

  /** A rectangle of height 1. */
  constructor(across: number, up: number) {
    [this.h, this.height] = [1 / up, up + 1];
    [this.nodes, this.size] = [(across + 1) * this.height, (across - 1) * this.height];
    this.cells = Array.from({ length: across * up }, (_, e) =>
      corners.map((c) => e + Math.floor(e / up) + (c & 1) + (c >> 1) * this.height),
    );
    const pairs = this.cells.flatMap((cell) =>
      cell.flatMap((a) => cell.map((b) => [this.free(a), this.free(b)])),
    );
    const inside = pairs.filter(([a, b]) => a >= 0 && b >= 0);
    this.pattern = sparse.fromTriplets([this.size, this.size], {
      rows: inside.map(([a]) => a),
      columns: inside.map(([, b]) => b),
      values: inside.map(() => 1),
    });
    const { rowStarts, columns } = this.pattern;
    this.slots = Int32Array.from(pairs, ([a, b]) =>
      a >= 0 && b >= 0 ? columns.indexOf(b, rowStarts[a]) : -1,
    );
    this.analysis = sparse.analyze(this.pattern);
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
    const { slots } = this;
    const values = new Float64Array(this.pattern.values.length);
    const mass = new Float64Array(16).map(
      (_, at) => (inertia * this.h ** 2 * [4, 2, 2, 1][(at >> 2) ^ (at & 3)]) / 36,
    );
    this.cells.forEach((cell, e) => {
      const [a, b, c, d] = [κ[cell[0]], κ[cell[1]], κ[cell[2]], κ[cell[3]]];
      for (let at = 0; at < 16; at++) {
        const slot = slots[16 * e + at];
        if (slot >= 0)
          values[slot] +=
            mass[at] +
            a * stiffness[at] +
            b * stiffness[16 + at] +
            c * stiffness[32 + at] +
            d * stiffness[48 + at];
      }
    });
    return { ...this.pattern, values };
  }

  factor(matrix: sparse.RealSparseMatrix): sparse.SparseCholesky<'float64'> {
    return sparse.cholesky(matrix, { analysis: this.analysis });
  }

  /** ∫ κ ∂φ/∂x₁ for each free node, and ∫ κ. */
  drive(κ: Float64Array): { load: Float64Array; integral: number } {
    const load = new Float64Array(this.size);
    let integral = 0;
    for (const cell of this.cells) {
      const [low, high] = [κ[cell[0]] + κ[cell[2]], κ[cell[1]] + κ[cell[3]]];
      integral += ((low + high) * this.h ** 2) / 4;
      for (let c = 0; c < 4; c++) {
        const i = this.free(cell[c]);
        if (i >= 0)
          load[i] += ((c >> 1 ? this.h : -this.h) * (low + high + (c & 1 ? high : low))) / 12;
      }
    }
    return { load, integral };
  }

  /** The matrix of functionals, each given by its weight at a node's position. */
  functionals(weights: readonly ((x: number, y: number) => number)[]): sparse.RealSparseMatrix {
    const data = new Float64Array(weights.length * this.size).map((_, at) =>
      weights[Math.floor(at / this.size)](...this.position((at % this.size) + this.height)),
    );
    return sparse.fromDense({ shape: [weights.length, this.size], data });
  }
}

/** exp(offset + Σ θₖ modes[k]) at each node. */
export function logAffine(
  modes: readonly Float64Array[],
  θ: ArrayLike<number>,
  offset = 0,
): Float64Array {
  const sum = new Float64Array(modes[0].length).fill(offset);
  modes.forEach((mode, k) => {
    for (let i = 0; i < sum.length; i++) sum[i] += θ[k] * mode[i];
  });
  for (let i = 0; i < sum.length; i++) sum[i] = Math.exp(sum[i]);
  return sum;
}
