// Meshes that follow the interface.
import { Interruption } from '@ranktrain/blackbox';
import type { Run } from '@ranktrain/core/authoring';
import { norm2 } from '@ranktrain/core/ndarray';
import {
  bisect,
  type Field,
  markBulk,
  type Mesh,
  scalarSpace,
  transfer,
  vectorSpace,
} from '@ranktrain/fem';
import { vertexPoint } from '../../random-data/nodal.js';
import { plus } from '../../common/vectors.js';
import { gradientOn, simplicesOf } from '../mechanics/simplices.js';

function diameter(mesh: Mesh, corners: Int32Array): number {
  const points = Array.from(corners, (v) => vertexPoint(mesh, v));
  return Math.max(
    ...points.flatMap((p, i) =>
      points.slice(0, i).map((q) => Math.hypot(...p.map((x, a) => x - q[a]))),
    ),
  );
}

/** η_φ/‖η_φ‖ + η_u/‖η_u‖ on each cell, where η² sums h‖∇φ·n‖², or h‖φ∇u·n‖², over its facets. */
export function indicators(mesh: Mesh, φ: Float64Array, u: Float64Array): Float64Array {
  const simplices = simplicesOf(mesh);
  const { d, cells, volumes, slopes } = simplices;
  const [ηφ, ηu] = [volumes.map(() => 0), volumes.map(() => 0)];
  const [Gφ, Gu] = [new Float64Array(d), new Float64Array(d * d)];
  volumes.forEach((volume, cell) => {
    const corners = cells.subarray(cell * (d + 1), (cell + 1) * (d + 1));
    const h = diameter(mesh, corners);
    gradientOn(simplices, cell, φ, 1, Gφ);
    gradientOn(simplices, cell, u, d, Gu);
    corners.forEach((opposite, i) => {
      // A hat function's gradient is normal to the opposite facet, whose size is d|T| times its length.
      const n = slopes.subarray((cell * (d + 1) + i) * d, (cell * (d + 1) + i + 1) * d);
      const weight = (h * d * volume) / norm2(n);
      const flux = (G: Float64Array, c: number): number =>
        n.reduce((sum, na, a) => sum + na * G[c * d + a], 0) ** 2;
      const power = (k: number): number =>
        corners.reduce((sum, v) => (v === opposite ? sum : sum + φ[v] ** k), 0);
      const meanSquare = (power(1) ** 2 + power(2)) / (d * (d + 1));
      ηφ[cell] += weight * flux(Gφ, 0);
      for (let c = 0; c < d; c++) ηu[cell] += weight * meanSquare * flux(Gu, c);
    });
  });
  const [a, b] = [ηφ, ηu].map((squares) => {
    const total = squares.reduce((sum, square) => sum + square) || 1;
    return squares.map((square) => Math.sqrt(square / total));
  });
  return plus(a, 1, b);
}

/**
 * A mesh with at least `vertices` vertices that resolves a design. It is refined anew from the first
 * mesh, so that no fine cells are left where an interface has moved away.
 */
export function meshAround(
  first: Mesh,
  design: Field<'scalar'>,
  displacement: Field<'vector'>,
  vertices: number,
  fraction: number,
  run?: Run,
): Mesh {
  let mesh = first;
  while (mesh.vertexCount < vertices) {
    const stop = run?.interruption();
    if (stop) throw new Interruption(stop);
    const [φ, u] = [transfer(design, scalarSpace(mesh)), transfer(displacement, vectorSpace(mesh))];
    const marked = markBulk(indicators(mesh, φ.values, u.values), fraction);
    mesh = bisect(mesh, marked.length > 0 ? marked : undefined);
  }
  return mesh;
}
