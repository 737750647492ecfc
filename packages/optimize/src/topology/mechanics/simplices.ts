// Exact calculus for linear functions on triangles and tetrahedra.
import { type Mesh, scalarSpace } from '@ranktrain/fem';
import { QuadratureIterator } from '@ranktrain/fem/internal';

/** The geometry of a mesh, as plain data. */
export interface Simplices {
  readonly d: number;
  readonly vertexCount: number;
  readonly cells: Int32Array;
  readonly volumes: Float64Array;
  /** The gradient of each corner's hat function: cell × corner × axis. */
  readonly slopes: Float64Array;
}

export function simplicesOf(mesh: Mesh): Simplices {
  const { dimension: d, cells, cellCount, vertexCount } = mesh;
  const [volumes, slopes] = [new Float64Array(cellCount), new Float64Array(cells.length * d)];
  const iterator = new QuadratureIterator(mesh, { quadrature: 1 });
  const { functions } = iterator.track(scalarSpace(mesh));
  iterator.forEach(() => {
    volumes[iterator.cell] += iterator.weight;
    functions.forEach(({ grad }, i) => slopes.set(grad, (iterator.cell * (d + 1) + i) * d));
  });
  return { d, vertexCount, cells, volumes, slopes };
}

/**
 * The mean over each cell of the polynomial Σ c[k] φᵏ. With `weights`, the derivative of
 * Σ weights·means by the vertex values is added to `derivative`.
 *
 * The mean of φᵏ is hₖ/C(k + d, d), where hₖ is the complete symmetric polynomial of the corner
 * values, and ∂hₖ/∂φᵢ is hₖ₋₁ with corner i counted twice.
 */
export function polynomialMeans(
  { d, cells, volumes }: Simplices,
  c: readonly number[],
  φ: Float64Array,
  adjoint?: { readonly weights: Float64Array; readonly derivative: Float64Array },
): Float64Array {
  let binomial = 1;
  const a = Float64Array.from(c, (value, k) => value / (binomial *= k > 0 ? (k + d) / k : 1));
  const [h, means] = [new Float64Array(a.length), new Float64Array(volumes.length)];
  for (let cell = 0, first = 0; cell < means.length; cell++, first += d + 1) {
    for (let k = 0; k < a.length; k++) h[k] = k === 0 ? 1 : 0;
    for (let i = first; i <= first + d; i++)
      for (let k = 1; k < a.length; k++) h[k] += φ[cells[i]] * h[k - 1];
    for (let k = 0; k < a.length; k++) means[cell] += a[k] * h[k];
    for (let i = first; adjoint && i <= first + d; i++) {
      let slope = 0;
      for (let k = 1, twice = 0; k < a.length; k++)
        slope += a[k] * (twice = h[k - 1] + φ[cells[i]] * twice);
      adjoint.derivative[cells[i]] += adjoint.weights[cell] * slope;
    }
  }
  return means;
}

/** Writes the gradient on a cell of a function with m components: component × axis. */
export function gradientOn(
  { d, cells, slopes }: Simplices,
  cell: number,
  u: Float64Array,
  m: number,
  out: Float64Array,
): void {
  for (let at = 0; at < m * d; at++) out[at] = 0;
  for (let i = cell * (d + 1); i < (cell + 1) * (d + 1); i++)
    for (let c = 0; c < m; c++)
      for (let a = 0; a < d; a++) out[c * d + a] += u[cells[i] * m + c] * slopes[i * d + a];
}

/** On each cell, (tr E)² and E:E for the strain E of a displacement. */
export function strainSquares(
  simplices: Simplices,
  u: Float64Array,
): { trace: Float64Array; whole: Float64Array } {
  const { d, volumes } = simplices;
  const [trace, whole] = [new Float64Array(volumes.length), new Float64Array(volumes.length)];
  const G = new Float64Array(d * d);
  for (let cell = 0; cell < volumes.length; cell++) {
    gradientOn(simplices, cell, u, d, G);
    let [sum, squares] = [0, 0];
    for (let a = 0; a < d; a++) {
      sum += G[a * d + a];
      for (let b = 0; b < d; b++) squares += (G[a * d + b] + G[b * d + a]) ** 2;
    }
    trace[cell] = sum * sum;
    whole[cell] = squares / 4;
  }
  return { trace, whole };
}
