import { freeUnknowns, type Mesh, transferMatrix, vectorSpace } from '@ranktrain/fem';
import { facetsOf } from '@ranktrain/fem/internal';
import { blockSweeps } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';
import type { GalerkinOperator } from '../galerkin/operator.js';

/** The meshes that refinement led through, finest first, each with at most half the cells of the last. */
export function hierarchyOf(mesh: Mesh): Mesh[] {
  const meshes = [mesh];
  for (let coarse = mesh.parent?.mesh; coarse; coarse = coarse.parent?.mesh) {
    if (2 * coarse.cellCount <= meshes[meshes.length - 1].cellCount || !coarse.parent)
      meshes.push(coarse);
  }
  return meshes;
}

/** For each vertex, the positions in `free` of the facets that meet there. */
function vertexPatches(mesh: Mesh, free: Int32Array): number[][] {
  const [{ vertices, width }, patches] = [
    facetsOf(mesh).sets,
    range(0, mesh.vertexCount).map((): number[] => []),
  ];
  free.forEach((facet, row) =>
    vertices.slice(facet * width, (facet + 1) * width).forEach((v) => patches[v].push(row)),
  );
  return patches.filter(({ length }) => length > 0);
}

/**
 * The V-cycle of Arnold, Falk and Winther for a matrix of the form (q, r) + γ⁻¹(div q, div r) on the
 * free RT0 unknowns of the first of some nested meshes. It smooths by exact solves on the patch around
 * each vertex, which holds the local divergence-free field that a point smoother misses.
 */
export function patchMultigrid(
  H: sparse.RealSparseMatrix,
  meshes: readonly Mesh[],
  free: Int32Array,
  sweeps: number,
): GalerkinOperator {
  const [spaces, frees] = [meshes.map((mesh) => vectorSpace(mesh, 'RT0')), [free]];
  const prolongations: sparse.RealSparseMatrix[] = [];
  for (let level = 0; level + 1 < meshes.length; level++) {
    const P = transferMatrix(spaces[level + 1], spaces[level]);
    // A coarse facet is closed if any part of it is.
    const closed = Array.from(freeUnknowns(spaces[level], frees[level])).flatMap((i) =>
      range(P.rowStarts[i], P.rowStarts[i + 1]).flatMap((p) =>
        Math.abs(P.values[p]) > 0.5 ? [P.columns[p]] : [],
      ),
    );
    frees.push(freeUnknowns(spaces[level + 1], closed));
    if (frees[level + 1].length === 0) break;
    prolongations.push(sparse.submatrix(P, frees[level], frees[level + 1]));
  }
  return sparse.multigrid(H, {
    prolongations,
    smoother: (A, level) => blockSweeps(A, vertexPatches(meshes[level], frees[level]), sweeps),
  });
}
