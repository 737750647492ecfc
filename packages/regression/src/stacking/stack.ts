// Stacked regression (Breiman, 1996), with weights from runs that came after each fit.
import type { RealArray } from '@ranktrain/core';
import type { Pausing } from '@ranktrain/core/internal';
import { allocate, maxAbs } from '@ranktrain/core/ndarray';
import { addScaled, range, scaleAxis, section } from '@ranktrain/linalg/ndarray';
import {
  type FitContext,
  type Fitter,
  type Predictor,
  stepsOf,
  type TrainingRuns,
} from '../fitter.js';
import { Scheduler } from '../scheduler.js';
import { expectedProducts, type HeldOut, heldOut } from './held-out.js';
import { convexWeights } from './weights.js';

/** A fitter in a stack, with its latest fit. */
export interface Member {
  readonly name: string;
  readonly fitter: Fitter;
  readonly predictor: Predictor;
  /** The runs that it was fitted to. */
  readonly runs: number;
}

/** How a member is doing. */
export interface Standing extends Member {
  /** Its weight in each output. */
  readonly weights: Float64Array;
  /** Its expected error over the best member's, in the output where that is least. */
  readonly lag: number;
}

/** The rows of `runs` from `start` up to `end`. */
export function runsBetween(
  { points, values, weights }: TrainingRuns,
  start: number,
  end: number,
): TrainingRuns {
  return {
    points: section(points, 0, start, end),
    values: section(values, 0, start, end),
    weights: weights.subarray(start, end),
  };
}

/** The weighted mean of each output, towards which a stack is drawn where no member explains much. */
const meanFitter: Fitter = {
  fit({
    values: {
      shape: [n, m],
      data,
    },
    weights,
  }) {
    const total = weights.reduce((a, b) => a + b);
    const means = new Float64Array(m);
    data.forEach((y, at) => (means[at % m] += (y * weights[Math.floor(at / m)]) / total));
    return {
      error: 1,
      work: n * m,
      predict: ({ shape: [count] }) => ({
        shape: [count, m],
        data: new Float64Array(count * m).map((_, at) => means[at % m]),
      }),
      variance: ({ shape: [count] }) => new Float64Array(count).fill(m / n),
    };
  },
};

/** More new runs than this would tell the members apart no better. */
const mostScoredRuns = 4096;

/** The name of the member that every stack has. */
export const meanName = 'mean';

/** The steps that fit a member, once it has its context. */
function fitting(
  { name, fitter }: Pick<Member, 'name' | 'fitter'>,
  runs: TrainingRuns,
  previous?: Predictor,
): (context: FitContext) => Pausing<Member> {
  return function* (context) {
    const predictor = yield* stepsOf(fitter, runs, previous ? { ...context, previous } : context);
    return { name, fitter, predictor, runs: runs.weights.length };
  };
}

/** Several fits of the same runs, and their best mixture for each output. */
export class Stack implements Predictor {
  readonly members: readonly Standing[];
  /** The members with some weight, heaviest first. */
  readonly leaders: readonly Standing[];
  /** The runs that it has been shown. */
  readonly runs: number;
  private readonly batches: readonly HeldOut[];
  private readonly spans: FitContext['spans'];

  private constructor(
    members: readonly Member[],
    batches: readonly HeldOut[],
    [runs, outputs]: readonly number[],
    spans: FitContext['spans'],
    barred: readonly string[] = [],
  ) {
    const k = members.length;
    const ownErrors = members.map(({ predictor }) => predictor.error);
    const leads = range(0, outputs).map((j) => spans?.find(([a, b]) => j >= a && j < b)?.[0] ?? j);
    const distinct = [...new Set(leads)];
    const places = new Map(distinct.map((j, i) => [j, i]));
    const products = distinct.map((j) => expectedProducts(batches, ownErrors, j));
    members.forEach(({ name }, a) => {
      if (barred.includes(name)) for (const G of products) G[a * k + a] = Infinity;
    });
    const weights = products.map(convexWeights);
    const lags = products.map((G) => {
      const errors = members.map((_, a) => Math.sqrt(G[a * k + a]));
      return errors.map((error) => error / Math.min(...errors));
    });
    this.members = members.map((member, a) => ({
      ...member,
      weights: Float64Array.from(leads, (j) => weights[places.get(j) as number][a]),
      lag: lags.reduce((least, lag) => Math.min(least, lag[a]), Infinity),
    }));
    const total = ({ weights }: Standing): number => weights.reduce((a, b) => a + b);
    this.leaders = this.members
      .filter((member) => total(member) > 0)
      .sort((a, b) => total(b) - total(a));
    [this.batches, this.runs, this.spans] = [batches, runs, spans];
  }

  /** Fits each of `fitters` to the first runs. */
  static *of(
    fitters: Readonly<Record<string, Fitter>>,
    runs: TrainingRuns,
    context: FitContext,
  ): Pausing<Stack> {
    const named = [...Object.entries(fitters), [meanName, meanFitter] as const];
    const members = yield* Scheduler.fit(
      context,
      named.map(([name, fitter]) => fitting({ name, fitter }, runs)),
    );
    return new Stack(members, [], runs.values.shape, context.spans);
  }

  get error(): number {
    return maxAbs(
      this.members[0].weights.map((_, j) =>
        this.leaders.reduce((sum, { weights, predictor }) => sum + weights[j] * predictor.error, 0),
      ),
    );
  }

  get work(): number {
    return this.members.reduce((sum, { predictor }) => sum + predictor.work, 0);
  }

  get saturated(): boolean {
    return this.leaders[0].predictor.saturated ?? false;
  }

  /** The stack in which the named members have no weight, until it is next scored. */
  without(names: readonly string[]): Stack {
    return new Stack(
      this.members,
      this.batches,
      [this.runs, this.members[0].weights.length],
      this.spans,
      names,
    );
  }

  /** The stack with its weights set by those of `runs` that it has not been shown. They come last. */
  scored(runs: TrainingRuns): Stack {
    const count = runs.weights.length;
    if (count === this.runs) return this;
    const fresh = runsBetween(runs, Math.max(this.runs, count - mostScoredRuns), count);
    const predictors = this.members.map(({ predictor }) => predictor);
    const batch = heldOut(
      predictors.map((predictor) => predictor.predict(fresh.points)),
      predictors.map(({ error }) => error),
      fresh,
      this.runs,
      this.spans,
    );
    return new Stack(this.members, [...this.batches, batch], runs.values.shape, this.spans);
  }

  /** The stack after scoring the new runs, with those members that are `due` fitted to all of them. */
  *refitted(
    runs: TrainingRuns,
    context: FitContext,
    due: (member: Standing) => boolean,
  ): Pausing<Stack> {
    const { members, batches } = this.scored(runs);
    const count = runs.weights.length;
    const chosen = members.filter(
      (member) => member.runs !== count && (member.name === meanName || due(member)),
    );
    const fitted = yield* Scheduler.fit(
      context,
      chosen.map((member) => fitting(member, runs, member.predictor)),
    );
    const next = members.map((member) => fitted[chosen.indexOf(member)] ?? member);
    return new Stack(next, batches, runs.values.shape, this.spans);
  }

  predict(points: RealArray): RealArray {
    return this.leaders.reduce<RealArray>(
      (sum, { predictor, weights }) =>
        addScaled(sum, 1, scaleAxis(predictor.predict(points), 1, weights)),
      allocate([points.shape[0], this.members[0].weights.length]),
    );
  }

  /** That of the heaviest member. */
  variance(points: RealArray): Float64Array {
    return this.leaders[0].predictor.variance(points);
  }
}
