// The ways to reach exp(V) = W(1), where W′ = V ∘ W and W(0) = 1.
import type { Status } from '@ranktrain/core';
import type { Run } from '@ranktrain/core/authoring';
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
import type { Tableau } from './tableaux.js';

/** The train so far, and why it is not the whole way, if it is not. */
export interface Reached {
  readonly train: RealTrain;
  readonly status?: Status;
}

/** Sums and products, rounded. It adds up what they discard. */
export class Rounding {
  lost = 0;
  capped = false;
  readonly limits: { tolerance: number; maxRank: number; seed: number };

  constructor(tolerance: number, { maxRank, seed }: Pick<Run, 'maxRank' | 'seed'>) {
    this.limits = { tolerance: Math.max(tolerance, 1e-14), maxRank, seed };
  }

  product(x: RealTrain, y: RealTrain): RealTrain {
    return this.noted(roundHadamard(x, y, this.limits));
  }

  sum(terms: readonly RealTrain[], weights: readonly number[]): RealTrain {
    const used = terms.filter((_, i) => weights[i] !== 0);
    const coefficients = weights.filter((weight) => weight !== 0);
    return used.length === 1
      ? scale(used[0], coefficients[0])
      : this.noted(roundSum(used, { ...this.limits, coefficients }));
  }

  private noted({ train, error, status }: TrainResult<'float64'>): RealTrain {
    this.lost = Math.max(this.lost, error);
    this.capped ||= status === 'max-rank';
    return train;
  }
}

/** One step of Algorithm 1, with its stages. */
function rungeKutta(
  V: RealTrain,
  W: RealTrain,
  τ: number,
  { a, b }: Tableau,
  rounding: Rounding,
): { next: RealTrain; k: RealTrain[] } {
  const k: RealTrain[] = [];
  const advanced = (weights: readonly number[]): RealTrain =>
    rounding.sum([W, ...k], [1, ...weights.map((weight) => τ * weight)]);
  for (const row of a) k.push(rounding.product(V, advanced(row)));
  return { next: advanced(b), k };
}

/** Takes `count` steps, unless the run is interrupted or the train blows up. */
function repeat(
  start: RealTrain,
  count: number,
  run: Run,
  step: (W: RealTrain, i: number) => RealTrain,
): Reached {
  let train = start;
  for (let i = 0; i < count; i++) {
    const status = run.interruption() ?? (norm(train) > 1e300 ? 'diverged' : undefined);
    if (status) return { train, status };
    train = step(train, i);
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
  return repeat(
    ones(V.shape),
    steps,
    run,
    (W) => rungeKutta(V, W, 1 / steps, tableau, rounding).next,
  );
}

/** Algorithm 2: each step solves with the diagonal operator 1 − V/N, by AMEn. */
export function byImplicitEuler(
  V: RealTrain,
  steps: number,
  { limits }: Rounding,
  run: Run,
): Reached {
  const A = diagonalOperator(add(ones(V.shape), scale(V, -1 / steps)));
  const settings = {
    ...limits,
    tolerance: Math.max(limits.tolerance, 1e-12),
    maxRank: Math.min(limits.maxRank, 512),
  };
  return repeat(ones(V.shape), steps, run, (W) => solve(A, W, { ...settings, start: W }).solution);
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
  for (let [left, tries] = [1, 0]; left > 1e-14; tries++) {
    const status = run.interruption() ?? (tries >= mostSteps ? 'max-iterations' : undefined);
    if (status) return { train: W, status };
    τ = Math.min(τ, left);
    const share = Math.max(allowed * τ, 1e-13);
    const maxRank = control === 'rank' ? Math.min(cap, run.maxRank) : run.maxRank;
    const rounding = new Rounding(control === 'rank' ? 0 : share / 2, { maxRank, seed: run.seed });
    const { next, k } = rungeKutta(V, W, τ, tableau, rounding);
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
      [W, left] = [next, left - τ];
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
    term > roundings[0].limits.tolerance;
    term *= magnitude / 2 ** s / degree
  )
    degree++;
  const one = ones(V.shape);
  const { train: root } = repeat(one, degree - 1, run, (W, i) => {
    // Horner's rule damps an inner error by each factor that follows it.
    const j = degree - 1 - i;
    const rounding = new Rounding(
      Math.min(1e-3, roundings[0].limits.tolerance * (2 ** s / magnitude) ** (j - 1)),
      run,
    );
    return rounding.sum([one, rounding.product(V, W)], [1, 2 ** -s / j]);
  });
  const reached = repeat(root, s, run, (W, i) => roundings[i + 1].product(W, W));
  return { ...reached, status: reached.status ?? run.interruption() };
}
