import type { Steps } from '@ranktrain/blackbox/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import { range } from '@ranktrain/linalg/ndarray';
import { maxRankOf } from '@ranktrain/tt/internal';
import { pooled, spanAt } from '../curves/pooling.js';
import type { Experiment } from '../experiment.js';
import { evaluateSurrogate, type Surrogate } from '../surrogate.js';
import { Audit, type AuditPlan, noAudit } from './audit.js';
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

/** So many fresh runs say more than an estimate from earlier fits. */
const decisiveRuns = 100;
/** The same for an audit, whose runs are not sent where errors are likely. */
const decisiveAudit = 1000;

/** A fit to all runs gives way only to a surrogate that fewer runs have shown to be better by this factor. */
const adoptionMargin = 2;

/** The distance between two surrogates may be this much larger than a sample shows. */
const nearMargin = 1.5;

/** A fitter's part in a surrogate. */
export interface FitterShare {
  /** The fitter's name; `cross`; or `mean`, for the share by which a poor fit is drawn towards a constant. */
  readonly name: string;
  /** Its weight, as a mean over the outputs. */
  readonly weight: number;
}

/** A surrogate that a builder puts forward. */
export interface Offer {
  readonly surrogate: Surrogate;
  /** An error that its builder already knows it to have. */
  readonly knownError: number;
  readonly fitters: readonly FitterShare[];
}

interface Candidate extends Offer {
  /** The first validation sample that it has not seen. */
  readonly first: number;
  /** Its error as earlier fits suggest it, for as long as it has met few fresh runs. */
  readonly prior?: ErrorEstimate;
}

/** The selected surrogate. */
export interface Selected extends ErrorEstimate, Pick<Offer, 'fitters'> {}

/** Validates a builder's surrogates, and keeps the best. No builder can declare itself converged. */
export class ModelSelection {
  readonly experiment: Experiment;
  readonly validation: ValidationSet;
  readonly audit: Audit;
  private selected: Selected;
  /** The best few, best first. */
  private candidates: Candidate[] = [];

  /** Begins with a fair sample, whose mean is the surrogate to beat. */
  constructor(experiment: Experiment, pilot: CheckRuns, audit: AuditPlan = noAudit) {
    this.experiment = experiment;
    this.validation = new ValidationSet(experiment);
    this.validation.add(pilot);
    this.audit = new Audit(experiment, this.validation, audit);
    // A constant explains none of the variance, and a handful of equal runs proves nothing.
    const errors = experiment.offsets.map(() => 1);
    const surrogate = experiment.constant();
    this.selected = { surrogate, errors, error: 1, bound: Infinity, fresh: pilot, fitters: [] };
  }

  get best(): Selected {
    return this.selected;
  }

  /** The runs off any grid so far. */
  get seen(): number {
    return this.validation.samples.reduce(
      (count, { drawn }) => count + drawn,
      this.validation.earlierSeen,
    );
  }

  /** Whether the best surrogate has been shown to have an error of at most `level`. */
  reached(level: number): boolean {
    const { bound, fresh } = this.best;
    const { oracle, run } = this.experiment;
    const needed = oracle.evaluations >= run.maxEvaluations ? leastSeen / 2 : leastSeen;
    return bound <= level && fresh.drawn >= leastFresh && this.seen >= needed;
  }

  /** Whether it has reached `level`, and then passes the audit too. */
  *accepts(level: number): Steps<Float64Array, boolean> {
    if (!this.reached(level)) return false;
    const { surrogate } = this.best;
    try {
      const passed = yield* this.audit.examine(surrogate, level);
      this.reconsider();
      // The audit may have put another candidate first, which must then pass it too.
      return this.best.surrogate === surrogate
        ? passed && this.reached(level)
        : yield* this.accepts(level);
    } finally {
      this.reconsider();
    }
  }

  /** Measures all candidates anew, with `offers`, which have not seen the latest sample. Returns the best offer's error. */
  consider(offers: readonly Offer[]): ErrorEstimate | undefined {
    const first = this.validation.samples.length - 1;
    const estimates = offers.map((offer) => this.select({ ...offer, first }));
    if (offers.length === 0) this.reconsider();
    return estimates.sort((a, b) => a.error - b.error).at(0);
  }

  /** Measures all candidates by what is now known. */
  reconsider(): void {
    if (this.candidates.length > 0) this.select(this.candidates[0]);
  }

