import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, type DType, type NdArray, type Random, type Status } from '@ranktrain/core';
import { view } from '@ranktrain/core/internal';
import { identity } from '@ranktrain/linalg/internal';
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
export interface Followed<D extends DType> {
  readonly train: TensorTrain<D>;
  readonly status: Status;
  readonly error: number;
}

/** What bounds every cross of a follower. */
interface Limits {
  readonly maxRank: number;
  readonly seed: number;
}

const probeCount = 48;

/** Sweeps in a row that may bring no gain. */
const patience = 4;

/** The result of steps that never yield. */
const atOnce = <T>(steps: Steps<Int32Array, T>): T => steps.next().value as T;

/**
 * Cross for a tensor that changes a little at a time, as in time stepping. The last result gives
 * the pivots, and is kept finer than the tolerance so that one sweep usually suffices.
 */
export class CrossFollower<D extends DType> {
  private guide: TensorTrain<D> | undefined;
  /** The points that spoke most against the last result. */
  private doubts: Int32Array[] = [];
  /** How much finer than the tolerance the results are kept. */
  private margin = 30;
  private readonly maxRank: number;
  private readonly random: Random;

  constructor({ maxRank, seed }: Limits) {
    this.maxRank = maxRank;
    this.random = createRandom(seed, 'follower');
  }

  /** A train for `target`, of generous ranks. The first call takes its pivots from `like`. */
  follow(target: Target<D>, like: TensorTrain<D>, tolerance: number): Followed<D> {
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
    let best: Omit<Followed<D>, 'status'> | undefined;
    for (let idle = 0, sweeps = 1; ; sweeps++) {
      const before = this.guide ?? like;
      const train = this.sweepFrom(before, problem, target, tolerance);
      const x = new Approximation(
        assemble([...train.cores, view(identity(1, train.dtype), [1, 1, 1])]),
      );
      const first = probes.count;
      atOnce(probes.draw(probeCount, x));
      const { error, bound } = probes.measure(x, first);
      const [rank, met] = [maxRankOf(train), bound <= tolerance];
      this.guide = train;
      this.doubts = probes.worst(
        x,
        Math.min(32, met ? 2 + Math.floor(rank / 16) : 2 + Math.ceil(rank / 3)),
      );
      if (met) {
        if (sweeps === 1)
          this.margin = Math.max(3, this.margin * (bound < tolerance / 2 ? 0.85 : 1.1));
        return { train, error, status: 'converged' };
      }
      if (rank <= maxRankOf(before)) this.margin = Math.min(1e4, 2 * this.margin);
      idle = best && error > 0.8 * best.error ? idle + 1 : 0;
      if (!best || error < best.error) best = { train, error };
      if (rank >= this.maxRank) return { ...best, status: 'max-rank' };
      if (idle >= patience) return { ...best, status: 'stalled' };
    }
  }

  private sweepFrom(
    guide: TensorTrain<D>,
    problem: GridProblem<Int32Array>,
    target: Target<D>,
    tolerance: number,
  ): TensorTrain<D> {
    const d = problem.shape.length;
    const pivots = pivotsOf(guide, d, guide === this.guide);
    const fibres = target.blocks?.(pivots.right.map((own) => [...own, ...this.doubts]));
    const fine = Math.max(1e-15, tolerance / this.margin);
    const limits = { threshold: Math.max(1e-15, fine / Math.sqrt(d) / 2), maxRank: this.maxRank };
    const cores = atOnce(sweep({ ...problem, fibres }, pivots, this.doubts, true, limits));
    const last = absorbRight(cores[d - 1], rightUnfolding(cores[d]));
    return round(assemble([...cores.slice(0, d - 1), last]), { tolerance: fine })
      .train as TensorTrain<D>;
  }
}
