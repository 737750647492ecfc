import type { Steps } from '@ranktrain/blackbox/internal';
import { createRandom, type Random, type Status } from '@ranktrain/core';
import { maxRankOf } from '@ranktrain/tt/internal';
import { join } from '../check.js';
import { type Contest, leastFresh } from '../contest.js';
import type { Draw } from '../proposal.js';
import type { Surrogate } from '../surrogate.js';
import { choosePoints, firstOf } from './design.js';
import { Regression } from './regression.js';

/** Batches come in multiples of this, so that many runs can be in flight. */
const width = 16;

/** Points from which each run is picked. */
const poolPerRun = 24;

/** Multiplications after which rounds become fewer and larger. */
const heavyWork = 2e10;

/**
 * The rounds of a regression. Each fits all runs so far, and picks a batch that first judges the
 * fit and then joins the runs. The tolerance decides only when to stop and how far to go into an
 * unbounded tail, so a tighter one repeats the same runs.
 */
export class RegressionRounds {
  private readonly contest: Contest;
  private readonly regression: Regression;
  private readonly random: Random;
  /** The best error after each round, with the runs that it fitted. */
  private readonly record: { runs: number; error: number }[] = [];

  constructor(contest: Contest) {
    const { laws, run } = contest.session;
    this.contest = contest;
    this.regression = new Regression(laws, run.maxRank);
    this.random = createRandom(run.seed, 'design');
  }

  /** Multiplications spent so far. */
  get work(): number {
    return this.regression.work;
  }

  /** The runs that reaching the aim would take at the present rate. */
  get forecast(): number {
    const { best, session } = this.contest;
    const rate = Math.max(1, Math.min(20, this.rateOver(4)));
    return session.oracle.evaluations * ((1.3 * best.error) / session.aim) ** (1 / rate);
  }

  /** One round. It returns why there is to be no other, if so. */
  *next(): Steps<Float64Array, Status | undefined> {
    const { contest, regression } = this;
    const { session, checker } = contest;
    if (session.oracle.remaining < 1) return 'max-evaluations';

    const { points, values, weights } = join(checker.past);
    const [runs, { scales }] = [weights.length, session];
    // On a rough model a fit believes itself far better than fresh runs show, and would chase its misses.
    regression.floor = contest.slow ? contest.best.error / 4 : 0;
    regression.update({ points, values: session.standardize(values, scales), weights });
    const surrogate = session.surrogate({ ...regression.parts(), scales });
    const batch = this.batchFor(surrogate, runs);
    yield* contest.enterAt(surrogate, batch, regression.score);
    this.record.push({ runs, error: contest.best.error });

    // Slow convergence is the mark of narrow errors, which a small batch can miss.
    const rate = this.rateOver(2);
    if (contest.reached(session.aim) && rate < 2 && contest.best.error > session.aim / 10)
      yield* contest.confirm(Math.max(2 * batch.drawn, 3 * width));
    if (contest.reached(session.aim)) return 'converged';

    contest.slow = runs >= 128 && rate < 1.5;
    if (contest.slow && rate < 0.5) {
      if (maxRankOf(surrogate.coefficients) >= session.run.maxRank) return 'max-rank';
      yield* contest.listen(contest.best.error);
    }
    const flat = regression.full ? this.rateOver(1.5) < 1 : runs >= 1024 && this.rateOver(4) < 0.2;
    return flat || contest.drowned(3) ? 'stalled' : session.run.exhaustion();
  }

  /** The power of the runs by which the error has fallen, while they grew by `factor`. */
  private rateOver(factor: number): number {
    const now = this.record.at(-1);
    const then = now && this.record.findLast(({ runs }) => factor * runs <= now.runs);
    return then ? Math.log(then.error / now.error) / Math.log(now.runs / then.runs) : Infinity;
  }

  /** A tenth as many runs again, and more once fits are slow or gain little. */
  private batchFor(surrogate: Surrogate, runs: number): Draw {
    const { regression } = this;
    const { session, checker, slow } = this.contest;
    const count = width * Math.ceil(((slow || this.work > heavyWork ? 0.3 : 0.1) * runs) / width);
    const bounded = session.laws.every(({ support }) => support.every(Number.isFinite));
    const accuracy = Math.max(regression.score, bounded ? 1e-6 : session.aim);
    const pool = checker.draw(surrogate, Math.min(poolPerRun * count, 2000 + 4 * count), accuracy);
    const chosen = choosePoints(pool, regression.uncertainty(pool.points), count, this.random);

    // The last runs of a budget can only check, so they are as few as will do.
    const { remaining, run } = session.oracle;
    const small = Math.min(count, Math.max(4, Math.ceil(run.maxEvaluations / 10)));
    const last = regression.score <= run.tolerance ? Math.max(small, leastFresh) : small;
    return firstOf(chosen, remaining >= last + 4 ? remaining - last : remaining);
  }
}
