import { createRandom, type Random, type RealArray } from '@ranktrain/core';
import { maxAbs, view } from '@ranktrain/core/internal';
import { concatenate, peaksAlong, range, take } from '@ranktrain/linalg/internal';
import { moments } from '@ranktrain/tt/functional';
import { estimateFrom } from '../cross/probes.js';
import type { Steps } from '../driver/oracle.js';
import { drawCheckPoints } from './proposal.js';
import type { Session } from './session.js';
import {
  evaluateSurrogate,
  standardFunction,
  standardValues,
  type Surrogate,
} from './surrogate.js';

/** Model runs at points that were drawn to check a surrogate. */
export interface CheckRuns {
  /** One row for each run. */
  readonly points: RealArray;
  /** The model's outputs, one row for each run. */
  readonly values: RealArray;
  /** Importance weights: small for points that the laws make unlikely. */
  readonly weights: Float64Array;
  /** How many points were drawn, counting those too unlikely to be worth a run. */
  readonly drawn: number;
}

/** A surrogate, as measured against the model. */
export interface Verdict {
  readonly surrogate: Surrogate;
  /** For each output, the L² error over the standard deviation. */
  readonly errors: number[];
  /** The largest of them. */
  readonly error: number;
  /** The largest that the sample leaves plausible. */
  readonly bound: number;
  /** The runs that the surrogate had not seen. */
  readonly fresh: CheckRuns;
}

/** One run, with the weight that its surroundings have under the laws. */
export interface Anchor {
  readonly point: Float64Array;
  readonly weight: number;
}

function join(parts: readonly CheckRuns[]): CheckRuns {
  return {
    points: concatenate(
      parts.map((part) => part.points),
      0,
    ),
    values: concatenate(
      parts.map((part) => part.values),
      0,
    ),
    weights: Float64Array.from(parts.flatMap((part) => [...part.weights])),
    drawn: parts.reduce((sum, part) => sum + part.drawn, 0),
  };
}

/** Measures surrogates against the model, at points on no grid. It keeps all its runs. */
export class Checker {
  private readonly session: Session;
  private readonly random: Random;
  private readonly past: CheckRuns[] = [];

  constructor(session: Session) {
    this.session = session;
    this.random = createRandom(session.run.seed, 'check');
  }

  /** Runs the model at `count` fresh points, or somewhat fewer, and adds them to those of `earlier`. */
  *check(surrogate: Surrogate, count: number, earlier?: Verdict): Steps<Float64Array, Verdict> {
    const { session } = this;
    const drawn = drawCheckPoints(surrogate, session.reach, count, this.random);
    // Where even an error as large as the output would not count, the model is left in peace.
    const sizes = peaksAlong(standardValues(surrogate, drawn.points), 0);
    const floor = Math.min(session.run.tolerance, 0.01) ** 2;
    const worthy = range(0, count).filter(
      (p) => p === 0 || drawn.weights[p] * (1 + sizes[p] ** 2) >= floor,
    );
    const points = take<'float64'>(
      { shape: [count, session.laws.length], data: drawn.points },
      0,
      worthy,
    );
    const values = yield* session.ask(points.data);
    const runs = {
      points,
      values,
      weights: Float64Array.from(worthy, (p) => drawn.weights[p]),
      drawn: count,
    };
    this.past.push(runs);
    return this.judge(surrogate, earlier ? join([earlier.fresh, runs]) : runs);
  }

  /** The verdict from `fresh` runs. Earlier runs have shaped the surrogate, so they can only raise its error. */
  judge(surrogate: Surrogate, fresh: CheckRuns): Verdict {
    const samples = [fresh, ...(this.past.length > 0 ? [join(this.past)] : [])];
    const misses = samples.map((runs) => this.misses(surrogate, runs));
    const estimates = surrogate.outputs.map((_, j) => {
      const found = samples.map(({ drawn }, i) =>
        estimateFrom(take(misses[i], 1, [j]).data, drawn),
      );
      const error = maxAbs(found.map((estimate) => estimate.error));
      const sd = surrogate.scales[j] * Math.sqrt(moments(standardFunction(surrogate, j)).variance);
      const unit = Math.max(sd, error) || 1;
      return { error: error / unit, bound: Math.max(error, found[0].bound) / unit };
    });
    const errors = estimates.map(({ error }) => error);
    return {
      surrogate,
      errors,
      error: maxAbs(errors),
      bound: maxAbs(estimates.map(({ bound }) => bound)),
      fresh,
    };
  }

  /** The `count` runs that add most to the error of `surrogate`. */
  worst(surrogate: Surrogate, count: number): Anchor[] {
    const runs = join(this.past);
    const { scales } = this.session;
    const { shape, data } = this.misses(surrogate, runs);
    const sizes = peaksAlong(
      { shape, data: data.map((miss, at) => miss && miss / scales[at % scales.length]) },
      0,
    );
    const order = range(0, sizes.length).sort((a, b) => sizes[b] - sizes[a]);
    return order.slice(0, count).map((p) => ({
      point: take(runs.points, 0, [p]).data,
      weight: Math.min(1, runs.weights[p]),
    }));
  }

  /** (model − surrogate)·√weight, with zeros for an output that is constant to rounding error. */
  private misses(surrogate: Surrogate, { points, values, weights }: CheckRuns): RealArray {
    const { scales } = this.session;
    const m = scales.length;
    const data = evaluateSurrogate(surrogate, points.data).map(
      (predicted, at) =>
        scales[at % m] && (values.data[at] - predicted) * Math.sqrt(weights[Math.floor(at / m)]),
    );
    return view({ ...values, data }, [-1, m]);
  }
}
