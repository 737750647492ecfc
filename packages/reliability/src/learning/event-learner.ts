// One event's part in the rounds.
import type { Random } from '@ranktrain/core';
import { resolution } from '../estimate.js';
import { type Interval, normals, sumOf } from '../samples.js';
import { type Margin, type NormalSpace, stacked } from '../space.js';
import { Band, outerBand } from './band.js';
import type { Leaf, System } from './condition.js';
import { EventModel } from './event-model.js';
import { reachFor } from './exploration.js';
import { type Belief, MarginFit } from './margin-fit.js';
import type { Observation } from './runs.js';

/** Fewer fresh runs than this say too little of a leaf's fit. */
const leastCheck = 3;

/** The share of the estimate's latest change that joins its interval. */
const driftShare = 0.5;

/** Unless the fits are exact, an interval narrows by at most this factor in a round. One batch can miss a jump by luck. */
const mostNarrowing = 4;

/** Misplaced runs lean to one side if their count does so by this many standard errors. */
const signTest = 2;

/** The boundary may then move by this many times their median distance. They were drawn near the fit's, and so fall short. */
const stepReach = 5;

/** A margin that only tends to zero, as exp(x) does, leaves a fit in doubt for ever. The search ends after this many runs. */
const fruitlessRuns = (d: number): number => 192 + 4 * d;

/** Fair samples that give the size of a leaf that needs no runs. */
const scaleSamples = 64;

const inputsOf = (runs: readonly Observation[]): Float64Array => stacked(runs.map(({ x }) => x));
const marginsOf = (runs: readonly Observation[], leaf: Leaf): Float64Array =>
  Float64Array.from(runs, ({ margins }) => margins?.get(leaf) ?? NaN);

function knownBelief(space: NormalSpace, leaf: Leaf, random: Random): Belief {
  const at: Margin = (x) => space.each(x, (inputs) => leaf.value(undefined, inputs));
  const scale =
    sumOf(at(space.inputs(normals(scaleSamples * space.dimension, random))).map(Math.abs)) /
      scaleSamples || 1;
  return {
    mean: (x) => at(x).map((value) => value / scale || value),
    sd: (x) => new Float64Array(x.length / space.names.length),
    toScale: (margin) => margin / scale,
    fromScale: (value) => value * scale,
  };
}

export class EventLearner {
  readonly system: System;
  /** All three speak of the rarer of the event and its opposite. */
  band: Band | undefined;
  probability = 0;
  interval: Interval = [0, 1];
  /** Whether fresh runs near the boundary have judged a fit. */
  checked = false;
  /** Runs of the event that the fit takes to be far outside it. */
  unexplained: Observation[] = [];
  private fruitless = false;
  private fromCheck: Interval | undefined;
  /** The last interval's half-width over its probability, up to 1. */
  private lastError = 1;
  private readonly fits: (MarginFit | Belief)[];
  private readonly space: NormalSpace;
  private readonly tolerance: number;

  constructor(space: NormalSpace, system: System, tolerance: number, random: Random) {
    [this.space, this.system, this.tolerance] = [space, system, tolerance];
    this.fits = system.leaves.map((leaf) =>
      leaf.known ? knownBelief(space, leaf, random) : new MarginFit(space.laws, space.dimension),
    );
  }

  /** −1 if the opposite event is the rare one. */
  get sign(): number {
    return this.band?.model.sign ?? 1;
  }

  /** Whether the fit leaves no room for the rare side, or many runs have sought it in vain. */
  get absent(): boolean {
    return this.fruitless || this.interval[1] < resolution / 100;
  }

  /** How far out a mode could still matter. */
  get reach(): number {
    return reachFor(this.probability);
  }

  /** Whether the interval meets the tolerance. */
  get narrow(): boolean {
    const [low, high] = this.interval;
    return (
      (high - low) / 2 <= this.tolerance * (this.sign > 0 ? this.probability : 1 - this.probability)
    );
  }

  /** The true limit state at some runs, on the scales of the fits. */
  limitStateAt(runs: readonly Observation[]): Float64Array {
    return this.system.combine(
      this.system.leaves.map((leaf, j) =>
        marginsOf(runs, leaf).map(
          (margin) => margin / (this.band?.model.beliefs[j].fromScale(1) ?? 1),
        ),
      ),
    );
  }

  /** The runs on the rare side. */
  hits(runs: readonly Observation[]): Observation[] {
    const values = this.limitStateAt(runs);
    return runs.filter((_, p) => this.sign * values[p] < 0);
  }

  /** Of the runs on the rare side, those that the present fit rules out. */
  surprises(runs: readonly Observation[], deviations = outerBand): Observation[] {
    const hits = this.hits(runs);
    const distances = hits.length > 0 ? this.band?.model.distances(inputsOf(hits)) : undefined;
    return hits.filter((_, p) => distances && distances[p] > deviations);
  }

