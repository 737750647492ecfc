import { RanktrainError } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { sizeOf } from '@ranktrain/core/ndarray';
import { solve, type SolveOptions, zeros } from '@ranktrain/tt';
import type { Axis } from '../box/axis.js';
import { maxFullGrid, onFullGrid, type Solved } from './full-grid.js';
import { constantInverse } from './preconditioner.js';
import type { System } from './system.js';

/** The ways to solve for all times at once. */
export const atOnceMethods = ['auto', 'amen', 'gmres', 'full-grid'] as const;

/** The passes of AMEn, or the steps of GMRES on trains, unless the user says otherwise. */
const defaultIterations = 100;

/**
 * AMEn makes some 150 local products at its last rank, and the full grid some 50 steps of 16
 * multiplications for each unknown and each node of an axis. At this ratio, AMEn has spent about half.
 */
const breakEven = 3;

/** AMEn's first passes reach this rank on any problem, so a lower limit would leave it no chance. */
const leastUsefulRank = 10;

/** No other method would lower a residual below this. */
const roundingLevel = 1e-13;

/** Refuses a grid that cannot be held in full, before any work is done on it. */
export function checkFullGrid(axes: readonly Axis[]): void {
  const nodes = sizeOf(axes.map(({ size }) => size));
  if (nodes > maxFullGrid)
    throw new RanktrainError(
      'too-large',
      `method: 'full-grid' holds at most 2^21 nodes, and there are ${nodes}; use 'amen'`,
    );
}

/** The rank from which AMEn costs more than the full grid, which it does at the latest when it holds all of it. */
function breakEvenRank({ A: { ranks: R, rowShape: shape } }: System): number {
  const size = sizeOf(shape);
  if (size > maxFullGrid) return Infinity;
  const budget = breakEven * size * shape.reduce((a, b) => a + b);
  const fullRanks = R.map((_, k) => Math.min(sizeOf(shape.slice(0, k)), sizeOf(shape.slice(k))));
  const costAt = (rank: number): number =>
    shape.reduce((sum, n, k) => {
      const [r, s] = [k, k + 1].map((bond) => Math.min(rank, fullRanks[bond]));
      return sum + r * s * n * (R[k] * R[k + 1] * n + R[k] * r + R[k + 1] * s);
    }, 0);
  let rank = 1;
  while (rank < Math.max(...fullRanks) && costAt(rank) < budget) rank++;
  return rank;
}

/** A solution on trains, with the solver's warnings. */
type Found = Solved & { readonly warnings?: string[] };

function onTrains({ A, rhs }: System, run: Run, options: SolveOptions = {}): Found {
  const left = run.maxIterations - run.history.length;
  return solve(A, rhs, {
    ...run.forwarded(),
    tolerance: run.tolerance,
    maxRank: run.maxRank,
    maxIterations: left < Infinity ? left : defaultIterations,
    ...options,
  });
}

/** AMEn while its ranks pay, then the full grid, and AMEn again if that fails. */
function byCheaper(system: System, run: Run): Found {
  const limit = breakEvenRank(system);
  if (limit >= run.maxRank) return onTrains(system, run);
  let first: Found | undefined;
  if (limit >= leastUsefulRank) {
    const outgrown = (): boolean => (run.history.at(-1)?.rank ?? 0) >= limit;
    const signal = {
      get aborted(): boolean {
        return outgrown() || run.interruption() === 'aborted';
      },
    };
    first = onTrains(system, run, { maxRank: limit, signal: signal as AbortSignal });
    const stop = run.exhaustion();
    if (first.status === 'converged') return first;
    if (stop) return { ...first, status: stop, warnings: [] };
  }
  const full = onFullGrid(system, run, first?.solution);
  if (full.status === 'converged' || run.exhaustion()) return full;
  if (full.error < roundingLevel)
    return {
      ...full,
      warnings: ['The residual is at the level of rounding error; loosen the tolerance.'],
    };
  const last = onTrains(system, run, { start: full.solution });
  return last.error <= full.error
    ? last
    : { ...full, status: last.status, warnings: last.warnings };
}

/** Solves for all times at once. */
export function atOnce(
  system: System,
  axes: readonly Axis[],
  method: (typeof atOnceMethods)[number],
  run: Run,
): Solved {
  const solvers: Record<typeof method, () => Found> = {
    auto: () => byCheaper(system, run),
    amen: () => onTrains(system, run),
    gmres: () =>
      onTrains(system, run, { method: 'gmres', precondition: constantInverse(system, axes) }),
    'full-grid': () => onFullGrid(system, run),
  };
  // Preparing a solver can take longer than all of the set-up.
  const stop = run.interruption();
  if (stop) return { solution: zeros(system.rhs.shape), status: stop, error: 1 };
  const found = solvers[method]();
  found.warnings?.forEach((warning) => run.warn(warning));
  return found;
}
