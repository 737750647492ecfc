import type { Mesh } from './mesh.js';
import type { Shapes } from './shapes.js';

/** Zeros that the engine stores as doubles from the start. */
export const doubles = (length: number): number[] => Array.from({ length }, () => 0.5).fill(0);

/** The map from the reference cell to a cell of a mesh, at one point. */
export class CellMapping {
  readonly x: number[];
  /** ∂x/∂ξ, padded with the identity to 3 × 3. */
  readonly jacobian = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
  /** ∂ξ/∂x, likewise. */
  readonly inverse = new Float64Array(9);
  determinant = NaN;
  cell = -1;

  constructor(readonly mesh: Pick<Mesh, 'points' | 'cells' | 'dimension'>) {
    this.x = doubles(mesh.dimension);
  }

  /** Moves to the point of `cell` at which the linear shape functions are as given. */
  moveTo(cell: number, { values, slopes }: Shapes): void {
    const { points, cells, dimension: d } = this.mesh;
    const { x, jacobian: J } = this;
    const corners = values.length;
    const first = cell * corners;
    const unchanged = cell === this.cell && corners === d + 1;
    for (let a = 0; a < d; a++) {
      // Working from the first vertex keeps the digits of a small cell far from the origin.
      const origin = points[cells[first] * d + a];
      let sum = 0;
      if (!unchanged) for (let b = 0; b < d; b++) J[3 * a + b] = 0;
      for (let i = 1; i < corners; i++) {
        const p = points[cells[first + i] * d + a] - origin;
        sum += values[i] * p;
        if (!unchanged) for (let b = 0; b < d; b++) J[3 * a + b] += p * slopes[i * d + b];
      }
      x[a] = origin + sum;
    }
    this.cell = cell;
    if (!unchanged) this.invert();
  }

  /** Writes the gradient in x of the function whose gradient in ξ begins at `start`. */
  gradient(slopes: readonly number[], start: number, out: number[], offset = 0): void {
    const d = this.x.length;
    for (let a = 0; a < d; a++) {
      let sum = 0;
      for (let b = 0; b < d; b++) sum += slopes[start + b] * this.inverse[3 * b + a];
      out[offset + a] = sum;
    }
  }

  private invert(): void {
    const { jacobian: J, inverse } = this;
    const minor0 = J[4] * J[8] - J[5] * J[7];
    const minor1 = J[5] * J[6] - J[3] * J[8];
    const minor2 = J[3] * J[7] - J[4] * J[6];
    this.determinant = J[0] * minor0 + J[1] * minor1 + J[2] * minor2;
    const s = 1 / this.determinant;
    inverse[0] = s * minor0;
    inverse[1] = s * (J[2] * J[7] - J[1] * J[8]);
    inverse[2] = s * (J[1] * J[5] - J[2] * J[4]);
    inverse[3] = s * minor1;
    inverse[4] = s * (J[0] * J[8] - J[2] * J[6]);
    inverse[5] = s * (J[2] * J[3] - J[0] * J[5]);
    inverse[6] = s * minor2;
    inverse[7] = s * (J[1] * J[6] - J[0] * J[7]);
    inverse[8] = s * (J[0] * J[4] - J[1] * J[3]);
  }
}
