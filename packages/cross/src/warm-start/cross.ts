import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, type DType, type NdArray, type Random, type Status } from '@ranktrain/core';
import { view } from '@ranktrain/core/ndarray';
import { identity } from '@ranktrain/linalg/ndarray';
import { round, type TensorTrain } from '@ranktrain/tt';
import { absorbRight, assemble, maxRankOf, rightUnfolding } from '@ranktrain/tt/internal';
import { Approximation } from '../cross/approximation.js';
import { Probes } from '../cross/probes.js';
import type { GridProblem } from '../cross/problem.js';
import { pivotsOf } from '../cross/restart.js';
import { type Pivots, sweep } from '../cross/sweep.js';

/** A tensor whose entries are cheap, so that nothing counts or caches them. */
export interface Target<D extends DType> {
  /** The m × 1 values at m × d indices. */
  readonly at: (indices: Int32Array) => NdArray<D>;
  /** Given the columns at every bond, the blocks of one forward sweep. */
  readonly blocks?: (columns: Int32Array[][]) => GridProblem<Int32Array>['fibres'];
}

/** A train for a target, with its relative error on fresh points. */
export interface CrossFit<D extends DType> {
  readonly train: TensorTrain<D>;
  readonly status: Status;
  readonly error: number;
}

/** The limits that all of its fits share. */
interface Limits {
  readonly maxRank: number;
  readonly seed: number;
}

/** Fresh points after each sweep: few, as every time step pays for them. */
const probeCount = 48;

/** Sweeps in a row that may bring no gain. */
const patience = 4;

/** An error must fall to this share of the best to count as a gain. */
const progress = 0.8;
/** The most probes that join a sweep as columns, as each adds a fibre at every bond. */
const mostEnrichment = 32;
/** A cautious start, which easy targets soon lower. */
const firstMargin = 30;
/** Interpolation magnifies what is truncated, so some margin always stays. */
const leastMargin = 3;
/** Past this, truncation is not what limits the error. */
const mostMargin = 1e4;
/** After one sweep met half the tolerance: smaller ranks will do. */
const marginDecay = 0.85;
/** After one sweep only just met it: a second sweep costs more than a little rank. */
const marginGrowth = 1.1;

/** The result of steps that never yield. */
const atOnce = <T>(steps: Steps<Int32Array, T>): T => steps.next().value as T;

const problemOf = (target: Target<DType>, shape: readonly number[]): GridProblem<Int32Array> => ({
  shape,
  // eslint-disable-next-line require-yield -- the values are at hand
  *ask(indices) {
    return target.at(indices);
  },
  hints: [],
  laws: shape.map((n) => new Float64Array(n).fill(1 / n)),
});

/** A train with its one output as a further mode. */
const approximationOf = ({ cores, dtype }: TensorTrain): Approximation =>
  new Approximation(assemble([...cores, view(identity(1, dtype), [1, 1, 1])]));

/**
 * Cross for a tensor that changes a little at a time, as in time stepping. The last result gives
 * the pivots, and is kept finer than the tolerance so that one sweep usually suffices.
 */
export class WarmStartedCross<D extends DType> {
  private previous: TensorTrain<D> | undefined;
  /** Its pivots, while `refit` uses them. */
  private pivots: Pivots | undefined;
  /** The probes at which the last result erred most. */
  private worstProbes: Int32Array[] = [];
  /** How much finer than the tolerance the results are kept. */
  private margin = firstMargin;
  private readonly maxRank: number;
  private readonly random: Random;

  constructor({ maxRank, seed }: Limits) {
    this.maxRank = maxRank;
    this.random = createRandom(seed, 'follower');
  }

  /**
   * A train for `target`, of generous ranks. The first call takes its pivots from `like`.
   * `shouldStop` is asked before any further sweep.
   */
  approximate(
    target: Target<D>,
    like: TensorTrain<D>,
    tolerance: number,
    shouldStop?: () => boolean,
  ): CrossFit<D> {
    const probes = new Probes(problemOf(target, like.shape), this.random);
    let best: Omit<CrossFit<D>, 'status'> | undefined;
    this.pivots = undefined;
    for (let idle = 0, sweeps = 1; ; sweeps++) {
      const before = this.previous ?? like;
      const pivots = pivotsOf(before, like.shape.length, before === this.previous);
      const { train } = round(this.sweepOn(pivots, like.shape, target, tolerance), {
        tolerance: this.fineTolerance(tolerance),
      });
      const x = approximationOf(train);
      const first = probes.count;
      atOnce(probes.draw(probeCount, x));
      const { error, bound } = probes.measure(x, first);
      const [rank, met] = [maxRankOf(train), bound <= tolerance];
      this.previous = train;
      this.worstProbes = probes.worst(
        x,
        Math.min(mostEnrichment, met ? 2 + Math.floor(rank / 16) : 2 + Math.ceil(rank / 3)),
      );
      if (met) {
        if (sweeps === 1)
          this.margin = Math.max(
            leastMargin,
            this.margin * (bound < tolerance / 2 ? marginDecay : marginGrowth),
          );
        return { train, error, status: 'converged' };
      }
      if (rank <= maxRankOf(before)) this.margin = Math.min(mostMargin, 2 * this.margin);
      idle = best && error > progress * best.error ? idle + 1 : 0;
      if (!best || error < best.error) best = { train, error };
      if (rank >= this.maxRank) return { ...best, status: 'max-rank' };
      if (idle >= patience) return { ...best, status: 'stalled' };
      if (shouldStop?.()) return { ...best, status: 'aborted' };
    }
  }

  /**
   * One sweep on the pivots of the last `approximate`, without rounding, at under half its cost.
   * It gives nothing unless that meets the tolerance.
   */
  refit(target: Target<D>, tolerance: number): CrossFit<D> | undefined {
    if (!this.previous) return undefined;
    const { shape } = this.previous;
    this.pivots ??= pivotsOf(this.previous, shape.length, true);
    const train = this.sweepOn(this.pivots, shape, target, tolerance);
    const [x, probes] = [approximationOf(train), new Probes(problemOf(target, shape), this.random)];
    atOnce(probes.draw(probeCount, x));
    const { error, bound } = probes.measure(x, 0);
    return bound <= tolerance ? { train, error, status: 'converged' } : undefined;
  }

  private fineTolerance(tolerance: number): number {
    return Math.max(1e-15, tolerance / this.margin);
  }

  private sweepOn(
    pivots: Pivots,
    shape: readonly number[],
    target: Target<D>,
    tolerance: number,
  ): TensorTrain<D> {
    const d = shape.length;
    const fibres = target.blocks?.(pivots.right.map((own) => [...own, ...this.worstProbes]));
    const threshold = Math.max(1e-15, this.fineTolerance(tolerance) / Math.sqrt(d) / 2);
    const problem = { ...problemOf(target, shape), fibres };
    const limits = { threshold, maxRank: this.maxRank };
    const cores = atOnce(sweep(problem, pivots, this.worstProbes, true, limits));
    const last = absorbRight(cores[d - 1], rightUnfolding(cores[d]));
    return assemble([...cores.slice(0, d - 1), last]) as TensorTrain<D>;
  }
}
