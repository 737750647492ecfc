// The cross of one layer: few passes from good columns, with no check of its own.
import type { Algorithm } from '@ranktrain/blackbox';
import type { NdArray, Random, RealArray } from '@ranktrain/core';
import { rectangularMaxvol } from '@ranktrain/cross';
import { noPivots, packIndices, type Pivots, sweep } from '@ranktrain/cross/internal';
import { solveDense } from '@ranktrain/linalg';
import { range, take, transpose } from '@ranktrain/linalg/ndarray';
import { entries } from '@ranktrain/tt';
import { assemble } from '@ranktrain/tt/internal';
import { type Fit, withoutOutputs } from '../single-train/cross.js';
import { drawnIndices, type LogGrid } from '../single-train/grid.js';
import { largest } from '../correction/weights.js';

/** Fresh points from which each added column is the worst. */
const probesPerColumn = 32;
/** Nearly dominant rows, as no later pass improves the pivots. */
const maxvolSlack = 0.05;

/** The discrete empirical interpolation method: each column adds the row where the earlier ones miss it most. */
function empiricalRows(basis: NdArray): { rows: number[]; coefficients: NdArray } {
  const [n, r] = basis.shape;
  const rest = basis.data.slice();
  const rows = range(0, r).map((j) => {
    const row = range(0, n).reduce((best, i) =>
      Math.abs(rest[i * r + j]) > Math.abs(rest[best * r + j]) ? i : best,
    );
    const pivot = rest.slice(row * r, (row + 1) * r);
    for (let i = 0; i < n; i++) {
      const ratio = rest[i * r + j] / pivot[j];
      for (let c = j; c < r; c++) rest[i * r + c] -= ratio * pivot[c];
    }
    return row;
  });
  return {
    rows,
    coefficients: transpose(solveDense(transpose(take(basis, 0, rows)), transpose(basis))),
  };
}

const selections = {
  maxvol: undefined,
  rectangular: (basis: NdArray) =>
    rectangularMaxvol(basis, {
      maxRows: Math.min(basis.shape[0], Math.ceil(1.5 * basis.shape[1])),
    }),
  empirical: empiricalRows,
};

/** How the rows of a block are chosen: by maxvol, with up to half as many again for a least-squares fit, or by empirical interpolation. */
export type Pivoting = keyof typeof selections;

export const pivotings = ['maxvol', 'rectangular', 'empirical'] as const;

export interface FitSettings {
  readonly rank: number;
  /** Singular values below this share of the largest are dropped. */
  readonly threshold: number;
  /** In alternating directions, of which the last is from left to right. */
  readonly passes: number;
  /** Columns and ranks that each pass adds. */
  readonly growth: number;
  readonly enrichment: 'random' | 'error';
  readonly pivoting: Pivoting;
}

/** The `count` of some fresh indices at which `fit` errs most. */
function* worstOf(grid: LogGrid, fit: Fit, count: number, random: Random): Algorithm<Int32Array[]> {
  const probes = drawnIndices(grid.laws, probesPerColumn * count, random);
  const indices = packIndices(probes);
  const logs = yield* grid.logs(indices);
  const errors = entries(assemble(fit.cores), indices).map((value, p) => {
    const chance = probes[p].reduce((sum, i, k) => sum + Math.log(grid.laws[k][i]), 0);
    return Math.log(Math.abs(value - Math.exp(logs[p] - fit.shift))) - chance / 2;
  });
  return range(0, probes.length)
    .sort((a, b) => errors[b] - errors[a] || 0)
    .slice(0, count)
    .map((p) => probes[p]);
}

/** Pivots that begin with those of `warm`, and are filled up to `count` from whole indices. */
export function startingPivots(
  d: number,
  count: number,
  indices: readonly Int32Array[],
  warm = noPivots(d),
): Pivots {
  const fill = (bonds: Int32Array[][]): Int32Array[][] =>
    bonds.map((known, k) => (k === 0 || k === d ? known : [...known, ...indices].slice(0, count)));
  return { left: fill(warm.left), right: fill(warm.right) };
}

/** Approximates a grid from `pivots`, which are changed. */
export function* fitLayer(
  grid: LogGrid,
  pivots: Pivots,
  settings: FitSettings,
  random: Random,
): Algorithm<Fit> {
  const { shape, laws } = grid;
  const { rank, threshold, passes, growth } = settings;
  const d = shape.length;
  // Interpolation does not depend on a block's scale, so each has its own, and the last one's counts.
  let shift = 0;
  const ask = function* (indices: Int32Array): Algorithm<RealArray> {
    const logs = yield* grid.logs(indices);
    shift = Math.max(largest(logs), -Number.MAX_VALUE);
    return { shape: [logs.length, 1], data: logs.map((log) => Math.exp(log - shift)) };
  };
  let fit: Fit | undefined;
  for (let pass = 1; pass <= passes; pass++) {
    const forward = (passes - pass) % 2 === 0;
    const extra =
      settings.enrichment === 'error' && fit && growth > 0
        ? yield* worstOf(grid, fit, growth, random)
        : drawnIndices(laws, growth, random);
    // The first pass has no pivots of its own to favour.
    if (pass === 1) (forward ? pivots.left : pivots.right).fill([], 1, d);
    const limits = {
      threshold,
      maxRank: rank + pass * growth,
      slack: maxvolSlack,
      select: selections[settings.pivoting],
    };
    const all = (yield* sweep(
      { shape, laws, hints: [], ask },
      pivots,
      extra,
      forward,
      limits,
    )) as RealArray[];
    if (forward) fit = { cores: withoutOutputs(all), shift };
  }
  return fit as Fit;
}
