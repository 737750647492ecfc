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
    const aim = finer < 0 ? 1 / 3 : Math.max(tolerance / 2, 3 * accuracy);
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
    if (accuracy < 1e-12) return 'stalled';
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
  for (let stage = 0; stage < 12 && violation > 0; stage++) {
    site = { ...site, penalty: reweighted(site.penalty, 30) };
    const { x, status } = yield* newton.minimize(rule, site, 0.01, (y, _, step) =>
      halved(y) ? 'converged' : (run.interruption() ?? (step >= 60 ? 'max-iterations' : undefined)),
    );
    if (halved(x) || (status !== 'converged' && status !== 'stalled')) return false;
    // Once the penalty outweighs the cost by far, the cost is not what holds the control back.
    if (
      (x.penalty.γ / 2) * x.violation ** 2 > 100 * Math.max(Math.abs(x.plain), Math.abs(plain)) &&
      stage > 0
    )
      return true;
    site = x;
  }
  return false;
}
