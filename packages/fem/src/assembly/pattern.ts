import { accumulate, checkEntryCount, locate, type Pattern } from '@ranktrain/linalg/internal';
import type { RealSparseMatrix } from '@ranktrain/linalg/sparse';
import { type Space, unknownsPerCell } from '../spaces/space.js';

/** Where the entries of local matrices go in the global one. */
export interface Scatter extends Pattern {
  /** The stored position of each entry (test, trial) of each patch in turn. */
  readonly slots: Int32Array;
}

/** The pattern of the matrices that couple two spaces on the given cells. */
export function scatterOf(trial: Space, test: Space, cells: Int32Array): Scatter {
  const [m, n] = [unknownsPerCell(test), unknownsPerCell(trial)];
  checkEntryCount('assembly', cells.length * m * n);

  // The cells at each row, by a counting sort.
  const starts = new Int32Array(test.size + 1);
  for (const cell of cells)
    for (let i = 0; i < m; i++) starts[test.cellUnknowns[cell * m + i] + 1]++;
  accumulate(starts);
  const [next, touching] = [starts.slice(), new Int32Array(cells.length * m)];
  for (const cell of cells)
    for (let i = 0; i < m; i++) touching[next[test.cellUnknowns[cell * m + i]]++] = cell;

  const [rowStarts, found] = [new Int32Array(test.size + 1), new Int32Array(cells.length * m * n)];
  const lastRow = new Int32Array(trial.size).fill(-1);
  for (let row = 0, end = 0; row < test.size; rowStarts[++row] = end) {
    for (let p = starts[row]; p < starts[row + 1]; p++) {
      for (let j = 0; j < n; j++) {
        const column = trial.cellUnknowns[touching[p] * n + j];
        if (lastRow[column] === row) continue;
        lastRow[column] = row;
        let q = end++;
        for (; q > rowStarts[row] && found[q - 1] > column; q--) found[q] = found[q - 1];
        found[q] = column;
      }
    }
  }
  const pattern: Pattern = {
    shape: [test.size, trial.size],
    rowStarts,
    columns: found.slice(0, rowStarts[test.size]),
  };

  let at = 0;
  for (const cell of cells) {
    for (let i = 0; i < m; i++) {
      const row = test.cellUnknowns[cell * m + i];
      for (let j = 0; j < n; j++)
        found[at++] = locate(pattern, row, trial.cellUnknowns[cell * n + j]);
    }
  }
  return { ...pattern, slots: found };
}

/** A matrix of zeros on a pattern, which it shares. */
export function zerosOn({ shape, rowStarts, columns }: Pattern): RealSparseMatrix {
  return { shape, rowStarts, columns, values: new Float64Array(columns.length), dtype: 'float64' };
}

/** A += B in place, where the pattern of A holds that of B. */
export function addWithin(A: RealSparseMatrix, B: RealSparseMatrix): void {
  for (let i = 0; i < B.shape[0]; i++) {
    for (let p = B.rowStarts[i], q = A.rowStarts[i]; p < B.rowStarts[i + 1]; p++) {
      while (A.columns[q] < B.columns[p]) q++;
      A.values[q] += B.values[p];
    }
  }
}

/** The same rows and rising columns of matrices that share a pattern, as they still do afterwards. */
export function restrictAll(
  matrices: readonly RealSparseMatrix[],
  rows: Int32Array,
  columns: Int32Array,
): RealSparseMatrix[] {
  const [whole, positions] = [matrices[0], new Int32Array(matrices[0].shape[1]).fill(-1)];
  columns.forEach((j, at) => (positions[j] = at));
  const [rowStarts, kept] = [new Int32Array(rows.length + 1), new Int32Array(whole.columns.length)];
  for (let i = 0, count = 0; i < rows.length; rowStarts[++i] = count) {
    for (let p = whole.rowStarts[rows[i]], end = whole.rowStarts[rows[i] + 1]; p < end; p++)
      if (positions[whole.columns[p]] >= 0) kept[count++] = p;
  }
  const found = new Int32Array(rowStarts[rows.length]);
  for (let p = 0; p < found.length; p++) found[p] = positions[whole.columns[kept[p]]];
  return matrices.map(({ values }) => {
    const part = zerosOn({ shape: [rows.length, columns.length], rowStarts, columns: found });
    for (let p = 0; p < found.length; p++) part.values[p] = values[kept[p]];
    return part;
  });
}
