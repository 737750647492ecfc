import { type Steps, withSignals } from '@ranktrain/blackbox/internal';
import { createRandom, type Random, type Status } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { maxAbs } from '@ranktrain/core/ndarray';
import type { Fitter, Predictor } from '@ranktrain/regression';
import { runsBetween } from '@ranktrain/regression/internal';
import { maxRankOf } from '@ranktrain/tt/internal';
import { pooled, quantitiesIn } from '../curves/pooling.js';
import { nextBatch } from '../design/batch.js';
import type { Draw } from '../design/proposal.js';
import { type Diagnosis, undiagnosed } from '../diagnosis.js';
import { gatherEarlier } from '../earlier/gather.js';
import { defaultBatch } from '../run-options.js';
import type { Surrogate } from '../surrogate.js';
import { PrequentialRecord } from '../validation/prequential.js';
import { replicateNoise, replicateRuns } from '../validation/replicates.js';
import { sampleSpreads } from '../validation/sample-spreads.js';
import type { Offer, ModelSelection } from '../validation/selection.js';
import { type CheckRuns, join, residualSizes } from '../validation/validation-set.js';
import { doubtOf } from './doubt.js';
import { Ensemble } from './ensemble.js';
import { LearningCurve } from './learning-curve.js';
import { Mixtures } from './mixtures.js';
import { isAtNoiseFloor, isFlat, isRough, mayBeNarrow, suggestsFloor } from './rates.js';

/** Residuals larger than this share of the spread are mostly what few runs cannot resolve. */
const mostNoise = 0.7;

/** The train chooses the points while its error is within this factor of the best. */
const designLag = 1.5;
/** Up to this many runs it may lag by this much, as it can still converge abruptly, and then gains most from its own points. */
const earlyRuns = 100;
const earlyLag = 6;

/** Earlier runs are taken in batches of this share of the runs before them, */
const earlierGrowth = 0.3;
/** and have had importance weights of up to about this. */
const earlierWeight = 3;

/** The batch for this many runs is the smallest but one. */
const runsForSmallBatch = 320;

/** The last fit's error is taken to be at least this share of the stack's own doubt. */
const doubtShare = 0.7;

/** How a regression is doing. */
export interface RegressionProgress {
  /** Multiplications that the train regression has spent. */
  readonly work: number;
  /** The runs that reaching the target would take. */
  readonly forecast: number;
  /** Whether the train regression is among the best, as it is where ranks are low. */
  readonly lowRank: boolean;
  readonly noisy: boolean;
}

/** How to build by regression. */
export interface RegressionPlan {
  readonly fitters: Readonly<Record<string, Fitter>>;
  /** Whether to go on averaging noise until the budget is spent. */
  readonly spend: boolean;
  /** Whether to spend runs on looking for noise. */
  readonly seekNoise: boolean;
  /** Whether to spend runs on seeing if a model of many inputs is a sum. */
  readonly seekSum?: boolean;
  /** Says when another builder would do better. */
  readonly giveUp?: (progress: RegressionProgress) => boolean;
}

/** The steps of a regression's rounds, and what they remember. */
export class SequentialRegression {
  private readonly selection: ModelSelection;
  private readonly plan: RegressionPlan;
  private ensemble: Ensemble;
  private readonly mixtures: Mixtures;
  private readonly random: Random;
  private readonly curve = new LearningCurve();
  private readonly record = new PrequentialRecord();
  private known: Diagnosis = undiagnosed;
  /** The runs in the latest fit. */
  private runs = 0;
  /** The train regression's latest surrogate. */
  private train: Surrogate | undefined;
  /** The stack as a train, if that is offered in this round. */
  private mixture: Surrogate | undefined;
  /** The stack's errors on the latest runs that it had not seen. */
  private errors: number[] = [];
  private resumed = false;

  constructor(selection: ModelSelection, plan: RegressionPlan) {
    const { experiment } = selection;
    [this.selection, this.plan] = [selection, plan];
    this.ensemble = new Ensemble(plan.fitters, experiment);
    this.mixtures = new Mixtures(selection);
    this.random = createRandom(experiment.run.seed, 'design');
  }

  get diagnosis(): Diagnosis {
    return this.known;
  }

  get progress(): RegressionProgress {
    const { oracle, target } = this.selection.experiment;
    const forecast = oracle.evaluations * this.curve.growthFor(this.error, target);
    return {
      work: this.ensemble.train?.predictor.work ?? 0,
      forecast,
      lowRank: this.trainLeads,
      noisy: this.known.noise.level > 0,
    };
  }

  private get trainLeads(): boolean {
    const { train, stack } = this.ensemble;
    return !!train && (train.lag <= designLag || stack.members.length === 2);
  }

