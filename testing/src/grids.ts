import * as sparse from '@ranktrain/linalg/sparse';

/** The Kronecker sum of `line(m)` over a grid; by default the Dirichlet Laplacian, times h². */
export function gridMatrix(
  sizes: readonly number[],
  line = (m: number): sparse.RealSparseMatrix => sparse.fromBands(m, { [-1]: -1, 0: 2, 1: -1 }),
): sparse.RealSparseMatrix {
  return sizes
    .map((m) => line(m))
    .reduce((A, T) =>
      sparse.add(
        sparse.kronecker(A, sparse.identity(T.shape[0])),
        sparse.kronecker(sparse.identity(A.shape[0]), T),
      ),
    );
}