  /** The runs that the present fit puts on the wrong side, beyond its doubt. */
  contradictions(runs: readonly Observation[]): Observation[] {
    const [values, distances] = [
      this.limitStateAt(runs),
      this.band?.model.distances(inputsOf(runs)),
    ];
    return runs.filter(
      (_, p) =>
        distances && this.sign * values[p] * distances[p] < 0 && Math.abs(distances[p]) > outerBand,
    );
  }

  /** Judges the present fit by the runs that its band chose. */
  check(all: readonly Observation[], allShares: readonly number[]): void {
    const [runs, { band }] = [all.filter(({ margins }) => margins), this];
    if (!band || runs.length === 0) return;
    const { leaves } = this.system;
    const residuals = runs.map((run) =>
      band.model.residual(
        run.x,
        leaves.map((leaf) => run.margins?.get(leaf) ?? NaN),
      ),
    );
    this.fromCheck = band.checked(
      Float64Array.from(residuals, ({ z }) => z),
      Float64Array.from(allShares.filter((_, i) => all[i].margins)),
    );
    this.fits.forEach((fit, j) => {
      const own = runs.filter((_, i) => residuals[i].leaf === j);
      const judges = own.length >= leastCheck ? own : runs;
      if (fit instanceof MarginFit) fit.check(inputsOf(judges), marginsOf(judges, leaves[j]));
    });
    this.checked = true;
  }

  /**
   * A fit that smooths over a step, as of a rounded output, leaves runs on the wrong side of its own
   * boundary, and all on the same one. The true boundary then lies beyond them.
   */
  private allowForSteps(band: Band, runs: readonly Observation[]): void {
    const values = this.limitStateAt(runs);
    const distances = band.model.distances(inputsOf(runs));
    const wrong = distances.filter((t, p) => this.sign * values[p] * t < 0);
    const excess = sumOf(wrong.map(Math.sign));
    if (Math.abs(excess) < signTest * Math.sqrt(wrong.length) || excess === 0) return;
    const sizes = wrong
      .filter((t) => t * excess > 0)
      .map(Math.abs)
      .sort();
    const end = band.within(Math.sign(excess) * stepReach * sizes[sizes.length >> 1]);
    const [[low, high], change] = [this.interval, end - band.probability];
    this.interval = change < 0 ? [Math.max(0, low + change), high] : [low, high + change];
  }

  private limitNarrowing(): void {
    const [[low, high], { probability: p }] = [this.interval, this];
    const exact = this.fits.every((fit) => !(fit instanceof MarginFit) || fit.exact);
    const least = exact ? 0 : (p * this.lastError) / mostNarrowing;
    this.lastError = Math.min(1, (high - low) / 2 / p || 0);
    this.interval = [Math.min(low, p - least), Math.max(high, p + least)];
  }

  /** Fits all finished runs, and estimates the probability anew. */
  update(runs: readonly Observation[], failing: Margin | undefined, random: Random): void {
    const x = inputsOf(runs);
    const beliefs = this.fits.map((fit, j) =>
      fit instanceof MarginFit ? fit.fit(x, marginsOf(runs, this.system.leaves[j])) : fit,
    );
    const [before, last] = [this.sign, this.checked ? this.probability : undefined];
    const band = (this.band = new Band(
      new EventModel(this.space, this.system, beliefs, failing),
      this.tolerance,
      random,
    ));
    [this.probability, this.interval] = [band.probability, band.interval];
    if (this.fromCheck && before === this.sign) {
      // The check measured the fit before this one, which has since learnt from it.
      const { expected } = band;
      const both: Interval = [
        Math.min(this.fromCheck[0], expected),
        Math.max(this.fromCheck[1], expected),
      ];
      if (both[1] - both[0] < this.interval[1] - this.interval[0])
        [this.probability, this.interval] = [expected, both];
    }
    if (last !== undefined && before === this.sign && !this.absent) {
      // An estimate that has just moved may move again, whatever the fit believes.
      const [[low, high], { probability: p }] = [this.interval, this];
      const drift = driftShare * Math.abs(p - last);
      this.interval = [
        Math.max(0, p - Math.hypot(p - low, drift)),
        p + Math.hypot(high - p, drift),
      ];
    }
    this.allowForSteps(band, runs);
    this.limitNarrowing();
    this.fruitless =
      runs.length >= fruitlessRuns(this.space.dimension) &&
      !failing &&
      this.hits(runs).length === 0;
    if (this.fruitless) this.probability = 0;
    this.fromCheck = undefined;
    this.unexplained = this.surprises(runs, outerBand + 1);
  }
}