  /**
   * Selects a surrogate that has seen every run. Its predecessors left residuals of these `sizes` at
   * the runs `fresh`, and making it a train has `added` to each output's error.
   */
  adopt(offer: Offer, fresh: CheckRuns, sizes: readonly number[], added: readonly number[]): void {
    const { surrogate } = offer;
    const { scales, spans } = this.experiment;
    [sizes, added] = [pooled(sizes, spans), pooled(added, spans)];
    const first = this.validation.samples.length;
    const seen = this.validation.estimate(surrogate, 0).errors;
    const errors = this.validation.unitsOf(surrogate).map((sd, j) => {
      const error = scales[j] && Math.hypot(sizes[j] / (Math.hypot(sd, sizes[j]) || 1), added[j]);
      return Math.min(1, Math.max(error, seen[j]));
    });
    const prior = { surrogate, errors, error: maxAbs(errors), bound: Infinity, fresh };
    if (adoptionMargin * this.best.error < prior.error && this.best.fresh.drawn >= leastFresh)
      return;
    this.candidates = [{ ...offer, first, prior }];
    this.selected = { ...prior, fitters: offer.fitters };
  }

  /** Selects a later fit of all runs, if it is so near the best that the triangle inequality keeps it within the tolerance. */
  replaceByNear(offer: Offer): void {
    const { best, validation, experiment } = this;
    const { surrogate } = offer;
    const distances = validation.distances(surrogate, best.surrogate);
    const bound = best.bound + nearMargin * maxAbs(distances);
    if (!(bound <= experiment.run.tolerance)) return;
    const errors = best.errors.map((error, j) => Math.max(error, distances[j]));
    const predictions = {
      ...best.fresh.values,
      data: evaluateSurrogate(best.surrogate, best.fresh.points.data),
    };
    const prior = {
      surrogate,
      errors,
      error: maxAbs(errors),
      bound,
      fresh: { ...best.fresh, predictions },
    };
    this.candidates = [{ ...offer, first: validation.samples.length, prior }];
    this.selected = { ...prior, fitters: offer.fitters };
  }

  /** Validates a cross's surrogate on fresh runs: a few, and many more if those look good. Ends an iteration. */
  *validate(surrogate: Surrogate): Steps<Float64Array, ErrorEstimate> {
    const { oracle, target } = this.experiment;
    const candidate = {
      surrogate,
      first: this.validation.samples.length,
      knownError: 0,
      fitters: [{ name: 'cross', weight: 1 }],
    };
    const first = Math.max(
      2,
      Math.min(Math.max(screeningRuns, this.experiment.batch), oracle.remaining),
    );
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

  /** Validates on all rounds that are already running, so that none is wasted. */
  *drain(): Steps<Float64Array, void> {
    const { queue } = this.experiment;
    while (!queue.empty) {
      yield* this.validation.run(queue.shift());
      this.reconsider();
    }
  }

  private *extend(candidate: Candidate, count: number): Steps<Float64Array, ErrorEstimate> {
    yield* this.validation.run(this.validation.draw(candidate.surrogate, count));
    return this.select(candidate);
  }

  private estimate(candidate: Candidate): ErrorEstimate {
    const { surrogate, prior } = candidate;
    const own = this.estimateWithoutAudit(candidate);
    const audited = this.validation.auditErrors(surrogate);
    // A large audit says more than earlier fits do. It reaches less far into the tails than other checks.
    const floor =
      prior && own === prior && this.audit.drawn >= decisiveAudit
        ? this.validation.estimate(surrogate, 0).errors
        : own.errors;
    const errors = floor.map((error, j) => Math.max(error, audited[j]));
    return { ...own, errors, error: maxAbs(errors), bound: Math.max(own.bound, maxAbs(audited)) };
  }

  private estimateWithoutAudit({ surrogate, first, knownError, prior }: Candidate): ErrorEstimate {
    if (prior && first === this.validation.samples.length) return prior;
    const measured = this.validation.estimate(surrogate, first);
    if (prior && measured.fresh.drawn < decisiveRuns && measured.error < prior.error) return prior;
    const { scales, spans } = this.experiment;
    const worst = measured.errors.indexOf(measured.error);
    const error = Math.max(measured.error, scales[worst] && Math.min(1, knownError));
    const errors = measured.errors
      .with(worst, error)
      .fill(error, ...(spanAt(spans, worst) ?? [0, 0]));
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
    if (least.error < 1 || this.best.error < 1)
      this.selected = { ...least, fitters: all[order[0]].fitters };
    return estimates[0];
  }

  private record(estimate: ErrorEstimate): ErrorEstimate {
    const { run, oracle } = this.experiment;
    const rank = maxRankOf(estimate.surrogate.coefficients);
    run.record({ error: estimate.error, rank, evaluations: oracle.evaluations });
    return estimate;
  }
}
