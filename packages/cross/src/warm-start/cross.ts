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
import { sweep } from '../cross/sweep.js';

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

/**
 * Cross for a tensor that changes a little at a time, as in time stepping. The last result gives
 * the pivots, and is kept finer than the tolerance so that one sweep usually suffices.
 */
export class WarmStartedCross<D extends DType> {
  private previous: TensorTrain<D> | undefined;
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

  /** A train for `target`, of generous ranks. The first call takes its pivots from `like`. */
  approximate(target: Target<D>, like: TensorTrain<D>, tolerance: number): CrossFit<D> {
    const { shape } = like;
    const problem: GridProblem<Int32Array> = {
      shape,
      // eslint-disable-next-line require-yield -- the values are at hand
      *ask(indices) {
        return target.at(indices);
      },
      hints: [],
      laws: shape.map((n) => new Float64Array(n).fill(1 / n)),
    };
    const probes = new Probes(problem, this.random);
    let best: Omit<CrossFit<D>, 'status'> | undefined;
    for (let idle = 0, sweeps = 1; ; sweeps++) {
      const before = this.previous ?? like;
      const train = this.sweepFrom(before, problem, target, tolerance);
      const x = new Approximation(
        assemble([...train.cores, view(identity(1, train.dtype), [1, 1, 1])]),
      );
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
    }
  }

  private sweepFrom(
    start: TensorTrain<D>,
    problem: GridProblem<Int32Array>,
    target: Target<D>,
    tolerance: number,
  ): TensorTrain<D> {
    const d = problem.shape.length;
    const pivots = pivotsOf(start, d, start === this.previous);
    const fibres = target.blocks?.(pivots.right.map((own) => [...own, ...this.worstProbes]));
    const fine = Math.max(1e-15, tolerance / this.margin);
    const limits = { threshold: Math.max(1e-15, fine / Math.sqrt(d) / 2), maxRank: this.maxRank };
    const cores = atOnce(sweep({ ...problem, fibres }, pivots, this.worstProbes, true, limits));
    const last = absorbRight(cores[d - 1], rightUnfolding(cores[d]));
    return round(assemble([...cores.slice(0, d - 1), last]), { tolerance: fine })
      .train as TensorTrain<D>;
  }
}
