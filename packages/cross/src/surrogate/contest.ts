import { statusOf, type Steps } from '@ranktrain/blackbox/internal';
import { createRandom, RanktrainError, type RealArray } from '@ranktrain/core';
import { allocate, maxAbs, scrambledSobol } from '@ranktrain/core/internal';
import { range, take, transpose } from '@ranktrain/linalg/internal';
import { maxRankOf } from '@ranktrain/tt/internal';
import { Checker, type Verdict } from './check.js';
import { measureNoise, noiseRuns } from './noise.js';
import type { Draw } from './proposal.js';
import type { Session } from './session.js';
import type { Surrogate } from './surrogate.js';

/** Runs in the first, fair sample, and in a first look at a surrogate. */
const [pilotRuns, glanceRuns] = [16, 48];

/** The fewest fresh runs that can show convergence, and the fewest runs off any grid in all. */
export const [leastFresh, leastSeen] = [12, 64];

/** Runs in the full check of a surrogate that cost `spent`. */
export const fullCheck = (spent: number): number =>
  Math.min(2000, Math.max(200, Math.ceil(spent / 10)));

/** A surrogate in the contest. */
interface Entrant {
  readonly surrogate: Surrogate;
  /** The first of the checker's samples that it has not seen. */
  readonly first: number;
  /** An error that its builder already knows it to have. */
  readonly admitted: number;
}

/** Judges a builder's surrogates, and keeps the best. No builder can declare itself converged. */
export class Contest {
  readonly session: Session;
  readonly checker: Checker;
  best: Verdict;
  /** Inputs along which the builder found the model rough, for the advice. */
  rough: string[] = [];
  /** Whether the error has been falling as slowly as it does for a rough model. */
  slow = false;
  /** The model's noise over its standard deviation, to a factor of about 2; 0 if none has been found. */
  noise = 0;
  private quietAt = Infinity;
  /** The best few. A later run may yet show the first to be worse than the others. */
  private finalists: Entrant[] = [];

  private constructor(session: Session, points: RealArray, values: RealArray) {
    const [drawn] = points.shape;
    this.session = session;
    this.checker = new Checker(session);
    session.centreOnSample(values);
    const fresh = { points, values, weights: new Float64Array(drawn).fill(1), drawn };
    this.checker.past.push(fresh);
    // A constant explains none of the variance, and a handful of equal runs proves nothing.
    const errors = session.offsets.map(() => 1);
    this.best = { surrogate: session.constant(), errors, error: 1, bound: Infinity, fresh };
  }

