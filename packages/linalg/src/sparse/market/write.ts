import type { NdArray } from '@ranktrain/core';
import { checkArray, checkValues, invalid } from '@ranktrain/core/authoring';
import { widthOf } from '@ranktrain/core/ndarray';
import { checkSparse, isSparse, type SparseMatrix, storedValues } from '../matrix.js';

/**
 * The Matrix Market text of a sparse matrix, in coordinate form, or of a dense vector or matrix,
 * in array form. Every value reads back exactly.
 */
export function toMatrixMarket(a: SparseMatrix | NdArray): string {
  if (isSparse(a)) checkSparse('a', a);
  else checkArray('a', a);
  if (a.shape.length > 2) throw invalid('a.shape', 'one or two axes', a.shape, 'shape-mismatch');
  const stored = isSparse(a) ? storedValues(a) : a;
  checkValues(isSparse(a) ? 'a.values' : 'a', stored);

  const [[m, n = 1], w] = [a.shape as number[], widthOf(a)];
  const value = (p: number): string => stored.data.subarray(p * w, (p + 1) * w).join(' ');
  const lines = [
    `%%MatrixMarket matrix ${isSparse(a) ? 'coordinate' : 'array'} ${w === 2 ? 'complex' : 'real'} general`,
  ];
  if (isSparse(a)) {
    lines.push(`${m} ${n} ${a.columns.length}`);
    for (let i = 0, p = 0; i < m; i++) {
      for (; p < a.rowStarts[i + 1]; p++) lines.push(`${i + 1} ${a.columns[p] + 1} ${value(p)}`);
    }
  } else {
    lines.push(`${m} ${n}`);
    for (let j = 0; j < n; j++) for (let i = 0; i < m; i++) lines.push(value(i * n + j));
  }
  return `${lines.join('\n')}\n`;
}
