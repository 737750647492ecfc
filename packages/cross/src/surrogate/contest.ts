import { createRandom, RanktrainError, type RealArray } from '@ranktrain/core';
import { allocate, scrambledSobol } from '@ranktrain/core/internal';
import { range, take, transpose } from '@ranktrain/linalg/internal';
import { maxRankOf } from '@ranktrain/tt/internal';
import { statusOf, type Steps } from '../driver/oracle.js';
import { Checker, type Verdict } from './check.js';
import type { Session } from './session.js';
import type { Surrogate } from './surrogate.js';

/** Runs in the first, fair sample; in a first look at a surrogate; and the fewest that can show convergence. */
const [pilotRuns, glanceRuns, leastRuns] = [16, 48, 30];

/** Runs in the full check of a surrogate that cost `spent`. */
const fullCheck = (spent: number): number => Math.min(2000, Math.max(200, Math.ceil(spent / 10)));

/** Judges a builder's surrogates, and keeps the best. No builder can declare itself converged. */
export class Contest {
  readonly session: Session;
  readonly checker: Checker;
  best: Verdict;
  /** Whether the best surrogate has been shown to meet the tolerance. */
  won = false;
  /** Inputs along which the builder found the model rough, for the advice. */
  rough: string[] = [];

  private constructor(session: Session, points: RealArray, values: RealArray) {
    const [drawn] = points.shape;
    this.session = session;
    this.checker = new Checker(session);
    session.centreOnSample(values);
    const verdict = this.checker.judge(session.constant(), {
      points,
      values,
      weights: new Float64Array(drawn).fill(1),
      drawn,
    });
    // A constant explains none of the variance, and a handful of equal runs proves nothing.
    this.best = { ...verdict, error: 1, errors: verdict.errors.map(() => 1) };
    session.oracle.reserve = Math.min(
      fullCheck(session.run.maxEvaluations),
      Math.floor(session.run.maxEvaluations / 4),
    );
  }

  /** Begins with a small fair sample, whose mean is the surrogate to beat. */
  static *open(session: Session): Steps<Float64Array, Contest> {
    const { laws, run } = session;
    const count = Math.min(pilotRuns, Math.ceil(run.maxEvaluations / 8));
    const columns = allocate([laws.length, count]);
    scrambledSobol(laws.length, createRandom(run.seed, 'pilot')).forEach((axis, k) => {
      const column = columns.data.subarray(k * count, (k + 1) * count);
      axis(0, column);
      // The pilot runs anchor the fibres, so they keep out of the tails.
      column.set(column.map((u) => laws[k].quantile(0.01 + 0.98 * u)));
    });
    const points = transpose(columns);
    // One run goes alone, so that a model that cannot work fails once.
    let values: RealArray | undefined;
    try {
      values = yield* session.ask(take(points, 0, [0]).data);
      values = yield* session.ask(points.data);
    } catch (thrown) {
      statusOf(thrown);
    }
    if (!values)
      throw new RanktrainError(
        'no-convergence',
        'stopped before any run of the model had finished',
      );
    return new Contest(session, take(points, 0, range(0, values.shape[0])), values);
  }

  /** Checks a surrogate on fresh runs: a few, and many more if those look good. Ends an iteration. */
  *enter(surrogate: Surrogate): Steps<Float64Array, Verdict> {
    const { oracle, run } = this.session;
    const { reserve } = oracle;
    oracle.reserve = 0;
    try {
      let verdict = yield* this.checker.check(
        surrogate,
        Math.max(2, Math.min(glanceRuns, oracle.remaining)),
      );
      const previous = this.best;
      this.best = this.better(previous, verdict);
      const wanted = fullCheck(oracle.evaluations);
      const more = Math.min(wanted - verdict.fresh.drawn, oracle.remaining);
      if (verdict.error <= run.tolerance && more > 0)
        verdict = yield* this.checker.check(surrogate, more, verdict);
      this.won = verdict.bound <= run.tolerance && verdict.fresh.drawn >= leastRuns;
      this.best = this.won ? verdict : this.better(previous, verdict);
      run.record({
        error: verdict.error,
        rank: maxRankOf(surrogate.coefficients),
        evaluations: oracle.evaluations,
      });
      return verdict;
    } finally {
      oracle.reserve = reserve;
    }
  }

  /** Checks a losing surrogate in full, since a glance misses the narrow errors of a rough model. */
  *close(): Steps<Float64Array, void> {
    const { oracle, run } = this.session;
    oracle.reserve = 0;
    const more = Math.min(fullCheck(oracle.evaluations) - this.best.fresh.drawn, oracle.remaining);
    if (this.won || more < 1 || this.best.error >= 1 || run.interruption()) return;
    try {
      this.best = yield* this.checker.check(this.best.surrogate, more, this.best);
    } catch (thrown) {
      statusOf(thrown);
    }
  }

  /** The better of two, after the holder has faced the newest runs too. */
  private better(holder: Verdict, challenger: Verdict): Verdict {
    const again = this.checker.judge(holder.surrogate, holder.fresh);
    const current = again.error > holder.error ? again : holder;
    return challenger.error <= current.error ? challenger : current;
  }
}
