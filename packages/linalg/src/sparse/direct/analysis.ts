import { RanktrainError } from '@ranktrain/core';
import { checkChoice, checkOptions, invalid, isRecord } from '@ranktrain/core/authoring';
import { checkIndices } from '../build.js';
import { checkEntryCount, checkSparseSquare, type Pattern, type SparseMatrix } from '../matrix.js';
import { nestedDissection } from '../ordering/dissection.js';
import { type Graph, graphOf, inverse, sequence } from '../ordering/graph.js';
import { minimumDegree } from '../ordering/minimum-degree.js';
import { type EliminationTree, eliminationTree } from './elimination-tree.js';

const orderings = ['auto', 'minimum-degree', 'nested-dissection', 'natural'] as const;

/** A way to order the unknowns, or the order itself. */
export type Ordering = (typeof orderings)[number] | ArrayLike<number>;

/** Options of {@link analyze}. */
export interface AnalysisOptions {
  /**
   * `'auto'` takes minimum degree, and also tries nested dissection where the factorisation
   * would take longer than finding it.
   * @defaultValue 'auto'
   */
  readonly ordering?: Ordering;
}

/**
 * The pattern of a triangular factor, cut into supernodes or fronts. Front s eliminates the steps
 * from `pivotStarts[s]`, and touches the `indices` from `indexStarts[s]`, its own steps first.
 */
export interface Fronts {
  readonly pivotStarts: Int32Array;
  readonly indexStarts: Int32Array;
  readonly indices: Int32Array;
}

/** All that a factorisation can know from the pattern alone. */
export interface Analysis {
  /** The unknown that is eliminated at each step. */
  readonly order: Int32Array;
  /** The entries of a Cholesky factor, without the zeros that pad its supernodes. */
  readonly entries: number;
  /** The floating-point operations of a real Cholesky factorisation. */
  readonly operations: number;
  /** @internal */
  readonly pattern: Pattern;
  /** @internal */
  readonly fronts: Fronts;
  /** The front that receives each front's update, or −1. @internal */
  readonly parents: Int32Array;
}

/** Nested dissection costs about as much as this many operations for each edge. */
const dissectionCost = 15_000;

function chooseTree(graph: Graph, ordering: Ordering): EliminationTree {
  if (typeof ordering !== 'string') {
    checkIndices('ordering', ordering, graph.size);
    const order = Int32Array.from(ordering);
    if (order.length === graph.size && new Set(order).size === graph.size)
      return eliminationTree(graph, order);
    throw invalid('ordering', `each of the ${graph.size} unknowns once`, ordering);
  }
  checkChoice('ordering', ordering, orderings);
  if (ordering === 'natural') return eliminationTree(graph, sequence(graph.size));
  if (ordering === 'nested-dissection') return eliminationTree(graph, nestedDissection(graph));
  const greedy = eliminationTree(graph, minimumDegree(graph));
  const cheap = greedy.operations <= dissectionCost * graph.neighbours.length;
  if (ordering === 'minimum-degree' || cheap) return greedy;
  const dissected = chooseTree(graph, 'nested-dissection');
  return dissected.operations < greedy.operations ? dissected : greedy;
}

/** Whether a dense panel of `k` rows repays storing this share of zeros. */
function worthPadding(k: number, zeros: number): boolean {
  return zeros <= (k <= 4 ? 0.5 : k <= 16 ? 0.3 : k <= 48 ? 0.1 : 0.03);
}

/** Groups consecutive steps into supernodes: first those of one pattern, then those nearly so. */
function findSupernodes({ parents, counts }: EliminationTree): {
  starts: Int32Array;
  widths: number[];
} {
  const n = parents.length;
  const [starts, widths, entries]: number[][] = [[], [], []];
  for (let end = 0; end < n;) {
    let first = end,
      width = counts[end],
      filled = counts[end];
    while (++end < n && parents[end - 1] === end && counts[end - 1] === counts[end] + 1)
      filled += counts[end];
    for (
      let s = starts.length - 1;
      s >= 0 && parents[first - 1] >= 0 && parents[first - 1] < end;
      s--
    ) {
      const k = end - starts[s];
      const wider = width + first - starts[s];
      if (!worthPadding(k, 1 - (filled + entries[s]) / (k * wider - (k * (k - 1)) / 2))) break;
      first = starts[s];
      width = wider;
      filled += entries[s];
      starts.pop();
      widths.pop();
      entries.pop();
    }
    starts.push(first);
    widths.push(width);
    entries.push(filled);
  }
  starts.push(n);
  return { starts: Int32Array.from(starts), widths };
}

