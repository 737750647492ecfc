// The ways to reach exp(V) = W(1), where W′ = V ∘ W and W(0) = 1.
import { statusOf } from '@ranktrain/blackbox';
import type { Controls, Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
import { sharedControls } from '@ranktrain/core/internal';
import {
  add,
  diagonalOperator,
  extrema,
  norm,
  ones,
  type RealTrain,
  roundHadamard,
  roundSum,
  scale,
  solve,
  type TrainResult,
} from '@ranktrain/tt';
import { maxRankOf } from '@ranktrain/tt/internal';
import { checkpoint } from '../steering.js';
import type { Tableau } from './tableaux.js';

/** The train so far, and why it is not the whole way, if it is not. */
export interface Reached {
  readonly train: RealTrain;
  readonly status?: Status;
}

/** No product is rounded more coarsely than this, however little it counts. */
const coarsest = 1e-3;

/** Sums and products, rounded. It notes the most that one discards, and throws once the run is interrupted. */
export class Rounding {
  lost = 0;
  readonly tolerance: number;
  readonly maxRank: number;
  private readonly run: Run;

  constructor(tolerance: number, run: Run, maxRank = run.maxRank) {
    [this.tolerance, this.maxRank, this.run] = [Math.max(tolerance, 1e-14), maxRank, run];
  }

  get limits(): Omit<Controls, 'maxEvaluations'> {
    return { ...sharedControls(this.run), tolerance: this.tolerance, maxRank: this.maxRank };
  }

  /** A product that will count only `weight` times its own size may be rounded that much more coarsely. */
  product(x: RealTrain, y: RealTrain, weight = 1): RealTrain {
    const tolerance = Math.max(this.tolerance, Math.min(coarsest, this.tolerance / weight));
    return this.noted(roundHadamard(x, y, { ...this.limits, tolerance }), weight);
  }

  sum(terms: readonly RealTrain[], weights: readonly number[]): RealTrain {
    const used = terms.filter((_, i) => weights[i] !== 0);
    const coefficients = weights.filter((weight) => weight !== 0);
    return used.length === 1
      ? scale(used[0], coefficients[0])
      : this.noted(roundSum(used, { ...this.limits, coefficients }));
  }

  private noted({ train, error }: TrainResult<'float64'>, weight = 1): RealTrain {
    checkpoint(this.run);
    this.lost = Math.max(this.lost, weight * error);
    return train;
  }
}

/** Later stages magnify an error in a slope by about this, at the longest stable step. */
const stageGain = 4;

interface Step {
  readonly next: RealTrain;
  /** The slopes of its stages. */
  readonly k: RealTrain[];
  /** Whether the last stage is `next` itself, so that its slope is the first of the following step. */
  readonly closed: boolean;
}

/** One step of Algorithm 1. The step `before` it shows how little the slopes count beside W. */
function rungeKutta(
  V: RealTrain,
  W: RealTrain,
  τ: number,
  { a, b }: Tableau,
  rounding: Rounding,
  before?: Step,
): Step {
  const k: RealTrain[] = [];
  const known = before?.k.at(-1);
  const weight = known ? Math.min(1, (stageGain * τ * norm(known)) / norm(W)) || 1 : 1;
  const advanced = (weights: readonly number[]): RealTrain =>
    rounding.sum([W, ...k], [1, ...weights.map((share) => τ * share)]);
  let stage = W;
  for (const row of a) {
    stage = advanced(row);
    k.push(k.length === 0 && known && before?.closed ? known : rounding.product(V, stage, weight));
  }
  const closed = b.every((share, i) => share === (a[a.length - 1].at(i) ?? 0));
  return { next: closed ? stage : advanced(b), k, closed };
}

/** Takes `count` steps, unless the run is interrupted or the train blows up. */
function repeat(
  start: RealTrain,
  count: number,
  run: Run,
  step: (W: RealTrain, i: number) => RealTrain,
): Reached {
  let train = start;
  try {
    for (let i = 0; i < count; i++) {
      checkpoint(run);
      if (norm(train) > 1e300) return { train, status: 'diverged' };
      train = step(train, i);
    }
  } catch (thrown) {
    return { train, status: statusOf(thrown) };
  }
  return { train };
}

export function byEqualSteps(
  V: RealTrain,
  tableau: Tableau,
  steps: number,
  rounding: Rounding,
  run: Run,
): Reached {
  let step: Step | undefined;
  return repeat(ones(V.shape), steps, run, (W) => {
    step = rungeKutta(V, W, 1 / steps, tableau, rounding, step);
    return step.next;
  });
}

/** Algorithm 2: each step solves with the diagonal operator 1 − V/N, by AMEn. */
export function byImplicitEuler(
  V: RealTrain,
  steps: number,
  { tolerance, maxRank }: Rounding,
  run: Run,
): Reached {
  const A = diagonalOperator(add(ones(V.shape), scale(V, -1 / steps)));
  const limits = { tolerance: Math.max(tolerance, 1e-12), maxRank: Math.min(maxRank, 512) };
  return repeat(ones(V.shape), steps, run, (W) => {
    const { solution } = solve(A, W, { ...limits, ...sharedControls(run), start: W });
    checkpoint(run);
    return solution;
  });
}

/** The largest magnitude in V, as far as a search finds it. */
function largestMagnitudeOf(V: RealTrain): number {
  const { smallest, largest } = extrema(V, { beam: 16 });
  return Math.max(-smallest.value, largest.value);
}

/** A step aims a little short, so that few are rejected. */
const stepSafety = 0.9;
/** The error estimate holds only near the present step, so the next is at most this multiple of it. */
const mostStepGrowth = 4;
/** For the same reason, it is at least this share of it. */
const mostStepCut = 0.2;
/** The rank cap rises by this factor when rounding loses too much, so that few steps are repeated. */
const capGrowth = 1.25;
/** It falls again only once rounding loses this many times less than it may, so that it does not oscillate. */
const spareAccuracy = 100;

/** The most steps, rejected ones included, before an adaptive scheme gives up. */
const mostSteps = 100_000;

/**
 * Steps by an embedded pair (4.22)–(4.23). Each step's error, and its rounding, may be the share
 * of `allowed` that the step is of the whole way (4.26). Rounding keeps to that by its tolerance,
 * or by a rank cap that rises and falls (Remark 4.9).
 */
export function byAdaptiveSteps(
  V: RealTrain,
  tableau: Required<Tableau>,
  allowed: number,
  control: 'tolerance' | 'rank',
  run: Run,
): Reached {
  const { b, embedded } = tableau;
  const q = embedded.order;
  let [W, τ, cap, capped] = [ones(V.shape), Math.min(1, 0.5 / largestMagnitudeOf(V)), 4, false];
  let before: Step | undefined;
  for (let [left, tries] = [1, 0]; left > 1e-14; tries++) {
    const status = run.interruption() ?? (tries >= mostSteps ? 'max-iterations' : undefined);
    if (status) return { train: W, status };
    τ = Math.min(τ, left);
    const share = Math.max(allowed * τ, 1e-13);
    const maxRank = control === 'rank' ? Math.min(cap, run.maxRank) : run.maxRank;
    const rounding = new Rounding(control === 'rank' ? 0 : share / 2, run, maxRank);
    let step: Step;
    try {
      step = rungeKutta(V, W, τ, tableau, rounding, before);
    } catch (thrown) {
      return { train: W, status: statusOf(thrown) };
    }
    const { next, k } = step;
    if (rounding.lost > share && maxRank < run.maxRank) {
      cap = Math.ceil(capGrowth * cap);
      continue;
    }
    capped ||= rounding.lost > share;
    const difference = k
      .map((stage, i) => scale(stage, τ * (b[i] - embedded.b[i])))
      .reduce((sum, term) => add(sum, term));
    const error = norm(difference) / norm(next);
    const bound = Math.max(share, rounding.lost);
    if (error <= bound) {
      [W, left, before] = [next, left - τ, step];
      if (rounding.lost < share / spareAccuracy)
        cap = Math.max(2, Math.min(cap, maxRankOf(W) + 1) - 1);
    }
    τ *= Math.min(
      mostStepGrowth,
      Math.max(mostStepCut, stepSafety * (bound / error) ** (1 / (error > bound ? q : q + 1))),
    );
  }
  return { train: W, status: capped ? 'max-rank' : undefined };
}

/** A Taylor polynomial of exp(V/2ˢ), squared s times. Each squaring doubles the error, so the early ones round finer. */
export function bySquaring(V: RealTrain, allowed: number, run: Run): Reached {
  const magnitude = largestMagnitudeOf(V);
  const s = Math.max(0, Math.ceil(Math.log2(2 * magnitude)));
  const roundings = Array.from(
    { length: s + 1 },
    (_, i) => new Rounding((allowed * 2 ** (i - s)) / Math.sqrt(s + 1), run),
  );
  let degree = 1;
  for (
    let term = magnitude / 2 ** s;
    term > roundings[0].tolerance;
    term *= magnitude / 2 ** s / degree
  )
    degree++;
  const one = ones(V.shape);
  const { train: root } = repeat(one, degree - 1, run, (W, i) => {
    // Horner's rule damps an inner error by each factor that follows it.
    const j = degree - 1 - i;
    const rounding = new Rounding(
      Math.min(1e-3, roundings[0].tolerance * (2 ** s / magnitude) ** (j - 1)),
      run,
    );
    return rounding.sum([one, rounding.product(V, W)], [1, 2 ** -s / j]);
  });
  const reached = repeat(root, s, run, (W, i) => roundings[i + 1].product(W, W));
  return { ...reached, status: reached.status ?? run.interruption() };
}
