// Active learning: fit, estimate, and run the model where the estimate is in doubt.
import { type Algorithm, statusOf } from '@ranktrain/blackbox';
import { createRandom, type Random, type Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { relativeError } from '../measures/measures.js';
import { normals } from '../samples.js';
import { type Margin, type NormalSpace, stacked } from '../space.js';
import { fairAmong, firstDesign, firstRuns, scatteredDesign, scatteredRuns } from './design.js';
import type { EventLearner } from './event-learner.js';
import { Exploration } from './exploration.js';
import { MarginFit } from './margin-fit.js';
import { leastInputs, Prober } from './probe.js';
import type { Observation, Runs } from './runs.js';

/** A round is at least this share of the runs so far, so that their cost bounds that of the fits. */
const growth = 1 / 6;

/** The least runs for each event in a round. Fewer cannot check its fit. */
const leastChoice = 8;

/** Kernel fits take the cube of the runs, and gain little beyond this many. */
export const mostRuns = 2000;

/** After this many runs that all failed, the model is taken to be broken. */
const mostFailures = 32;

/** The estimate of one event after a round. */
export interface EventProgress {
  readonly evaluations: number;
  readonly probability: number;
  readonly interval: [low: number, high: number];
}

/** Negative wherever a fit expects one of these events. */
function knownModes(learners: readonly EventLearner[], space: NormalSpace): Margin {
  return (u) => {
    const x = space.inputs(u);
    return learners
      .flatMap(({ band }) => (band ? [band.model.limitState()(x)] : []))
      .reduce((a, b) => a.map((value, p) => Math.min(value, b[p])));
  };
}

export class Rounds {
  readonly exploration: Exploration;
  readonly histories: EventProgress[][];
  /** Negative where runs fail, once one has. */
  failing: Margin | undefined;
  readonly space: NormalSpace;
  readonly runs: Runs;
  readonly learners: readonly EventLearner[];
  readonly run: Run;
  /** Whether runs all over the space have looked for an event of which the fits show no sign. */
  private scattered = false;
  private readonly batch: number;
  private readonly failures: MarginFit;
  private readonly prober: Prober;

  constructor(
    space: NormalSpace,
    runs: Runs,
    learners: readonly EventLearner[],
    run: Run,
    batch: number,
  ) {
    [this.space, this.runs, this.learners, this.run, this.batch] = [
      space,
      runs,
      learners,
      run,
      batch,
    ];
    this.exploration = new Exploration(space.dimension);
    this.histories = learners.map(() => []);
    this.failures = new MarginFit(space.laws, space.dimension, true);
    this.prober = new Prober(space.dimension);
  }

  randomFor(purpose: string): Random {
    return createRandom(this.run.seed, `events/${purpose}/${this.run.history.length}`);
  }

  /** Whether runs near its boundary have nothing more to give. */
  private refined(learner: EventLearner): boolean {
    if (learner.absent) return true;
    const supported = learner.checked && learner.unexplained.length === 0;
    return supported && learner.narrow && learner.hits(this.runs.finished).length > 0;
  }

  settled(learner: EventLearner): boolean {
    return (
      learner.band !== undefined &&
      this.refined(learner) &&
      this.exploration.missing(learner.reach) === 0 &&
      (this.scattered || !learner.absent)
    );
  }

  /** The first runs. One goes alone, so that a mistake in an event costs no more. */
  private *begin(alone: boolean): Algorithm<void> {
    const [{ runs, batch }, d] = [this, this.space.dimension];
    const wanted = batch * Math.ceil(Math.max(4, firstRuns(d) - runs.all.length) / batch);
    const count = Math.min(
      wanted,
      Math.max(Math.min(runs.box.remaining, d + 2), Math.floor(runs.box.remaining / 2)),
    );
    const design = firstDesign(d, count, this.randomFor('design'));
    if (alone) yield* runs.at(design.subarray(0, d));
    runs.markFair((yield* runs.at(design)).slice(1, 1 + fairAmong(count)));
    while (runs.finished.length < 2 && runs.all.length < mostFailures && runs.box.remaining > 0) {
      const before = runs.all.length;
      yield* runs.at(
        normals(d * Math.min(batch, runs.box.remaining), this.randomFor(`more/${before}`)),
      );
      if (runs.all.length === before) break;
    }
  }

  /** Fits the events that are still open. */
  update(open: readonly EventLearner[]): void {
    const { fitted: all, finished, box } = this.runs;
    if (finished.length < all.length) {
      const belief = this.failures.fit(
        stacked(all.map(({ x }) => x)),
        Float64Array.from(all, ({ margins }) => (margins ? 1 : -1)),
      );
      this.failing = (x) => belief.mean(x);
    }
    this.learners.forEach((learner, e) => {
      if (open.includes(learner))
        learner.update(finished, this.failing, this.randomFor(`band/${e}`));
      const { probability, interval, sign } = learner;
      const own =
        sign > 0
          ? { probability, interval }
          : {
              probability: 1 - probability,
              interval: [1 - interval[1], 1 - interval[0]] as EventProgress['interval'],
            };
      this.histories[e].push({ evaluations: box.evaluations, ...own });
    });
    const errors = this.learners.map((learner, e) =>
      learner.absent ? 0 : relativeError(this.histories[e].at(-1) as EventProgress),
    );
    this.run.record({ error: Math.max(...errors), evaluations: box.evaluations });
  }

  /** A fit says nothing of a region that no run has met. So before an event is called impossible, runs go all over. */
  private *scatter(open: readonly EventLearner[]): Algorithm<void> {
    const [{ runs, batch, learners }, random] = [this, this.randomFor('scatter')];
    const wanted = batch * Math.ceil(scatteredRuns / batch);
    const count = Math.min(wanted, runs.box.remaining);
    const { points, fair } = scatteredDesign(this.space.dimension, count, random);
    const made = yield* runs.at(points);
    runs.markFair(made.slice(0, fair));
    this.scattered = count === wanted;
    const surprised = learners.filter((learner) => learner.surprises(made).length > 0);
    this.update([...open, ...surprised]);
  }

  /** One round. Returns whether it found a point that had not been run. */
  private *round(open: readonly EventLearner[]): Algorithm<boolean> {
    const [{ runs, batch, learners }, d] = [this, this.space.dimension];
    const [random, before] = [this.randomFor('choice'), runs.all.length];
    const unsure = open.filter((learner) => !this.refined(learner));
    const wanted = Math.max(
      growth * runs.box.evaluations - batch / 2,
      leastChoice * (unsure.length + 1),
    );
    const size = Math.min(runs.box.remaining, batch * Math.ceil(wanted / batch));
    const spare =
      unsure.length > 0 ? Math.min(size >> 1, size - leastChoice * unsure.length) : size;
    const far = this.exploration.propose(
      Math.max(...open.map(({ reach }) => reach)),
      Math.max(0, spare),
      random,
      d >= leastInputs ? knownModes(open, this.space) : undefined,
    );
    const takers = unsure.length > 0 ? unsure : open.filter(({ absent }) => !absent);
    // An exact fit leaves nothing in doubt, yet a real run must confirm the event.
    const unmet = takers.filter((learner) => learner.hits(runs.finished).length === 0);
    const others = stacked([
      far.points,
      ...unmet.flatMap(({ band }) => band?.inside(1, random) ?? []),
    ]).subarray(0, size * d);
    const rest = size - others.length / d;
    const choices = takers.map(
      (learner, i) =>
        learner.band?.choose(Math.floor((rest + i) / takers.length), random) ?? {
          points: new Float64Array(0),
          shares: [],
        },
    );
    const made: Observation[] = yield* runs.at(
      stacked([...choices.map(({ points }) => points), others]),
    );
    far.record();
    let at = 0;
    takers.forEach((learner, i) =>
      learner.check(made.slice(at, (at += choices[i].shares.length)), choices[i].shares),
    );
    // A run that was made for one event may show another to be wrong.
    const surprised = learners.filter((learner) => learner.surprises(made).length > 0);
    for (const learner of learners)
      yield* this.prober.follow(learner, made.slice(at), runs, random);
    this.update([...open, ...surprised]);
    return runs.all.length > before || far.points.length > 0;
  }

  /**
   * Goes on until every event is settled. Returns why it ended.
   *
   * @param enough - Runs after which it ends in any case.
   */
  *learn(alone: boolean, enough = Infinity): Algorithm<Status> {
    const { runs, learners, run } = this;
    try {
      if (run.history.length === 0) {
        yield* this.begin(alone);
        if (runs.finished.length === 0) throw runs.all[0].error as Error;
        this.update(learners);
      }
      for (;;) {
        const open = learners.filter((learner) => !this.settled(learner));
        if (open.length === 0) return 'converged';
        const spent = runs.box.remaining === 0 || runs.box.evaluations >= enough;
        const cause =
          run.exhaustion() ??
          (spent ? 'max-evaluations' : runs.fitted.length >= mostRuns ? 'max-size' : undefined);
        if (cause) return cause;
        if (open.every(({ absent, reach }) => absent && this.exploration.missing(reach) === 0)) {
          const before = runs.all.length;
          yield* this.scatter(open);
          if (runs.all.length === before && !this.scattered) return 'stalled';
        } else if (!(yield* this.round(open))) return 'stalled';
      }
    } catch (thrown) {
      return statusOf(thrown);
    }
  }
}
