// The two methods of Antil, Dolgov and Onwunta.
import type { Algorithm } from '@ranktrain/blackbox';
import type { RealArray, Status } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/internal';
import { solveIteratively } from '@ranktrain/linalg';
import { project } from '../../common/bounds.js';
import { backtrack, spectralLength } from '../../common/line-search.js';
import { inner, plus, weightedNorm } from '../../common/vectors.js';
import { sumOfHessians } from '../expectations/by-rule.js';
import type { Estimate, Expectation } from '../expectations/estimate.js';
import { type StateSolver, isFailure } from '../model/solver.js';
import { type Hessian, hessianAt, type Site } from '../model/samples.js';
import { attainable, meanPoint, reweighted } from '../model/setting.js';
import type { Search } from './progress.js';

/** The cost's Hessian at E ξ, plus γSᵀMS at the anchor ξ*, as if every limit were active. */
export function* anchoredHessian(
  solver: StateSolver,
  site: Site,
  anchor: Float64Array,
): Algorithm<Hessian> {
  const [cost] = yield* solver.linearized(
    site.u,
    [meanPoint(site.setting)],
    hessianAt(site, 'cost'),
  );
  const [wall] = yield* solver.linearized(
    site.u,
    [attainable(site.setting, anchor)],
    hessianAt(site, 'wall'),
  );
  const H = sumOfHessians(site, [cost, wall], [1, 1]);
  if (!H) throw invalid('solve', 'a tangent beside its adjoint, for a Hessian', 'none');
  return H;
}

/** The penalised cost at a trial point, or NaN if a solve fails there. */
function* costAt(expectation: Expectation, site: Site): Algorithm<number> {
  try {
    return (yield* expectation.costs(site)).cost;
  } catch (thrown) {
    if (isFailure(thrown)) return NaN;
    throw thrown;
  }
}

/** Records an iterate, keeps it if it is the best, and gives the reason to stop there if there is one. */
function visit(
  search: Search,
  site: Site,
  x: Estimate,
  stationarity: number,
  step: number,
): Status | undefined {
  const { run, solver, setting, best } = search;
  const [error, final] = [Math.max(stationarity, x.error), site.penalty.γ === setting.penalty.γ];
  const converged = final && error <= run.tolerance / 2;
  if (converged || !best.costs || x.cost <= best.costs.cost)
    search.best = {
      u: site.u,
      error: final ? error : Infinity,
      costs: final ? { plain: x.plain, cost: x.cost } : undefined,
    };
  const counts = { rank: x.rank, evaluations: solver.budget.evaluations };
  if (step > 0) run.step({ error, cost: x.cost, penalty: site.penalty.γ, ...counts });
  return converged ? 'converged' : run.exhaustion();
}

/** Armijo's share θ, and the least step δ. */
const [θ, shortest] = [1e-4, 1e-3];

/** Algorithm 1, with the penalised cost in its line search: clipped Newton steps, while γ doubles from 1. */
export function* anchoredNewton(
  search: Search,
  expectation: Expectation,
  warm: boolean,
): Algorithm<Status> {
  const { setting, solver, run, curvatures } = search;
  const { box, metric, penalty: goal } = setting;
  let [u, idle] = [search.best.u, false];
  for (let step = 0, γ = warm ? goal.γ : 1; ; step++, γ *= 2) {
    const penalty = γ < goal.γ ? reweighted(goal, γ / goal.γ) : goal;
    const site = { setting, u, penalty };
    const x = yield* expectation.estimate(site);
    const stop = visit(search, site, x, curvatures.stationarity(site, x.gradient), step);
    if (stop || idle) return stop ?? 'stalled';

    const H = yield* anchoredHessian(solver, site, x.anchor);
    const b = { shape: [u.length], data: x.gradient.map((g) => -g) };
    const { maxSeconds, signal } = run.forwarded();
    const limits = { solver: 'cg', tolerance: 1e-6, maxIterations: 2000, maxSeconds, signal };
    const v = solveIteratively((z: RealArray) => ({ ...z, data: H(z.data) }), b, limits).solution
      .data;
    curvatures.note(setting, v, b.data);

    let δ = 1;
    const trial = (): Site => ({ ...site, u: project(box, plus(site.u, δ, v)) });
    while (
      δ > shortest &&
      !((yield* costAt(expectation, trial())) <= x.cost + δ * θ * inner(v, x.gradient))
    )
      δ /= 2;
    u = trial().u;
    const moved =
      weightedNorm(plus(u, -1, site.u), metric) > run.tolerance * weightedNorm(u, metric);
    idle = penalty === goal && (δ <= shortest || !moved);
  }
}

/** Projected gradient descent at the problem's own γ, with the step lengths of Barzilai and Borwein. */
export function* projectedGradient(search: Search, expectation: Expectation): Algorithm<Status> {
  const { setting, curvatures } = search;
  const { box, metric, penalty } = setting;
  let site = { setting, u: search.best.u, penalty };
  let x = yield* expectation.estimate(site);
  let length =
    Math.abs(x.cost) /
      weightedNorm(
        x.gradient,
        metric.map((m) => 1 / m),
      ) **
        2 || 1;
  for (let count = 0; ; count++) {
    const stop = visit(search, site, x, curvatures.stationarity(site, x.gradient), count);
    if (stop) return stop;
    const direction = x.gradient.map((g, i) => -g / metric[i]);
    const ray = {
      from: site.u,
      derivative: x.gradient,
      direction,
      project: project.bind(null, box),
    };
    const [before, from] = [x, site];
    for (const { point, step, suffices, length: taken } of backtrack(ray, {
      first: length,
      halvings: 20,
    })) {
      if (!suffices((yield* costAt(expectation, { ...from, u: point })) - before.cost)) continue;
      site = { ...from, u: point };
      x = yield* expectation.estimate(site);
      const change = plus(x.gradient, -1, before.gradient);
      curvatures.note(setting, step, change);
      length = spectralLength(step, change, metric, 2 * taken);
      break;
    }
    if (site === from) return 'stalled';
  }
}
