// Expectations from block tensor trains on the grid of the variables' nodes.
import type { Rule } from '@ranktrain/bases';
import type { Algorithm } from '@ranktrain/blackbox';
import { inner, plus, same } from '../../common/vectors.js';
import { type Model, type StateSolver, whenReady } from '../model/solver.js';
import { type PenalizedControl, sampleAt, valuesAt } from '../model/samples.js';
import { BlockCross } from './block-cross.js';
import type { BlockTrain } from './block-train.js';
import { costsOn, evaluate } from './by-rule.js';
import {
  type Costs,
  type Estimate,
  type Expectation,
  gradientWithControl,
  withControl,
} from './estimate.js';
import { Surrogates } from './surrogates.js';

/** The anchor only places a Hessian that is approximate anyway, so its train has at least this error. */
const anchorAccuracy = 1e-3;

/**
 * The cost near a control, for a few solves at each trial: the trains' value and gradient, and the
 * remainder from the pivots of the gradient's train, weighted by the means of their coefficients.
 */
function* costNear(
  solver: StateSolver,
  site: PenalizedControl,
  { cost, gradient }: Estimate,
  G: BlockTrain,
): Algorithm<(trial: PenalizedControl) => Algorithm<number>> {
  const { points, coefficients } = G.interpolation();
  const rule = { points, weights: coefficients.mean() };
  const { guess } = solver;
  const base = yield* evaluate(solver, rule, site);
  // These weights need not add up to 1, so their mean state is no guess.
  solver.guess = guess ?? base.samples[0].state;
  const correction = plus(gradient, -1, base.gradient);
  return function* (trial) {
    const change = (yield* costsOn(solver, rule, trial)).cost - base.cost;
    return cost + change + inner(correction, plus(trial.u, -1, site.u));
  };
}

/**
 * The two gradients of Antil, Dolgov and Onwunta, Section 5: a cross on the integrand itself, or with
 * `bySurrogates` the same cross on trains of the state and the adjoint, whose ranks are far lower.
 */
export function byTrains(
  solver: StateSolver,
  rules: readonly Rule[],
  tolerance: number,
  bySurrogates: boolean,
): Expectation {
  const { run } = solver.budget;
  const crosses = {
    gradient: new BlockCross(rules, run, tolerance),
    costs: new BlockCross(rules, run, tolerance),
    activity: new BlockCross(rules, run, Math.max(tolerance, anchorAccuracy)),
  };
  const surrogates = bySurrogates ? new Surrogates(solver, rules, tolerance) : undefined;
  let judged: { site: PenalizedControl; costs: Costs; rank: number } | undefined;
  let latest: { site: PenalizedControl; x: Estimate; G: BlockTrain } | undefined;
  let near: ((trial: PenalizedControl) => Algorithm<number>) | undefined;

  function* modelAt({ u }: PenalizedControl, linearized: boolean): Algorithm<Model> {
    return surrogates ? yield* surrogates.at(u, linearized) : solver;
  }

  function* judge(site: PenalizedControl): Algorithm<{ costs: Costs; rank: number }> {
    if (judged?.site.penalty.γ === site.penalty.γ && same(judged.site.u, site.u)) return judged;
    const [model, values] = [yield* modelAt(site, false), valuesAt(site)];
    const J = yield* crosses.costs.fit(function* (points) {
      const found = yield* model.states(site.u, points, values);
      return found.map(({ cost, penalty }) => Float64Array.of(cost, penalty));
    });
    const [cost, penalty] = J.mean();
    judged = { site, costs: withControl(site, cost, penalty), rank: J.rank };
    return judged;
  }

  /** ξ* = E[ξ·Σg′]/E[Σg′], or E ξ if nothing is near its limit. */
  function* anchorOf(site: PenalizedControl, model: Model): Algorithm<Float64Array> {
    const A =
      site.penalty.γ > 0
        ? yield* crosses.activity.fit(function* (points) {
            const found = yield* model.states(site.u, points, valuesAt(site));
            return found.map(({ activity }) => Float64Array.of(activity));
          })
        : undefined;
    const total = A?.mean()[0] ?? 0;
    return Float64Array.from(rules, ({ points, weights }, k) => {
      const centre = A && total > 0 ? A.mean(k)[0] / total : inner(points, weights);
      return Math.min(Math.max(...points), Math.max(Math.min(...points), centre));
    });
  }

  return {
    *estimate(site) {
      const [model, sample] = [yield* modelAt(site, true), sampleAt(site)];
      const G = yield* crosses.gradient.fit((points) =>
        model.linearized(site.u, points, (solution, ξ) =>
          whenReady(sample(solution, ξ), ({ gradient }) => gradient),
        ),
      );
      const { costs, rank } = yield* judge(site);
      const trainRanks = { gradient: G.rank, cost: rank, ...surrogates?.ranks };
      const x = {
        ...costs,
        gradient: gradientWithControl(site, G.mean()),
        anchor: yield* anchorOf(site, model),
        rank: Math.max(...Object.values(trainRanks)),
        trainRanks,
        error: Math.max(crosses.gradient.error, crosses.costs.error, surrogates?.error ?? 0),
      };
      [latest, near] = [{ site, x, G }, undefined];
      return x;
    },
    *costs(site) {
      return (yield* judge(site)).costs;
    },
    *trialCost(site, goal) {
      if (!latest) return (yield* judge(site)).costs.cost;
      near ??= yield* costNear(solver, latest.site, latest.x, latest.G);
      const rough = yield* near(site);
      if (rough > goal) return rough;
      // Some weights are negative, so only a cross can accept a trial. Within its error it has no say.
      const { cost } = (yield* judge(site)).costs;
      return Math.abs(cost - rough) <= tolerance * Math.abs(cost) ? rough : cost;
    },
  };
}
