import type { RealArray } from '@ranktrain/core';
import { allocate } from '@ranktrain/core/internal';
import { takeRows } from './layout.js';
import type { RealSparseMatrix } from './matrix.js';
import { addRealProduct } from './product.js';

/** The map X ↦ AXGᵀ, which is A ⊗ G on the rows of X laid end to end. */
export type TwoSidedTerm = readonly [A: RealSparseMatrix, G: RealSparseMatrix];

function isIdentity({ shape, rowStarts, columns, values }: RealSparseMatrix): boolean {
  const unit = (j: number, p: number): boolean => j === p && rowStarts[p] === p && values[p] === 1;
  return shape[0] === shape[1] && columns.length === shape[0] && columns.every(unit);
}

/** Z = XGᵀ for the n rows of X. */
function timesTransposed(x: Float64Array, n: number, G: RealSparseMatrix, z: Float64Array): void {
  const { rowStarts, columns, values } = G;
  const [height, width] = G.shape;
  for (let i = 0, at = 0; i < n; i++) {
    const row = i * width;
    for (let r = 0, p = 0; r < height; r++) {
      let sum = 0;
      for (const end = rowStarts[r + 1]; p < end; p++) sum += values[p] * x[row + columns[p]];
      z[at++] = sum;
    }
  }
}

/** Y[:, targets] += W, for Y of the given width. */
function addColumns(w: Float64Array, targets: Int32Array, y: Float64Array, width: number): void {
  for (let row = 0, at = 0; row < y.length; row += width) {
    for (let r = 0; r < targets.length; r++) y[row + targets[r]] += w[at++];
  }
}

/**
 * The map X ↦ Σ AₖXGₖᵀ. Each Aₖ meets only the columns that its Gₖ reaches, which in a
 * polynomial chaos of many variables are few. Nothing is checked.
 */
export function twoSidedProduct(terms: readonly TwoSidedTerm[]): (x: RealArray) => RealArray {
  const [[m, n], [width]] = [terms[0][0].shape, terms[0][1].shape];
  const plans = terms.map(([A, G]) => {
    const reached = new Int32Array(width)
      .map((_, j) => j)
      .filter((j) => G.rowStarts[j] < G.rowStarts[j + 1]);
    return { A, reached, G: isIdentity(G) ? undefined : takeRows(G, reached) };
  });
  const most = plans.reduce((k, { G, reached }) => (G ? Math.max(k, reached.length) : k), 0);
  const [z, w] = [new Float64Array(n * most), new Float64Array(m * most)];
  return ({ data }) => {
    const y = allocate([m, width]);
    for (const { A, reached, G } of plans) {
      const k = reached.length;
      if (!G) addRealProduct(A, data, y.data, k);
      else if (k > 0) {
        const product = w.subarray(0, m * k).fill(0);
        timesTransposed(data, n, G, z);
        addRealProduct(A, z.subarray(0, n * k), product, k);
        addColumns(product, reached, y.data, width);
      }
    }
    return y;
  };
}