  /** The least error that fresh runs have shown. */
  private get error(): number {
    const { error } = this.selection.best;
    return this.trainLeads || this.errors.length === 0
      ? error
      : Math.min(error, maxAbs(this.errors));
  }

  /** Fits all runs so far. Returns the trains that are worth validating. */
  *fit(): Pausing<Offer[]> {
    const { ensemble } = this;
    yield* this.refit(false);
    const { train } = ensemble;
    const mixture = yield* this.mixtures.offer(ensemble, this.errors, this.runs);
    this.mixture = mixture?.surrogate;
    if (train?.runs !== ensemble.stack.runs) return mixture ? [mixture] : [];
    this.train = ensemble.trainSurrogate();
    // The batch is drawn for the mixture, and would say nothing of the train's tails.
    if (mixture) return [mixture];
    const fitters = [{ name: train.name, weight: 1 }];
    return [{ surrogate: this.train, knownError: train.predictor.error, fitters }];
  }

  /** The fit for which the next batch is drawn. One that may pass comes first, as only its own batch follows its tails. */
  private designer(): [Surrogate | undefined, Predictor] {
    const { train, stack } = this.ensemble;
    if (this.mixture || train?.runs !== stack.runs) return [this.mixture, stack];
    const mayPass = train.predictor.error <= this.selection.experiment.target;
    const near = this.trainLeads || (this.runs < earlyRuns && train.lag < earlyLag);
    return mayPass || near ? [this.train, train.predictor] : [undefined, stack];
  }

  choosePoints(): Draw {
    const { selection, runs, random } = this;
    const [surrogate, predictor] = this.designer();
    // Earlier runs may well be enough, so the batch after them is one that can show that cheaply.
    const size = this.resumed ? Math.min(runs, runsForSmallBatch) : runs;
    this.resumed = false;
    return nextBatch(selection, surrogate, predictor, {
      runs: size,
      slow: this.known.slow,
      random,
    });
  }

  /**
   * Before a run is paid for, takes in all earlier ones that are left. Returns whether there were any.
   * Those of this same study count as its runs, and show its error as they would have when new.
   */
  *takeEarlierRuns(next: Draw): Steps<Float64Array, boolean> {
    const { experiment, validation } = this.selection;
    if (experiment.earlier.rest.length === 0 || experiment.earlier.holds(next.points)) return false;
    const { inside, outside, sameStudy } = yield* gatherEarlier(
      experiment,
      validation.samples[0].points,
    );
    if (outside) this.ensemble = new Ensemble(this.plan.fitters, experiment, outside);
    if (!sameStudy) validation.include(inside);
    const count = sameStudy ? inside.weights.length : 0;
    for (let first = 0, end: number; first < count && !experiment.run.interruption(); first = end) {
      yield* withSignals(this.refit(false));
      end = Math.min(count, first + Math.max(defaultBatch, Math.ceil(earlierGrowth * this.runs)));
      const part = runsBetween(inside, first, end);
      const batch = { ...part, drawn: part.weights.reduce((a, b) => a + b) };
      this.record.add(batch, this.ensemble.predict(batch.points), this.runs);
      this.errors = this.relative(this.recentSizes());
      validation.include(batch);
      validation.earlierSeen += Math.floor(batch.drawn / earlierWeight);
    }
    this.resumed = true;
    return true;
  }

  /** Measures the stack and the offered trains on a batch that none has seen, and selects. Ends an iteration. */
  *validate(batch: CheckRuns, offers: readonly Offer[]): Pausing<void> {
    const { ensemble, selection, record } = this;
    const { validation, experiment } = selection;
    record.add(batch, ensemble.predict(batch.points), this.runs);
    this.errors = this.relative(this.recentSizes());
    ensemble.score(join(validation.training));
    this.ensemble = yield* ensemble.orWithoutOutside(validation.training);
    const estimate = selection.consider(offers);
    const error = this.trainLeads && estimate ? estimate.error : this.error;
    const rank = maxRankOf((estimate ?? selection.best).surrogate.coefficients);
    experiment.run.record({ error, rank, evaluations: experiment.oracle.evaluations });
    this.curve.add(this.runs, this.error);
  }

  /** Validates on the rounds that are already running. Older fits chose those, so one more reaches as far into the tails as the best needs. */
  *drain(): Steps<Float64Array, void> {
    const { selection } = this;
    const { queue, target, batch } = selection.experiment;
    yield* selection.drain();
    if (queue.ahead > 0 && selection.reached(target)) yield* selection.confirm(batch);
  }

  /** Slow convergence is the mark of narrow errors, so what has only just passed gets a second batch. */
  *confirm({ drawn }: CheckRuns): Steps<Float64Array, void> {
    const { selection } = this;
    const { target } = selection.experiment;
    if (selection.reached(target) && mayBeNarrow(this.curve) && selection.best.error > target / 10)
      yield* selection.confirm(Math.max(2 * drawn, 3 * defaultBatch));
  }

