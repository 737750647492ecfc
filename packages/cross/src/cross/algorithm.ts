import { statusOf } from '@ranktrain/blackbox';
import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, type NdArray } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { dtypeOf } from '@ranktrain/core/ndarray';
import { round, type TensorTrain, type TrainResult, zeros } from '@ranktrain/tt';
import { assemble, maxRankOf, promoteTrain } from '@ranktrain/tt/internal';
import { Approximation } from './approximation.js';
import { Probes } from './probes.js';
import type { GridProblem } from './problem.js';
import { pivotsOf } from './restart.js';
import { noPivots, sweep } from './sweep.js';
import { type CrossMethod, sweepMethodsOf, variantOf } from './variants.js';

/** How hard to look for errors. */
export interface ValidationEffort {
  /** Fresh points after every iteration. */
  readonly probesPerSweep: number;
  /** Fresh points in all, before convergence is declared. */
  readonly probes: number;
  /** Local searches for the largest error, before convergence is declared. */
  readonly climbs: number;
  /** Iterations without real progress after which to give up. */
  readonly patience: number;
}

/** How boldly ranks grow. Bold growth costs more evaluations in each iteration, and saves iterations. */
export interface Growth {
  /** Pivots to begin with. */
  readonly firstRank: number;
  /** How far below its share of the tolerance each block is truncated. */
  readonly margin: number;
  /** By how much interpolation coefficients may exceed 1 before a pivot is exchanged. */
  readonly slack: number;
}

/** For models whose ranks are often 2 or 3, and whose every run counts. */
const cautious: Growth = { firstRank: 3, margin: 4, slack: 1 };

/** Singular values below this share of the largest are rounding noise. */
const leastThreshold = 1e-15;

/** When an iteration adds no rank, the threshold falls by about a digit, so that the next one does. */
const thresholdCut = 8;
/** Rounding takes only a part of the tolerance, and leaves the rest to interpolation. */
const roundingMargin = 4;
/** An error must fall to this share of the best to count as progress; less is sampling noise. */
const progress = 0.9;
/** Iterations without progress at `maxRank`, where only the pivots can still improve. */
const cappedPatience = 2;
/** Two-site sweeps fit noise with four times the rank in each iteration, so `'auto'` gives up after as much idle growth as one-site sweeps reach. */
const mostIdleGrowth = 14;

/**
 * Rank-adaptive cross with global pivot search. Each iteration sweeps back and forth with the
 * worst points known as extra pivots, rounds, and measures the error on fresh points.
 * The train has one more mode than the problem, for the outputs.
 */
