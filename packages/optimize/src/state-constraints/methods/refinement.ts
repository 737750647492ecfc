// The default method: Newton's method on rules that are fitted ever more tightly.
import type { Algorithm } from '@ranktrain/blackbox';
import type { Status } from '@ranktrain/core';
import { plus, weightedNorm } from '../../common/vectors.js';
import type { Evaluation } from '../expectations/by-rule.js';
import {
  type CubatureRequest,
  fitCubature,
  type FittedCubature,
} from '../expectations/cubature.js';
import { reweighted } from '../model/setting.js';
import { type HessianChoice, Newton } from './newton.js';
import type { Search } from './progress.js';

/** The shares of γ on the way to it. */
const continuation = [1e-2, 1e-1];

/** The accuracy of the first rules. */
const roughest = 1e-2;

/** Minima on the way to γ are only starts, so they are found roughly. */
const continuationTolerance = 1 / 3;
/** A minimum is sought to this many times its rule's accuracy; more would fit the rule's error. */
const ruleMargin = 3;
/** Rules cannot be fitted more tightly than this, for rounding. */
const finestAccuracy = 1e-12;
/** The times that the penalty is raised, in the search for a control that keeps the limit. */
const maxStages = 12;
/** The factor by which it is raised. */
const penaltyGrowth = 30;
/** Only a halving is looked for, so each stage is minimised roughly. */
const stageTolerance = 0.01;
/** And in no more steps than this. */
const maxStageSteps = 60;
/** Once the penalty is this many times the cost, the cost is not what holds the control back. */
const dominance = 100;

/**
 * Minimises on a rule, fits a rule ten times as accurate there, and minimises again. The error is the
 * distance between those two minima, which is more nearly that of the first.
 */
export function* refineUntilSettled(
  search: Search,
  options: {
    readonly grid: CubatureRequest['grid'];
    readonly hessian: HessianChoice;
    readonly warm: boolean;
  },
): Algorithm<Status> {
  const { setting, solver, run } = search;
  const { tolerance, seed, maxRank } = run;
  const newton = new Newton(search, options.hessian);
  const shares = setting.penalty.γ > 0 && !options.warm ? continuation : [];
  const first = options.warm ? Math.min(roughest, 10 * tolerance) : roughest;
  let moved = Infinity;

  for (let round = 0; ; round++) {
    const finer = round - shares.length;
    const [accuracy, penalty] = [
      first / 10 ** Math.max(0, finer),
      reweighted(setting.penalty, shares.at(round) ?? 1),
    ];
    const site = { setting, u: search.best.u, penalty };
    const request = { grid: options.grid, accuracy, maxRank, seed, round, earlier: search.rule };
    const rule = (search.rule = yield* fitCubature(solver, site, request));
    const aim = finer < 0 ? continuationTolerance : Math.max(tolerance / 2, ruleMargin * accuracy);
    const { x, error, status } = yield* newton.minimize(
      rule,
      site,
      aim,
      ({ u, plain, cost, violation }, error, step) => {
        const costs = finer >= 0 ? { plain, cost, violation } : undefined;
        search.best = { u, error: Math.max(error, moved), costs };
        const counts = { rank: Math.max(...rule.ranks), evaluations: solver.budget.evaluations };
        if (step > 0) run.step({ error, cost, penalty: penalty.γ, ...counts });
        return run.exhaustion();
      },
    );

    const distance = weightedNorm(plus(x.u, -1, site.u), setting.metric);
    if (finer > 0)
      moved = distance && distance / Math.max(distance, search.curvatures.sizeOf(x, rule.scale));
    const total = Math.max(moved, error, rule.error, rule.nodeError);
    search.best = { ...search.best, error: total };
    if (total <= tolerance && accuracy <= 1.01 * tolerance) return 'converged';
    if (status !== 'converged' && (status !== 'stalled' || accuracy < tolerance)) return status;
    if (rule.error > accuracy && accuracy < tolerance && Math.max(...rule.ranks) >= maxRank)
      return 'max-rank';
    if (rule.nodeError > tolerance && accuracy < tolerance) {
      run.warn('The finest Gauss rule does not resolve a variable. A wider smoothing needs fewer.');
      return 'max-size';
    }
    if (accuracy < finestAccuracy) return 'stalled';
  }
}

/**
 * Whether no control halves the violation on the rule, however much that may cost. The rule's points
 * are possible values of the variables, so for a convex problem the limit then cannot be kept.
 */
export function* isUnreachable(
  search: Search,
  rule: FittedCubature,
  hessian: HessianChoice,
): Algorithm<boolean> {
  const { setting, best, run } = search;
  const { violation = 0, plain = 0 } = best.costs ?? {};
  const newton = new Newton(search, hessian);
  const halved = (x: Evaluation): boolean => x.violation < violation / 2;
  let site = { setting, u: best.u, penalty: setting.penalty };
  for (let stage = 0; stage < maxStages && violation > 0; stage++) {
    site = { ...site, penalty: reweighted(site.penalty, penaltyGrowth) };
    const { x, status } = yield* newton.minimize(rule, site, stageTolerance, (y, _, step) =>
      halved(y)
        ? 'converged'
        : (run.interruption() ?? (step >= maxStageSteps ? 'max-iterations' : undefined)),
    );
    if (halved(x) || (status !== 'converged' && status !== 'stalled')) return false;
    if (
      (x.penalty.γ / 2) * x.violation ** 2 >
        dominance * Math.max(Math.abs(x.plain), Math.abs(plain)) &&
      stage > 0
    )
      return true;
    site = x;
  }
  return false;
}