/** Lists each front's indices. Row i climbs from each of its entries, so the lists come sorted. */
function buildFronts(graph: Graph, tree: EliminationTree): Pick<Analysis, 'fronts' | 'parents'> {
  const { starts: pivotStarts, widths } = findSupernodes(tree);
  const [count, step] = [widths.length, inverse(tree.order)];
  const [indexStarts, frontOf] = [new Int32Array(count + 1), new Int32Array(graph.size)];
  for (let s = 0; s < count; s++) {
    indexStarts[s + 1] = indexStarts[s] + widths[s];
    for (let j = pivotStarts[s]; j < pivotStarts[s + 1]; j++) frontOf[j] = s;
  }
  const parents = pivotStarts
    .slice(1)
    .map((end) => (tree.parents[end - 1] < 0 ? -1 : frontOf[tree.parents[end - 1]]));

  const indices = new Int32Array(indexStarts[count]);
  const [next, lastRow] = [indexStarts.slice(), new Int32Array(count).fill(-1)];
  for (let i = 0; i < graph.size; i++) {
    indices[next[frontOf[i]]++] = lastRow[frontOf[i]] = i;
    for (let p = graph.starts[tree.order[i]]; p < graph.starts[tree.order[i] + 1]; p++) {
      const j = step[graph.neighbours[p]];
      if (j > i) continue;
      for (let s = frontOf[j]; lastRow[s] !== i; s = parents[s])
        indices[next[s]++] = lastRow[s] = i;
    }
  }
  return { fronts: { pivotStarts, indexStarts, indices }, parents };
}

/**
 * Orders the unknowns of A + Aᵀ and plans its factorisation. Matrices of one pattern can share
 * the result, which is often half of the work.
 *
 * @throws RanktrainError with code `'too-large'` if a factor would pass 2²⁸ entries.
 */
export function analyze(a: SparseMatrix, options: AnalysisOptions = {}): Analysis {
  checkSparseSquare('a', a);
  checkOptions(options, ['ordering']);
  const graph = graphOf(a);
  const tree = chooseTree(graph, options.ordering ?? 'auto');
  const entries = tree.counts.reduce((sum, count) => sum + count, 0);
  checkEntryCount('the factor of this matrix', entries);
  const pattern = { shape: a.shape, rowStarts: a.rowStarts, columns: a.columns };
  return {
    order: tree.order,
    entries,
    operations: tree.operations,
    pattern,
    ...buildFronts(graph, tree),
  };
}

/** Options of the sparse factorisations. */
export interface FactorOptions extends AnalysisOptions {
  /** The result of {@link analyze} for a matrix of the same pattern. */
  readonly analysis?: Analysis;
}

/** The analysis that `options` hold for `a`, or else a new one. */
export function analysisFor(a: SparseMatrix, options: FactorOptions): Analysis {
  const { analysis, ordering } = options;
  if (analysis === undefined) return analyze(a, { ordering });
  if (!isRecord(analysis) || !isRecord(analysis.pattern))
    throw invalid('analysis', 'the result of analyze', analysis);
  if (ordering !== undefined)
    throw invalid('ordering', 'nothing, as an analysis is given', ordering);
  const same = (x: Int32Array, y: Int32Array): boolean =>
    x === y || (x.length === y.length && x.every((value, i) => value === y[i]));
  const { rowStarts, columns } = analysis.pattern;
  if (same(rowStarts, a.rowStarts) && same(columns, a.columns)) return analysis;
  throw new RanktrainError(
    'shape-mismatch',
    'analysis: it was made for another pattern of entries',
  );
}

/**
 * The values in all panels, the order of the largest update, and the most that the stack of
 * waiting updates holds and what is left on it, if one of order u takes `sizeOf(u)`.
 */
export function workspaceOf(
  { fronts: { pivotStarts, indexStarts }, parents }: Pick<Analysis, 'fronts' | 'parents'>,
  sizeOf: (u: number) => number,
): { stored: number; widest: number; stack: number; left: number } {
  const awaited = new Float64Array(parents.length);
  let stored = 0,
    widest = 0,
    stack = 0,
    height = 0;
  for (let s = 0; s < parents.length; s++) {
    const k = pivotStarts[s + 1] - pivotStarts[s];
    const u = indexStarts[s + 1] - indexStarts[s] - k;
    if (parents[s] >= 0) awaited[parents[s]] += sizeOf(u);
    height += sizeOf(u) - awaited[s];
    stored += k * (k + u);
    widest = Math.max(widest, u);
    stack = Math.max(stack, height);
  }
  return { stored, widest, stack, left: height };
}