export function* adaptiveCross<P>(
  problem: GridProblem<P>,
  run: Run,
  effort: ValidationEffort,
  evaluations: () => number,
  {
    method = 'one-site',
    start,
    growth = cautious,
    backward = 'sampled',
  }: {
    readonly method?: CrossMethod;
    readonly start?: TensorTrain;
    readonly growth?: Growth;
    /**
     * With `'cores'`, backward sweeps take their pivots from the latest train and ask for no values.
     * Sampled ones have the outputs on their far side, and so reach the outputs' rank at every bond.
     */
    readonly backward?: 'sampled' | 'cores';
  } = {},
): Steps<P, TrainResult & { probes: number }> {
  const { shape, hints } = problem;
  const { tolerance, maxRank } = run;
  const probes = new Probes(problem, createRandom(run.seed, 'cross'));
  const pivots = start ? pivotsOf(start, shape.length) : noPivots(shape.length);
  const variant = variantOf(problem, createRandom(run.seed, 'enrichment'));
  const [initial, later] = sweepMethodsOf(method, shape);
  let latest: Approximation | undefined;
  const nothing = (like: NdArray): Approximation =>
    new Approximation(promoteTrain(zeros([...shape, like.shape[1]]), dtypeOf(like)));

  let best = { x: nothing(yield* probes.draw(1)), error: 1 };
  let threshold = Math.max(leastThreshold, tolerance / Math.sqrt(shape.length) / growth.margin);
  let [storage, rank] = [0, 0];

  function* iterate(extra: Int32Array[]): Steps<P, Approximation> {
    const kind = latest ? later : initial;
    const limits = { threshold, maxRank, slack: growth.slack, elimination: kind === 'two-site' };
    const half = Math.ceil(extra.length / 2);
    const enrich = yield* variant(kind, latest, extra);
    const sampled = rank > 0 && backward === 'sampled';
    if (sampled) yield* sweep(problem, pivots, extra.slice(0, half), false, limits, enrich);
    else if (latest) Object.assign(pivots.right, pivotsOf(latest.train, shape.length).right);
    const raw = assemble(
      yield* sweep(problem, pivots, sampled ? extra.slice(-half) : extra, true, limits, enrich),
    );
    const grown = raw.ranks.reduce((a, b) => a + b);
    // If the worst points added nothing, what they show lies below the threshold.
    if (grown <= storage) threshold = Math.max(leastThreshold, threshold / thresholdCut);
    [storage, rank] = [grown, maxRankOf({ ranks: raw.ranks.slice(0, shape.length) })];
    const rounded = round(raw, {
      tolerance: Math.max(tolerance / roundingMargin, leastThreshold),
    }).train;
    return new Approximation(rounded.ranks.some((r, k) => r < raw.ranks[k]) ? rounded : raw);
  }

  /** Measures `x`, keeps it if it is the best so far, and says whether it meets the tolerance. */
  function* validate(x: Approximation): Steps<P, boolean> {
    const [first, previous] = [probes.count, best];
    const meetsTolerance = (localMaximum = 0): boolean => {
      const { error, bound } = probes.measure(x, first);
      const incumbent = {
        x: previous.x,
        error: Math.max(previous.error, probes.measure(previous.x, Infinity).error, localMaximum),
      };
      best =
        Math.max(error, localMaximum) <= Math.max(incumbent.error, tolerance)
          ? { x, error: Math.max(error, localMaximum) }
          : incumbent;
      return Math.max(bound, localMaximum) <= tolerance;
    };
    yield* probes.draw(effort.probesPerSweep, x);
    if (!meetsTolerance()) return false;
    if (effort.probes > effort.probesPerSweep)
      yield* probes.draw(effort.probes - effort.probesPerSweep, x);
    if (!meetsTolerance()) return false;
    let localMaximum = 0;
    for (const start of probes.worst(x, effort.climbs).slice(0, effort.climbs)) {
      localMaximum = Math.max(localMaximum, yield* probes.maximizeError(x, start, tolerance));
    }
    return meetsTolerance(localMaximum);
  }

  // The rank at which the error last fell.
  let usefulRank = growth.firstRank;
  const isStalled = (): boolean =>
    run.stagnant(effort.patience, progress) ||
    (method === 'auto' && later === 'two-site' && rank > mostIdleGrowth * usefulRank);

  let status = run.exhaustion();
  try {
    if (hints.length > 0) yield* probes.add([...hints], false);
    yield* probes.draw(Math.ceil(effort.probesPerSweep / 2));
    let extra = [...hints, ...probes.worst(best.x, growth.firstRank)];
    while (!status) {
      const x = (latest = yield* iterate(extra));
      const met = yield* validate(x);
      run.record({ error: best.error, rank: maxRankOf(best.x.train), evaluations: evaluations() });
      if (!run.stagnant(1, progress)) usefulRank = Math.max(rank, growth.firstRank);
      if (met) status = x.logNorm === -Infinity ? 'only-zeros' : 'converged';
      else if (rank >= maxRank && run.stagnant(cappedPatience, progress)) status = 'max-rank';
      else status = isStalled() ? 'stalled' : run.exhaustion();
      extra = probes.worst(x, later === 'one-site' ? 2 * Math.max(2, Math.ceil(rank / 4)) : 2);
    }
  } catch (thrown) {
    status = statusOf(thrown);
  }
  return { train: best.x.train, probes: probes.count, ...run.finish(status, best.error) };
}
