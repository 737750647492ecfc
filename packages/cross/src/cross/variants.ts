// The ways to choose a block's columns. In all of them the worst probes are columns too.
import type { Steps } from '@ranktrain/blackbox/internal';
import type { NdArray, Random } from '@ranktrain/core';
import { drawIndex } from '@ranktrain/core/internal';
import { maxAbs, view } from '@ranktrain/core/ndarray';
import { peaksAlong, times } from '@ranktrain/linalg/internal';
import { addScaled, range, take } from '@ranktrain/linalg/ndarray';
import type { Approximation } from './approximation.js';
import { indicesAt } from './fibres.js';
import type { GridProblem } from './problem.js';
import { type Enrichment, noPivots, type Site, sweep } from './sweep.js';

export const crossMethods = ['one-site', 'random', 'amen', 'two-site', 'greedy', 'auto'] as const;

/**
 * How a cross raises its ranks: by the worst probes alone (`'one-site'`), or also by random
 * columns, by the pivots of the residual (`'amen'`), by all columns of two neighbouring modes,
 * or by the one among those that a rook search finds (`'greedy'`). `'auto'` is `'one-site'`,
 * except that binary modes go on by `'two-site'` if the first iteration is not enough.
 */
export type CrossMethod = (typeof crossMethods)[number];

/** The method of one iteration. */
export type SweepMethod = Exclude<CrossMethod, 'auto'>;

/** Those of the first iteration and of later ones. With binary modes, a two-site block is only twice as large. */
export function sweepMethodsOf(method: CrossMethod, shape: readonly number[]): SweepMethod[] {
  if (method !== 'auto') return [method, method];
  return ['one-site', shape.every((n) => n <= 2) ? 'two-site' : 'one-site'];
}

/** The columns that random and residual enrichment add. */
const kick = 2;

/** A rook search mostly settles within these; each costs a row and a column. */
const rookMoves = 3;
/** The residual only suggests pivots, so it need not be accurate. */
const residualThreshold = 1e-3;

/** The columns of the two-site block. */
function superblock<P>({ beyond, columns, next }: Site<P>, shape: readonly number[]): Int32Array[] {
  const tails = [...beyond, ...columns.slice(-kick)];
  return indicesAt(range(0, tails.length * shape[next]), tails, next, shape[next]);
}

function largestAlong(a: NdArray, axis: number): number {
  const peaks = peaksAlong(a, axis);
  return peaks.indexOf(maxAbs(peaks));
}

/** Alternates between a column and a row of the two-site block's residual, which it never forms. */
function* rookSearch<P>(
  site: Site<P>,
  candidates: Int32Array[],
  random: Random,
): Steps<P, Int32Array[]> {
  const { rows, matrix } = site.interpolate(yield* site.evaluate(site.columns));
  const flat = (block: NdArray): NdArray => view(block, [block.shape[0], -1]);
  const pivotRows = flat(yield* site.evaluate(candidates, rows));
  let column = random.integer(candidates.length);
  for (let move = 0, previous = -1; move < rookMoves && column !== previous; move++) {
    const down = yield* site.evaluate([candidates[column]]);
    const row = largestAlong(addScaled(down, -1, times(matrix, flat(take(down, 0, rows)))), 0);
    const across = yield* site.evaluate(candidates, [row]);
    [previous, column] = [
      column,
      largestAlong(addScaled(across, -1, times(take(matrix, 0, [row]), pivotRows)), 1),
    ];
  }
  return [candidates[column]];
}

/** Gives each iteration its enrichment, from the latest train and the worst probes. */
export type Variant<P> = (
  method: SweepMethod,
  x: Approximation | undefined,
  worst: Int32Array[],
) => Steps<P, Enrichment<P>>;

export function variantOf<P>(problem: GridProblem<P>, random: Random): Variant<P> {
  const { shape, laws } = problem;
  const residualPivots = noPivots(shape.length);
  const enrichments: Record<SweepMethod, Enrichment<P>> = {
    'one-site': () => [],
    random: () => range(0, kick).map(() => Int32Array.from(laws, (law) => drawIndex(law, random))),
    amen: ({ bond, forward }) => (forward ? residualPivots.right : residualPivots.left)[bond],
    'two-site': (site) => superblock(site, shape),
    greedy: (site) => rookSearch(site, superblock(site, shape), random),
  };
  return function* (method, x, worst) {
    if (method === 'amen' && x) {
      // A cross of low rank on the residual finds where the train is lacking.
      const ask = function* (indices: Int32Array): Steps<P, NdArray> {
        return addScaled(yield* problem.ask(indices), -1, x.at(indices));
      };
      for (const forward of [false, true])
        yield* sweep({ ...problem, ask, askHashed: undefined }, residualPivots, worst, forward, {
          threshold: residualThreshold,
          maxRank: kick,
        });
    }
    return enrichments[method];
  };
}
