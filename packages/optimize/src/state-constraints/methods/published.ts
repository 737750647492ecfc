// The two methods of Antil, Dolgov and Onwunta.
import type { Algorithm } from '@ranktrain/blackbox';
import type { RealArray, Status } from '@ranktrain/core';
import { invalid } from '@ranktrain/core/authoring';
import { solveIteratively } from '@ranktrain/linalg';
import { project } from '../../common/bounds.js';
import { backtrack, spectralLength } from '../../common/line-search.js';
import { inner, plus, weightedNorm } from '../../common/vectors.js';
import { sumOfHessians } from '../expectations/by-rule.js';
import type { Estimate, Expectation } from '../expectations/estimate.js';
import { isFailure, type StateSolver } from '../model/solver.js';
import { type Hessian, hessianAt, type PenalizedControl } from '../model/samples.js';
import { attainable, meanPoint, reweighted } from '../model/setting.js';
import type { Search } from './progress.js';

/** The cost's Hessian at E ξ, plus γSᵀMS at the anchor ξ*, as if every limit were active. */
export function* anchoredHessian(
  solver: StateSolver,
  site: PenalizedControl,
  anchor: Float64Array,
): Algorithm<Hessian> {
  const [cost] = yield* solver.linearized(
    site.u,
    [meanPoint(site.setting)],
    hessianAt(site, 'cost'),
  );
  const [allActive] = yield* solver.linearized(
    site.u,
    [attainable(site.setting, anchor)],
    hessianAt(site, 'all-active'),
  );
  const H = sumOfHessians(site, [cost, allActive], [1, 1]);
  if (!H) throw invalid('solve', 'a tangent beside its adjoint, for a Hessian', 'none');
  return H;
}

/** The penalised cost at a trial point, or NaN if a solve fails there. */
function* costAt(
  expectation: Expectation,
  site: PenalizedControl,
  goal: number,
): Algorithm<number> {
  try {
    if (expectation.trialCost) return yield* expectation.trialCost(site, goal);
    return (yield* expectation.costs(site)).cost;
  } catch (thrown) {
    if (isFailure(thrown)) return NaN;
    throw thrown;
  }
}

/** Records an iterate, keeps it if it is the best, and gives the reason to stop there if there is one. */
function visit(
  search: Search,
  site: PenalizedControl,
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
  const { rank, trainRanks } = x;
  const counts = {
    rank,
    evaluations: solver.budget.evaluations,
    ...(trainRanks && { trainRanks }),
  };
  if (step > 0) run.step({ error, cost: x.cost, penalty: site.penalty.γ, ...counts });
  return converged ? 'converged' : run.exhaustion();
}

/** Armijo's share of the first-order decrease. */
const θ = 1e-4;
/** The least step δ, at which a line search ends. */
const shortest = 1e-3;

/** The anchored Hessian is cheap, so its system is solved well. */
const cgTolerance = 1e-6;
/** A guard on that solve. */
const maxCgSteps = 2000;
/** A gradient step that needs more has stalled. */
const maxHalvings = 20;

/** Algorithm 1, with the penalised cost in its line search: clipped Newton steps, while γ doubles from 1. */
export function* anchoredNewton(
  search: Search,
  expectation: Expectation,
  warm: boolean,
): Algorithm<Status> {
  const { setting, solver, run, curvatures } = search;
  const { box, metric, penalty: final } = setting;
  let [u, stagnant] = [search.best.u, false];
  for (let step = 0, γ = warm ? final.γ : 1; ; step++, γ *= 2) {
    const penalty = γ < final.γ ? reweighted(final, γ / final.γ) : final;
    const site = { setting, u, penalty };
    const x = yield* expectation.estimate(site);
    const stop = visit(search, site, x, curvatures.stationarity(site, x.gradient), step);
    if (stop || stagnant) return stop ?? 'stalled';

    const H = yield* anchoredHessian(solver, site, x.anchor);
    const b = { shape: [u.length], data: x.gradient.map((g) => -g) };
    const { maxSeconds, signal } = run.forwarded();
    const limits = {
      solver: 'cg',
      tolerance: cgTolerance,
      maxIterations: maxCgSteps,
      maxSeconds,
      signal,
      onProgress: () => run.onPulse(),
    };
    const v = solveIteratively((z: RealArray) => ({ ...z, data: H(z.data) }), b, limits).solution
      .data;
    curvatures.note(setting, v, b.data);

    let δ = 1;
    const trial = (): PenalizedControl => ({ ...site, u: project(box, plus(site.u, δ, v)) });
    const goal = (): number => x.cost + δ * θ * inner(v, x.gradient);
    while (δ > shortest && !((yield* costAt(expectation, trial(), goal())) <= goal())) δ /= 2;
    u = trial().u;
    const moved =
      weightedNorm(plus(u, -1, site.u), metric) > run.tolerance * weightedNorm(u, metric);
    stagnant = penalty === final && (δ <= shortest || !moved);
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
      halvings: maxHalvings,
    })) {
      const cost = yield* costAt(expectation, { ...from, u: point }, before.cost);
      if (!suffices(cost - before.cost)) continue;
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
