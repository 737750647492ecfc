// Expectations by a cubature rule.
import type { Algorithm } from '@ranktrain/blackbox';
import { inner, plus, weightedNorm } from '../../common/vectors.js';
import type { StateSolver } from '../model/solver.js';
import type { Values } from '../model/integrand.js';
import {
  type Hessian,
  hessianAt,
  type PenalizedControl,
  type Sample,
  sampleAt,
  valuesAt,
} from '../model/samples.js';
import {
  type Cubature,
  type CubatureRequest,
  fitCubature,
  type FittedCubature,
} from './cubature.js';
import {
  type Costs,
  type Expectation,
  gradientWithControl,
  weightedSum,
  withControl,
} from './estimate.js';

/** A control's cost and gradient on one rule, for which they are exact. */
export interface Evaluation extends PenalizedControl, Costs {
  readonly gradient: Float64Array;
  /** √E‖(y − limit)₊‖². */
  readonly violation: number;
  readonly samples: Sample[];
}

const meanOf = ({ weights }: Cubature, values: readonly Values[], name: keyof Values): number =>
  inner(
    weights,
    Float64Array.from(values, (one) => one[name]),
  );

export function* costsOn(
  solver: StateSolver,
  rule: Cubature,
  site: PenalizedControl,
): Algorithm<Costs> {
  const values = yield* solver.states(site.u, rule.points, valuesAt(site));
  return withControl(site, meanOf(rule, values, 'cost'), meanOf(rule, values, 'penalty'));
}

export function* evaluate(
  solver: StateSolver,
  rule: Cubature,
  site: PenalizedControl,
  probe?: Float64Array,
): Algorithm<Evaluation> {
  const { setting, u, penalty } = site;
  const samples = yield* solver.linearized(u, rule.points, sampleAt(site, probe));
  const mean = (name: 'state' | 'gradient'): Float64Array =>
    weightedSum(
      samples.map((one) => one[name]),
      rule.weights,
    );
  solver.guess = mean('state');
  return {
    setting,
    u,
    penalty,
    ...withControl(site, meanOf(rule, samples, 'cost'), meanOf(rule, samples, 'penalty')),
    gradient: gradientWithControl(site, mean('gradient')),
    violation: Math.sqrt(meanOf(rule, samples, 'excess')),
    samples,
  };
}

/** αM and a weighted sum of Hessians, unless one of those is missing. */
export function sumOfHessians(
  { setting }: PenalizedControl,
  parts: readonly (Hessian | undefined)[],
  weights: ArrayLike<number>,
): Hessian | undefined {
  if (!parts.every((part) => part !== undefined)) return undefined;
  const factors = [setting.α, ...Array.from(weights)];
  return (v) => weightedSum([setting.controlMass(v), ...parts.map((part) => part(v))], factors);
}

/** The mean of the Hessians on a rule. */
export function* expectedHessian(
  solver: StateSolver,
  rule: Cubature,
  site: PenalizedControl,
): Algorithm<Hessian | undefined> {
  const parts = yield* solver.linearized(site.u, rule.points, hessianAt(site, 'whole'));
  return sumOfHessians(site, parts, rule.weights);
}

/**
 * A rule is kept while the control stays within this share of its size from where it was fitted.
 */
const maxDrift = 0.1;
/** And within this many of its latest steps, so that a control that has settled gets its own. */
const stepsAway = 100;

/** Keeps a rule until the penalty changes, or the control has gone far, or has settled somewhere else. */
export function byCubature(
  solver: StateSolver,
  request: Omit<CubatureRequest, 'round'>,
): Expectation {
  let known: { rule: FittedCubature; site: PenalizedControl } | undefined;
  let [round, before]: [number, Float64Array?] = [0];
  function* fitAt(site: PenalizedControl): Algorithm<FittedCubature> {
    const rule = yield* fitCubature(solver, site, {
      ...request,
      round: round++,
      earlier: known?.rule,
    });
    known = { rule, site };
    return rule;
  }
  function serves(
    { site: fitted }: { site: PenalizedControl },
    { u, penalty, setting }: PenalizedControl,
  ): boolean {
    const from = (v: Float64Array): number => weightedNorm(plus(u, -1, v), setting.metric);
    const size = weightedNorm(u, setting.metric);
    const reach = Math.max(
      request.accuracy * size,
      Math.min(maxDrift * size, stepsAway * from(before ?? u)),
    );
    return penalty.γ === fitted.penalty.γ && from(fitted.u) <= reach;
  }
  return {
    *estimate(site) {
      const rule = known && serves(known, site) ? known.rule : yield* fitAt(site);
      before = site.u;
      const { plain, cost, gradient, samples } = yield* evaluate(solver, rule, site);
      const active = rule.weights.map((w, p) => w * samples[p].activity);
      const total = active.reduce((sum, w) => sum + w);
      const anchor = weightedSum(
        rule.points,
        total > 0 ? active.map((w) => w / total) : rule.weights,
      );
      const error = Math.max(rule.error, rule.nodeError);
      return { plain, cost, gradient, anchor, rank: Math.max(...rule.ranks), error };
    },
    *costs(site) {
      return yield* costsOn(solver, known?.rule ?? (yield* fitAt(site)), site);
    },
  };
}
