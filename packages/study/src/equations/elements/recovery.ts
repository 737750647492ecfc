import { allocate } from '@ranktrain/core/ndarray';
import { evaluationMatrix, type Mesh, type Point, scalarSpace } from '@ranktrain/fem';
import { centroid, cornersOf } from '@ranktrain/fem/internal';
import { solveDense } from '@ranktrain/linalg';
import { times } from '@ranktrain/linalg/internal';
import { range } from '@ranktrain/linalg/ndarray';
import * as sparse from '@ranktrain/linalg/sparse';

/** Keeps the fit determined where the centres lie on a line, without bending it elsewhere. */
const ridge = 1e-10;

/**
 * From averages over cells to values at points, by a plane fitted to the cells that touch the one
 * with the point. That is of second order where the function is smooth, and a cell's own value of first.
 */
export function recoveryMatrix(mesh: Mesh, points: readonly Point[]): sparse.RealSparseMatrix {
  const [corners, n] = [cornersOf(mesh), mesh.dimension + 1];
  const verticesOf = (cell: number): Int32Array =>
    mesh.cells.subarray(cell * corners, (cell + 1) * corners);
  const [rows, columns, values]: number[][] = [[], [], []];
  evaluationMatrix(scalarSpace(mesh, 'P0'), points).columns.forEach((home, row) => {
    const own = verticesOf(home);
    const patch = range(0, mesh.cellCount).filter((cell) =>
      verticesOf(cell).some((v) => own.includes(v)),
    );
    const offsets = patch.map((cell) =>
      centroid(mesh, mesh.cells, cell * corners, corners).map((x, a) => x - points[row][a]),
    );
    const widths = points[row].map(
      (_, a) => Math.max(...offsets.map((offset) => Math.abs(offset[a]))) || 1,
    );
    const A = {
      shape: [patch.length, n],
      data: Float64Array.from(
        offsets.flatMap((offset) => [1, ...offset.map((x, a) => x / widths[a])]),
      ),
    };
    const [gram, first] = [times(A, A, 'transpose'), allocate([n, 1])];
    for (let a = 1; a < n; a++) gram.data[a * n + a] += ridge;
    first.data[0] = 1;
    times(A, solveDense(gram, first)).data.forEach((weight, i) => {
      rows.push(row);
      columns.push(patch[i]);
      values.push(weight);
    });
  });
  return sparse.fromTriplets([points.length, mesh.cellCount], { rows, columns, values });
}
