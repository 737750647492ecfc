import { RanktrainError } from '@ranktrain/core';
import { widthOf } from '@ranktrain/core/ndarray';
import { locate, type SparseMatrix } from './matrix.js';

/** The real parts of the diagonal. */
export function realDiagonal(a: SparseMatrix): Float64Array {
  const diagonal = new Float64Array(a.shape[0]);
  for (let i = 0; i < diagonal.length; i++) {
    const p = locate(a, i, i);
    if (p >= 0) diagonal[i] = a.values[p * widthOf(a)];
  }
  return diagonal;
}

/** The first place where A differs from Aᴴ by more than assembly's rounding error could explain. */
export function findAsymmetry(
  a: SparseMatrix,
  tolerance = 1e-11,
): [row: number, column: number] | undefined {
  const [{ rowStarts, columns, values }, w] = [a, widthOf(a)];
  const roots = realDiagonal(a).map((value) => Math.sqrt(Math.abs(value)));
  for (let i = 0; i < a.shape[0]; i++) {
    for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++) {
      const j = columns[p];
      const q = locate(a, j, i);
      let gap = Math.abs(values[p * w] - (q < 0 ? 0 : values[q * w]));
      if (w === 2) gap += Math.abs(values[2 * p + 1] + (q < 0 ? 0 : values[2 * q + 1]));
      if (gap > tolerance * Math.max(roots[i] * roots[j], Math.abs(values[p * w]))) return [i, j];
    }
  }
  return undefined;
}

/** Refuses a matrix that is not Hermitian, naming a pair of entries. */
export function checkHermitian(place: string, a: SparseMatrix): void {
  const found = findAsymmetry(a);
  if (!found) return;
  const [[i, j], kind] = [found, widthOf(a) === 2 ? 'Hermitian' : 'symmetric'];
  const message = `${place}: not ${kind}; entry (${i}, ${j}) does not mirror entry (${j}, ${i})`;
  throw new RanktrainError('invalid-argument', message);
}
