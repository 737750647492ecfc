import type { Steps } from '@ranktrain/blackbox/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { maxRankOf } from '@ranktrain/tt/internal';
import type { Draw } from '../design/proposal.js';
import type { Experiment } from '../experiment.js';
import type { Surrogate } from '../surrogate.js';
import { type CheckRuns, type ErrorEstimate, ValidationSet } from './validation-set.js';

/** Enough runs to reject a poor surrogate, before a full check is paid for. */
const screeningRuns = 48;

/** The fewest fresh runs that can show convergence. */
export const leastFresh = 12;

/** The fewest runs off any grid that can: they meet a feature of probability 5% in 96% of studies. */
export const leastSeen = 64;

/** A full check takes a tenth of the runs so far, within these limits. */
const leastCheck = 200;
const mostCheck = 2000;

/** Few runs understate their own spread, so a bound from n of them is raised by 1 + this/n. */
const smallSample = 12;

/** Later runs may reverse an order, so up to this many candidates are kept, */
const mostCandidates = 3;
/** if their errors are within this factor of the best. */
const candidateMargin = 4;

/** Runs in the full check of a surrogate that cost `spent`. */
export const fullCheck = (spent: number): number =>
  Math.min(mostCheck, Math.max(leastCheck, Math.ceil(spent / 10)));

/** A surrogate that may be selected. */
interface Candidate {
  readonly surrogate: Surrogate;
  /** The first validation sample that it has not seen. */
  readonly first: number;
  /** An error that its builder already knows it to have. */
  readonly knownError: number;
}

/** Validates a builder's surrogates, and keeps the best. No builder can declare itself converged. */
export class ModelSelection {
  readonly experiment: Experiment;
  readonly validation: ValidationSet;
  private selected: ErrorEstimate;
  /** The best few, best first. */
  private candidates: Candidate[] = [];

  /** Begins with a fair sample, whose mean is the surrogate to beat. */
  constructor(experiment: Experiment, pilot: CheckRuns) {
    this.experiment = experiment;
    this.validation = new ValidationSet(experiment);
    this.validation.samples.push(pilot);
    // A constant explains none of the variance, and a handful of equal runs proves nothing.
    const errors = experiment.offsets.map(() => 1);
    const surrogate = experiment.constant();
    this.selected = { surrogate, errors, error: 1, bound: Infinity, fresh: pilot };
  }

  get best(): ErrorEstimate {
    return this.selected;
  }

  /** The runs off any grid so far. */
  get seen(): number {
    return this.validation.samples.reduce((count, { drawn }) => count + drawn, 0);
  }

  /** Whether the best surrogate has been shown to have an error of at most `level`. */
  reached(level: number): boolean {
    const { bound, fresh } = this.best;
    const { oracle, run } = this.experiment;
    const needed = oracle.evaluations >= run.maxEvaluations ? leastSeen / 2 : leastSeen;
    return bound <= level && fresh.drawn >= leastFresh && this.seen >= needed;
  }

  /** Validates a surrogate on fresh points of its builder's choice. Ends an iteration. */
  *validateAt(
    surrogate: Surrogate,
    draw: Draw,
    knownError: number,
  ): Steps<Float64Array, ErrorEstimate> {
    const candidate = { surrogate, first: this.validation.samples.length, knownError };
    yield* this.validation.run(draw);
    return this.record(this.select(candidate));
  }

  /** Validates a surrogate on fresh runs: a few, and many more if those look good. Ends an iteration. */
  *validate(surrogate: Surrogate): Steps<Float64Array, ErrorEstimate> {
    const { oracle, target } = this.experiment;
    const candidate = { surrogate, first: this.validation.samples.length, knownError: 0 };
    const first = Math.max(2, Math.min(screeningRuns, oracle.remaining));
    let estimate = yield* this.extend(candidate, first);
    const more = Math.min(fullCheck(oracle.evaluations) - estimate.fresh.drawn, oracle.remaining);
    if (estimate.error <= target && more > 0) estimate = yield* this.extend(candidate, more);

    // A check too small to decide costs less to double than another surrogate does to build.
    const undecided = ({ error, bound, fresh }: ErrorEstimate): boolean =>
      error < 0.9 * target &&
      bound > target &&
      3 * fresh.drawn < Math.min(oracle.evaluations, oracle.remaining);
    while (undecided(estimate)) estimate = yield* this.extend(candidate, estimate.fresh.drawn);
    return this.record(estimate);
  }

  /** Validates the best on up to `count` more runs, drawn with no regard to its builder's doubts. */
  *confirm(count: number): Steps<Float64Array, void> {
    const more = Math.min(count, this.experiment.oracle.remaining);
    if (more < 1 || this.candidates.length === 0) return;
    yield* this.validation.run(this.validation.draw(this.best.surrogate, more));
    this.select(this.candidates[0]);
  }

  private *extend(candidate: Candidate, count: number): Steps<Float64Array, ErrorEstimate> {
    yield* this.validation.run(this.validation.draw(candidate.surrogate, count));
    return this.select(candidate);
  }

  private estimate({ surrogate, first, knownError }: Candidate): ErrorEstimate {
    const measured = this.validation.estimate(surrogate, first);
    const { scales } = this.experiment;
    const worst = measured.errors.indexOf(measured.error);
    const error = Math.max(measured.error, scales[worst] && Math.min(1, knownError));
    const errors = measured.errors.with(worst, error);
    const margin = 1 + smallSample / measured.fresh.drawn;
    const bound = Math.max(error, margin * measured.bound);
    return { ...measured, errors, error: maxAbs(errors), bound };
  }

  /** Measures `candidate` and the others by all runs that each has not seen, and keeps the best. */
  private select(candidate: Candidate): ErrorEstimate {
    const all = [candidate, ...this.candidates.filter((other) => other !== candidate)];
    const estimates = all.map((other) => this.estimate(other));
    const order = range(0, all.length).sort((a, b) => estimates[a].error - estimates[b].error);
    const least = estimates[order[0]];
    this.candidates = order
      .filter((i) => estimates[i].error <= candidateMargin * least.error)
      .slice(0, mostCandidates)
      .map((i) => all[i]);
    if (least.error < 1 || this.best.error < 1) this.selected = least;
    return estimates[0];
  }

  private record(estimate: ErrorEstimate): ErrorEstimate {
    const { run, oracle } = this.experiment;
    const rank = maxRankOf(estimate.surrogate.coefficients);
    run.record({ error: estimate.error, rank, evaluations: oracle.evaluations });
    return estimate;
  }
}