  /** Begins with a small fair sample, whose mean is the surrogate to beat. */
  static *open(session: Session): Steps<Float64Array, Contest> {
    const { laws, run } = session;
    const count = Math.min(pilotRuns, Math.ceil(run.maxEvaluations / 2));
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

  /** The runs off any grid so far. */
  get seen(): number {
    return this.checker.past.reduce((count, { drawn }) => count + drawn, 0);
  }

  /** Whether the best surrogate has been shown to have an error of at most `level`. */
  reached(level: number): boolean {
    const { bound, fresh } = this.best;
    const spent = this.session.oracle.evaluations >= this.session.run.maxEvaluations;
    return (
      bound <= level &&
      fresh.drawn >= leastFresh &&
      this.seen >= (spent ? leastSeen / 2 : leastSeen)
    );
  }

  /** Checks a surrogate on the fresh points of its builder's choice. Ends an iteration. */
  *enterAt(surrogate: Surrogate, draw: Draw, admitted: number): Steps<Float64Array, Verdict> {
    const entrant = { surrogate, first: this.checker.past.length, admitted };
    yield* this.checker.run(draw);
    return this.record(this.rank(entrant));
  }

  /** Checks a surrogate on fresh runs: a few, and many more if those look good. Ends an iteration. */
  *enter(surrogate: Surrogate): Steps<Float64Array, Verdict> {
    const { checker, session } = this;
    const { oracle } = session;
    const entrant = { surrogate, first: checker.past.length, admitted: 0 };
    const { reserve } = oracle;
    oracle.reserve = 0;
    try {
      yield* checker.run(
        checker.draw(surrogate, Math.max(2, Math.min(glanceRuns, oracle.remaining))),
      );
      let verdict = this.rank(entrant);
      const more = Math.min(fullCheck(oracle.evaluations) - verdict.fresh.drawn, oracle.remaining);
      if (verdict.error <= session.aim && more > 0) {
        yield* checker.run(checker.draw(surrogate, more));
        verdict = this.rank(entrant);
      }
      // A check too small to decide costs less to enlarge than another surrogate does to build.
      const undecided = ({ error, bound, fresh }: Verdict): boolean =>
        error < 0.9 * session.aim &&
        bound > session.aim &&
        3 * fresh.drawn < Math.min(oracle.evaluations, oracle.remaining);
      while (undecided(verdict)) {
        yield* checker.run(checker.draw(surrogate, verdict.fresh.drawn));
        verdict = this.rank(entrant);
      }
      return this.record(verdict);
    } finally {
      oracle.reserve = reserve;
    }
  }

  /** Checks the best on up to `count` more runs, drawn with no regard to its builder's doubts. */
  *confirm(count: number): Steps<Float64Array, void> {
    const { checker, session } = this;
    const more = Math.min(count, session.oracle.remaining);
    if (more < 1 || this.finalists.length === 0) return;
    yield* checker.run(checker.draw(this.best.surrogate, more));
    this.rank(this.finalists[0]);
  }

  /** Checks a loser in full, since a glance misses the narrow errors of a rough model. */
  *close(): Steps<Float64Array, void> {
    const { oracle } = this.session;
    oracle.reserve = 0;
    try {
      yield* this.confirm(fullCheck(oracle.evaluations) - this.best.fresh.drawn);
    } catch (thrown) {
      statusOf(thrown);
    }
  }

  /** Measures the model's noise, unless it is already known whether that reaches `level`. */
  *listen(level: number): Steps<Float64Array, void> {
    const { session, checker } = this;
    if (this.noise > 0 || level > this.quietAt / 10 || session.oracle.remaining < 4 * noiseRuns)
      return;
    this.noise = yield* measureNoise(session, checker.past[0], level);
    this.quietAt = level;
  }

  /** Whether noise puts the aim out of reach, and the best error is within `factor` of it. */
  drowned(factor: number): boolean {
    const { error } = this.best;
    return (
      this.noise > this.session.aim &&
      error > 1.5 * this.session.aim &&
      error <= factor * this.noise
    );
  }

  private judge({ surrogate, first, admitted }: Entrant): Verdict {
    const verdict = this.checker.judge(surrogate, first);
    const { scales } = this.session;
    const worst = verdict.errors.indexOf(verdict.error);
    const error = Math.max(verdict.error, scales[worst] && Math.min(1, admitted));
    const errors = verdict.errors.with(worst, error);
    // Few runs understate their own spread.
    const margin = 1 + 12 / verdict.fresh.drawn;
    return {
      ...verdict,
      errors,
      error: maxAbs(errors),
      bound: Math.max(error, margin * verdict.bound),
    };
  }

  /** Judges `entrant` and the finalists by all runs that each has not seen, and keeps the best. */
  private rank(entrant: Entrant): Verdict {
    const field = [entrant, ...this.finalists.filter((other) => other !== entrant)];
    const verdicts = field.map((other) => this.judge(other));
    const order = range(0, field.length).sort((a, b) => verdicts[a].error - verdicts[b].error);
    this.finalists = order
      .filter((i) => verdicts[i].error <= 4 * verdicts[order[0]].error)
      .slice(0, 3)
      .map((i) => field[i]);
    if (verdicts[order[0]].error < 1 || this.best.error < 1) this.best = verdicts[order[0]];
    return verdicts[0];
  }

  private record(verdict: Verdict): Verdict {
    const { run, oracle } = this.session;
    const rank = maxRankOf(verdict.surrogate.coefficients);
    run.record({ error: verdict.error, rank, evaluations: oracle.evaluations });
    return verdict;
  }
}