  /** Learns from the rate of convergence. Returns why no further round can help, if so. */
  *diagnose(batch: CheckRuns): Steps<Float64Array, Status | undefined> {
    const { curve, runs, ensemble } = this;
    const { run, target } = this.selection.experiment;
    const [slow, floored] = [isRough(curve, runs, 2), suggestsFloor(curve, runs)];
    this.known = { ...this.known, slow };
    const capped = this.train && maxRankOf(this.train.coefficients) >= run.maxRank;
    if (slow && floored && capped && this.trainLeads) return 'max-rank';
    if (this.plan.seekNoise && floored) yield* this.lookForNoise(batch);

    const { level } = this.known.noise;
    if (level > 0 && this.plan.spend) return run.exhaustion();
    const stalled =
      isFlat(curve, runs, ensemble.stack.saturated) ||
      isAtNoiseFloor(runs, this.error, level, target) ||
      this.mixtures.incompressible;
    return stalled ? 'stalled' : run.exhaustion();
  }

  /** Fits the last runs too, and offers the stack as a train, unless a surrogate has met the tolerance. */
  *finish(handingOver: boolean): Pausing<void> {
    const { ensemble, selection, record } = this;
    const { run, scales } = selection.experiment;
    if (record.empty || scales.every((scale) => scale === 0)) return;
    const hurried = handingOver || run.interruption() !== undefined;
    if (selection.reached(run.tolerance)) {
      if (!hurried && ensemble.trainAlone) yield* this.refine();
      return;
    }
    if (hurried && this.trainLeads) return;
    if (!hurried) yield* this.refit(true);
    const runs = record.recent(scales);
    const { noise } = this.known;
    // Noise is part of every residual, but no part of what is compressed.
    const { surrogate, errors } = yield* ensemble.compressed(
      this.errors.map((error, j) => (noise.levels?.[j] ? error / 3 : error)),
    );
    const doubt = doubtOf(ensemble.stack, selection);
    // The doubt is a mean over the columns, of which a curve has many.
    const widening = Math.sqrt(
      scales.length / quantitiesIn(scales.length, selection.experiment.spans),
    );
    if (noise.level > 0)
      this.known = {
        ...this.known,
        noise: { ...noise, fitError: Math.hypot(doubt * widening, maxAbs(errors)) },
      };
    const sizes = this.recentSizes().map((size, j) =>
      Math.max(size, doubtShare * doubt * scales[j]),
    );
    selection.adopt({ surrogate, knownError: 0, fitters: ensemble.shares }, runs, sizes, errors);
    // Single batches can miss a jump, and then feign a fast fall.
    this.curve.add(this.runs, selection.best.error);
    if (isRough(this.curve, this.runs, 4)) this.known = { ...this.known, slow: true };
  }

  /** A budget was spent for accuracy, so its last runs join the fit even though a surrogate has passed. */
  private *refine(): Pausing<void> {
    const { ensemble, selection } = this;
    yield* this.refit(true);
    if (ensemble.trainAlone)
      selection.replaceByNear({
        surrogate: ensemble.trainSurrogate(),
        knownError: 0,
        fitters: ensemble.shares,
      });
  }

  private *refit(last: boolean): Pausing<void> {
    const runs = join(this.selection.validation.training);
    // On a rough model a fit believes itself far better than it is, and would chase its residuals.
    const floor = this.known.slow ? this.error / 4 : 0;
    yield* this.ensemble.fit(runs, floor, last);
    this.runs = runs.weights.length;
  }

  private recentSizes(): number[] {
    const runs = this.record.recent(this.selection.experiment.scales);
    return residualSizes(runs, runs.predictions);
  }

  /** Sizes in the model's units, over each output's standard deviation. */
  private relative(sizes: readonly number[]): number[] {
    const { validation, experiment } = this.selection;
    const { scales, spans } = experiment;
    const spreads = pooled(sampleSpreads(join(validation.samples)), spans);
    return pooled(sizes, spans).map(
      (size, j) => scales[j] && size && size / Math.max(size, spreads[j]),
    );
  }

  private *lookForNoise(batch: CheckRuns): Steps<Float64Array, void> {
    const { selection, error } = this;
    const { noise } = this.known;
    const { oracle, laws } = selection.experiment;
    const settled = noise.level > 0 || error > noise.soughtAt / 3 || error > mostNoise;
    if (settled || oracle.remaining < replicateRuns || laws.every(({ atoms }) => atoms)) return;
    const levels = this.relative(
      yield* replicateNoise(selection, batch, this.ensemble.predict, this.recentSizes()),
    );
    this.known = { ...this.known, noise: { level: maxAbs(levels), levels, soughtAt: error } };
  }
}
