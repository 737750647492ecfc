// What a control does to the state, on samples that it was not made for.
import type { Algorithm } from '@ranktrain/blackbox';
import { createRandom } from '@ranktrain/core';
import { checkFinite, checkPositive, invalid, isRecord } from '@ranktrain/core/authoring';
import { range } from '@ranktrain/linalg/ndarray';
import { drawPoints, rowOf } from '../random-data/draws.js';
import { inner } from '../common/vectors.js';
import { type Costs, withControl } from './expectations/estimate.js';
import type { StateSolver } from './model/solver.js';
import { integrandAt } from './model/integrand.js';
import type { PenalizedControl } from './model/samples.js';

/** Statistics of each entry of the state. */
export interface StateStatistics {
  /** Its mean. */
  readonly mean: Float64Array;
  /** Its standard deviation. */
  readonly sd: Float64Array;
  /** Its 2.5% quantile. */
  readonly low: Float64Array;
  /** Its 97.5% quantile. */
  readonly high: Float64Array;
}

/** How far and how often the state passes its limit. */
export interface Violation {
  /** √E‖(y − limit)₊‖². */
  readonly size: number;
  /** The probability that any entry is past its limit. */
  readonly probability: number;
  /** That of each entry. */
  readonly probabilities: Float64Array;
  /** Their mean over the entries that have a limit. */
  readonly meanProbability: number;
  /** The largest of them. */
  readonly worstProbability: number;
}

/** A control, judged on fresh scrambled Sobol samples. Without samples, figures are NaN and lists empty. */
export interface AssessedControl {
  /** Their number. */
  readonly samples: number;
  /** The state. */
  readonly state: StateStatistics;
  /** Its violation of the limit. */
  readonly violation: Violation;
}

/** With the figures that a result needs besides. */
export interface Assessment extends AssessedControl, Costs {
  /** The standard error that `cost` would have from independent samples. */
  readonly uncertainty: number;
  /** ‖1‖² over the entries that have a limit. */
  readonly measure: number;
}

const none = (): Float64Array => new Float64Array(0);

export const unassessed = (): Assessment => ({
  samples: 0,
  state: { mean: none(), sd: none(), low: none(), high: none() },
  violation: {
    size: NaN,
    probability: NaN,
    probabilities: none(),
    meanProbability: NaN,
    worstProbability: NaN,
  },
  plain: NaN,
  cost: NaN,
  uncertainty: NaN,
  measure: NaN,
});

/** Quantiles come from as many of the states as fit in this many numbers, and at least one batch. */
const quantileStorage = 2 ** 23;
/** The solves that are asked for together. */
const batch = 256;

function quantiles(states: readonly Float64Array[]): Pick<StateStatistics, 'low' | 'high'> {
  const [low, high, column] = [
    states[0].slice(),
    states[0].slice(),
    new Float64Array(states.length),
  ];
  for (let i = 0; i < low.length; i++) {
    for (let p = 0; p < states.length; p++) column[p] = states[p][i];
    column.sort();
    const cut = Math.floor(0.025 * states.length);
    [low[i], high[i]] = [column[cut], column[states.length - 1 - cut]];
  }
  return { low, high };
}

export function* assess(
  solver: StateSolver,
  site: PenalizedControl,
  count: number,
): Algorithm<Assessment> {
  const { setting, u, penalty } = site;
  const points = drawPoints(
    setting.laws,
    count,
    createRandom(solver.budget.run.seed, 'assessment'),
  );
  const [kept, totals] = [[] as Float64Array[], [] as number[]];
  const sums = { cost: 0, penalty: 0, excess: 0, violated: 0 };
  let [mean, squares, counts, limited] = [none(), none(), none(), none()];
  for (let first = 0; first < count; first += batch) {
    const some = range(first, Math.min(count, first + batch)).map((p) => rowOf(points, p));
    const found = yield* solver.states(u, some, ({ state }, ξ) => {
      const { values, gap } = integrandAt(setting, penalty, state, u, ξ);
      return { state, values, gap };
    });
    for (const { state, values, gap } of found) {
      if (totals.length === 0)
        [mean, squares, counts, limited] = range(0, 4).map(() => state.map(() => 0));
      const seen = totals.push(values.cost + values.penalty);
      if (first === 0 || seen * state.length <= quantileStorage) kept.push(state);
      for (let i = 0; i < state.length; i++) {
        const deviation = state[i] - mean[i];
        mean[i] += deviation / seen;
        squares[i] += deviation * (state[i] - mean[i]);
        if (gap[i] > 0) counts[i]++;
        if (gap[i] > -Infinity) limited[i] = 1;
      }
      for (const name of ['cost', 'penalty', 'excess'] as const) sums[name] += values[name] / count;
      sums.violated += +gap.some((s) => s > 0);
    }
  }
  const probabilities = counts.map((hits) => hits / count);
  const scatter = totals.reduce((sum, total) => sum + (total - sums.cost - sums.penalty) ** 2, 0);
  return {
    samples: count,
    state: { mean, sd: squares.map((sum) => Math.sqrt(sum / count)), ...quantiles(kept) },
    violation: {
      size: Math.sqrt(sums.excess),
      probability: sums.violated / count,
      probabilities,
      meanProbability: inner(limited, probabilities) / (inner(limited, limited) || 1),
      worstProbability: probabilities.reduce((a, b) => Math.max(a, b)),
    },
    ...withControl(site, sums.cost, sums.penalty),
    uncertainty: Math.sqrt(scatter) / count,
    measure: inner(limited, setting.mass(limited)),
  };
}

/** The penalty under which a control was found. */
export interface PenaltyTerms {
  /** γ. */
  readonly weight: number;
  /** ε. */
  readonly smoothing: number;
  /** ‖1‖² over the entries that have a limit. */
  readonly measure: number;
}

/**
 * A bound on P(‖(y − limit)₊‖² > δ) at the minimum of a cost that is never negative:
 * (2j + γε² log²2 ‖1‖²)/(γδ), where j is the cost of any control that keeps the limit almost surely.
 *
 * @see Antil, Dolgov and Onwunta (2023), Theorem 3.4.
 */
export function violationBound(
  result: { readonly penalty: PenaltyTerms },
  feasibleCost: number,
  δ: number,
): number {
  if (!isRecord(result) || !isRecord(result.penalty))
    throw invalid('result', 'that of an optimisation', result);
  if (checkFinite('feasibleCost', feasibleCost) < 0)
    throw invalid('feasibleCost', 'a number of at least 0', feasibleCost);
  const { weight: γ, smoothing: ε, measure } = result.penalty;
  if (Number.isNaN(measure)) throw invalid('result.samples', 'at least 1', 0);
  return Math.min(
    1,
    ((2 * feasibleCost) / γ + (ε * Math.LN2) ** 2 * measure) / checkPositive('δ', δ),
  );
}
