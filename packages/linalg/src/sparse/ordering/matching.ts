import { widthOf } from '@ranktrain/core/ndarray';
import type { SparseMatrix } from '../matrix.js';

/**
 * For each column a row of its own with a nonzero there, preferring large ones; nothing if no such
 * choice exists. Augmenting paths with look-ahead, after Duff, ACM Trans. Math. Software 7 (1981).
 */
export function matchRows(a: SparseMatrix): Int32Array | undefined {
  const [{ rowStarts, columns, values }, [n], w] = [a, a.shape, widthOf(a)];
  const size = (p: number): number => Math.abs(values[p * w]) + Math.abs(values[p * w + w - 1]);
  const [rowOf, visitedFor] = [new Int32Array(n).fill(-1), new Int32Array(n).fill(-1)];
  // The path so far: its rows, and the entry by which each leads on.
  const [path, exits] = [new Int32Array(n), new Int32Array(n)];

  const bestFreeEntry = (i: number): number => {
    let best = -1;
    for (let p = rowStarts[i]; p < rowStarts[i + 1]; p++) {
      if (rowOf[columns[p]] < 0 && size(p) > (best < 0 ? 0 : size(best))) best = p;
    }
    return best;
  };

  for (let start = 0; start < n; start++) {
    let depth = 0;
    path[0] = start;
    while ((exits[depth] = bestFreeEntry(path[depth])) < 0) {
      let p = rowStarts[path[depth]];
      while (
        p === rowStarts[path[depth] + 1] ||
        size(p) === 0 ||
        visitedFor[columns[p]] === start
      ) {
        if (p < rowStarts[path[depth] + 1]) p++;
        else if (depth === 0) return undefined;
        else p = exits[--depth];
      }
      visitedFor[columns[p]] = start;
      exits[depth] = p;
      path[++depth] = rowOf[columns[p]];
    }
    for (; depth >= 0; depth--) rowOf[columns[exits[depth]]] = path[depth];
  }
  return rowOf;
}
