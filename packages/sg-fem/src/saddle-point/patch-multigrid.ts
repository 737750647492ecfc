import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/internal';
import { solveDense } from '@ranktrain/linalg';
import { range } from '@ranktrain/linalg/internal';
import * as sparse from '@ranktrain/linalg/sparse';
import type { Mesh } from '../fem/mesh/mesh.js';
import { facetsOf } from '../fem/mesh/topology.js';
import { transferMatrix } from '../fem/spaces/evaluation.js';
import { freeUnknowns, vectorSpace } from '../fem/spaces/space.js';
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

/** The exact solve on one patch: z[targets] = weights · z[sources], where z is x above r. */
interface PatchSolve {
  readonly targets: Int32Array;
  readonly sources: Int32Array;
  readonly weights: Float64Array;
}

/** x_p = H_pp⁻¹ (r_p − H_po x_o), for the patch p and the unknowns o around it. */
function patchSolve(
  { shape, rowStarts, columns, values }: sparse.RealSparseMatrix,
  patch: readonly number[],
): PatchSolve {
  const reached = patch.flatMap((i) =>
    Array.from(columns.subarray(rowStarts[i], rowStarts[i + 1])),
  );
  const around = [...new Set(reached)].filter((j) => !patch.includes(j));
  const [m, width] = [patch.length, patch.length + around.length];
  const [inside, right] = [allocate([m, m]), allocate([m, width])];
  patch.forEach((i, a) => {
    right.data[a * width + a] = 1;
    for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++) {
      const b = patch.indexOf(columns[p]);
      if (b >= 0) inside.data[a * m + b] = values[p];
      else right.data[a * width + m + around.indexOf(columns[p])] = -values[p];
    }
  });
  const sources = Int32Array.from([...patch.map((i) => shape[0] + i), ...around]);
  return { targets: Int32Array.from(patch), sources, weights: solveDense(inside, right).data };
}

/** One patch solve on k columns, four at a time so that they share each load of a weight. */
function relax({ targets, sources, weights }: PatchSolve, z: Float64Array, k: number): void {
  const width = sources.length;
  for (let a = 0; a < targets.length; a++) {
    const to = targets[a] * k;
    for (let j = 0; j < k; j += 4) {
      let s0 = 0,
        s1 = 0,
        s2 = 0,
        s3 = 0;
      for (let b = 0; b < width; b++) {
        const w = weights[a * width + b];
        const from = sources[b] * k + j;
        s0 += w * z[from];
        s1 += w * z[from + 1];
        s2 += w * z[from + 2];
        s3 += w * z[from + 3];
      }
      z[to + j] = s0;
      if (j + 1 < k) z[to + j + 1] = s1;
      if (j + 2 < k) z[to + j + 2] = s2;
      if (j + 3 < k) z[to + j + 3] = s3;
    }
  }
}

/** Multiplicative sweeps over patches, which hold the local divergence-free fields that point smoothers miss. */
function patchSmoother(
  H: sparse.RealSparseMatrix,
  patches: readonly number[][],
  sweeps: number,
): ReturnType<sparse.Smoother<'float64'>> {
  const forward = patches.map((patch) => patchSolve(H, patch));
  const reversed = forward.toReversed();
  return ({ shape, data }: RealArray, backward) => {
    // The last group of four may read past its row.
    const z = new Float64Array(2 * data.length + 3);
    z.set(data, data.length);
    for (let sweep = 0; sweep < sweeps; sweep++) {
      for (const patch of backward ? reversed : forward) relax(patch, z, data.length / H.shape[0]);
    }
    return { shape, data: z.subarray(0, data.length) };
  };
}

/**
 * The V-cycle of Arnold, Falk and Winther for a matrix of the form (q, r) + γ⁻¹(div q, div r) on the
 * free RT0 unknowns of the first of some nested meshes.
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
    smoother: (A, level) => patchSmoother(A, vertexPatches(meshes[level], frees[level]), sweeps),
  });
}
