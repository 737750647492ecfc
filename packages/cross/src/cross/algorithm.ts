import { statusOf } from '@ranktrain/blackbox';
import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, type NdArray } from '@ranktrain/core';
import { dtypeOf, type Run } from '@ranktrain/core/internal';
import { round, type TensorTrain, type TrainResult, zeros } from '@ranktrain/tt';
import { assemble, maxRankOf, promoteTrain } from '@ranktrain/tt/internal';
import { Approximation } from './approximation.js';
import { Probes } from './probes.js';
import type { GridProblem } from './problem.js';
import { pivotsOf } from './restart.js';
import { noPivots, sweep } from './sweep.js';
import { type CrossMethod, variantOf } from './variants.js';

/** How hard to look for errors. */
export interface Scrutiny {
  /** Fresh points after every iteration. */
  readonly glance: number;
  /** Fresh points in all, before convergence is declared. */
  readonly probes: number;
  /** Climbs of the error, before convergence is declared. */
  readonly climbs: number;
  /** Iterations without real progress after which to give up. */
  readonly patience: number;
}

/** How boldly ranks grow. Bold growth costs more evaluations in each iteration, and saves iterations. */
export interface Growth {
  /** Pivots to begin with. */
  readonly opening: number;
  /** How far below its share of the tolerance each block is truncated. */
  readonly margin: number;
  /** By how much interpolation coefficients may exceed 1 before a pivot is exchanged. */
  readonly slack: number;
}

/** For models whose ranks are often 2 or 3, and whose every run counts. */
const cautious: Growth = { opening: 3, margin: 4, slack: 1 };

/** Singular values below this share of the largest are rounding noise. */
const leastThreshold = 1e-15;

/**
 * Rank-adaptive cross with global pivot search. Each iteration sweeps back and forth with the
 * worst points known as extra pivots, rounds, and measures the error on fresh points.
 * The train has one more mode than the problem, for the outputs.
 */
export function* adaptiveCross<P>(
  problem: GridProblem<P>,
  run: Run,
  scrutiny: Scrutiny,
  evaluations: () => number,
  {
    method = 'one-site',
    start,
    growth = cautious,
  }: { readonly method?: CrossMethod; readonly start?: TensorTrain; readonly growth?: Growth } = {},
): Steps<P, TrainResult & { probes: number }> {
  const { shape, hints } = problem;
  const { tolerance, maxRank } = run;
  const probes = new Probes(problem, createRandom(run.seed, 'cross'));
  const pivots = start ? pivotsOf(start, shape.length) : noPivots(shape.length);
  const variant = variantOf(method, problem, createRandom(run.seed, 'enrichment'));
  let latest: Approximation | undefined;
  const nothing = (like: NdArray): Approximation =>
    new Approximation(promoteTrain(zeros([...shape, like.shape[1]]), dtypeOf(like)));

  let best = { x: nothing(yield* probes.draw(1)), error: 1 };
  let threshold = Math.max(leastThreshold, tolerance / Math.sqrt(shape.length) / growth.margin);
  let [storage, rank] = [0, 0];

  function* iterate(extra: Int32Array[]): Steps<P, Approximation> {
    const limits = { threshold, maxRank, slack: growth.slack };
    const half = Math.ceil(extra.length / 2);
    const enrich = yield* variant(latest, extra);
    if (rank > 0) yield* sweep(problem, pivots, extra.slice(0, half), false, limits, enrich);
    const raw = assemble(
      yield* sweep(problem, pivots, rank > 0 ? extra.slice(-half) : extra, true, limits, enrich),
    );
    const grown = raw.ranks.reduce((a, b) => a + b);
    // If the worst points added nothing, what they show lies below the threshold.
    if (grown <= storage) threshold = Math.max(leastThreshold, threshold / 8);
    [storage, rank] = [grown, maxRankOf({ ranks: raw.ranks.slice(0, shape.length) })];
    const rounded = round(raw, { tolerance: Math.max(tolerance / 4, leastThreshold) }).train;
    return new Approximation(rounded.ranks.some((r, k) => r < raw.ranks[k]) ? rounded : raw);
  }

  /** Measures `x`, keeps it if it is the best so far, and says whether it meets the tolerance. */
  function* examine(x: Approximation): Steps<P, boolean> {
    const [first, previous] = [probes.count, best];
    const judge = (summit = 0): boolean => {
      const { error, bound } = probes.measure(x, first);
      const rival = {
        x: previous.x,
        error: Math.max(previous.error, probes.measure(previous.x, Infinity).error, summit),
      };
      best =
        Math.max(error, summit) <= Math.max(rival.error, tolerance)
          ? { x, error: Math.max(error, summit) }
          : rival;
      return Math.max(bound, summit) <= tolerance;
    };
    yield* probes.draw(scrutiny.glance, x);
    if (!judge()) return false;
    if (scrutiny.probes > scrutiny.glance) yield* probes.draw(scrutiny.probes - scrutiny.glance, x);
    if (!judge()) return false;
    let summit = 0;
    for (const start of probes.worst(x, scrutiny.climbs).slice(0, scrutiny.climbs)) {
      summit = Math.max(summit, yield* probes.climb(x, start, tolerance));
    }
    return judge(summit);
  }

  let status = run.exhaustion();
  try {
    if (hints.length > 0) yield* probes.add([...hints], false);
    yield* probes.draw(Math.ceil(scrutiny.glance / 2));
    let extra = [...hints, ...probes.worst(best.x, growth.opening)];
    while (!status) {
      const x = (latest = yield* iterate(extra));
      const met = yield* examine(x);
      run.record({ error: best.error, rank: maxRankOf(best.x.train), evaluations: evaluations() });
      if (met) status = x.logNorm === -Infinity ? 'only-zeros' : 'converged';
      else if (rank >= maxRank && run.stagnant(2, 0.9)) status = 'max-rank';
      else status = run.stagnant(scrutiny.patience, 0.9) ? 'stalled' : run.exhaustion();
      extra = probes.worst(x, method === 'one-site' ? 2 * Math.max(2, Math.ceil(rank / 4)) : 2);
    }
  } catch (thrown) {
    status = statusOf(thrown);
  }
  return { train: best.x.train, probes: probes.count, ...run.finish(status, best.error) };
}
