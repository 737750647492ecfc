import { type Algorithm, execute, executeAsync } from '@ranktrain/blackbox';
import type { Controls, Status } from '@ranktrain/core';
import {
  allControls,
  checkChoice,
  checkInteger,
  checkOptions,
  invalid,
  isRecord,
} from '@ranktrain/core/authoring';
import type { AsyncOptions } from '@ranktrain/cross';
import { project } from '../common/bounds.js';
import { type OptimizationOutcome, OptimizationRun } from '../common/history.js';
import { vectorOf } from '../common/vectors.js';
import { evaluate } from './expectations/by-rule.js';
import { fitCubature } from './expectations/cubature.js';
import { Curvatures, type Search, type StateConstrainedStep } from './methods/progress.js';
import { anchoredNewton, projectedGradient } from './methods/published.js';
import { isUnreachable, refineUntilSettled } from './methods/refinement.js';
import { StateSolver, statusAfter } from './model/solver.js';
import { settingOf } from './model/setting.js';
import {
  differenceStepOf,
  expectationOf,
  type ExpectationOptions,
  expectationOptions,
  gridOf,
} from './options.js';
import type { AsyncStateConstrainedProblem, StateConstrainedProblem } from './problem.js';
import {
  assess,
  type AssessedControl,
  type Assessment,
  type PenaltyTerms,
  unassessed,
} from './statistics.js';

/**
 * Options of {@link solveStateConstrained}. The `tolerance`, by default 1e-3, is the relative error of
 * the control. `maxRank` is 256 by default, and `maxIterations` 5,000, or 100 for `'anchored-newton'`.
 * `expectation` and `accuracy` are for the paper's two methods.
 */
export interface StateConstrainedOptions extends ExpectationOptions, Controls {
  /** Newton's method on the free entries; the paper's Algorithm 1; or projected gradients. @defaultValue 'newton' */
  readonly method?: 'newton' | 'anchored-newton' | 'gradient';
  /** The Hessian of `'newton'`: the expected one, or that at the variables' mean. @defaultValue 'expected' */
  readonly hessian?: 'expected' | 'mean';
  /** Fresh solves for the statistics. @defaultValue 1,024, or a fifth of `maxEvaluations` if less */
  readonly samples?: number;
  /** A first control, or an earlier result. @defaultValue the admissible control nearest to zero */
  readonly start?: number | ArrayLike<number> | { readonly control: ArrayLike<number> };
}

/** An optimised control. Its `cost` includes the penalty. */
export interface StateConstrainedSolution
  extends AssessedControl, OptimizationOutcome<StateConstrainedStep> {
  /** u, within its bounds. */
  readonly control: Float64Array;
  /** The cost without the penalty. */
  readonly plainCost: number;
  /** The penalty's parameters, as `violationBound` takes them. */
  readonly penalty: PenaltyTerms;
  /** The last cubature rule: for each variable its nodes and rank, and the violation's size on it. */
  readonly cubature?: {
    readonly nodes: number[];
    readonly ranks: number[];
    readonly violation: number;
  };
  /** Calls of `solve`, the fresh samples included. */
  readonly evaluations: number;
  /** Calls of `adjoint`. */
  readonly adjoints: number;
  /** Calls of `tangent`. */
  readonly tangents: number;
}

/** Fewer samples give no standard error to speak of. */
const leastFreshSamples = 32;
/** A cost this many standard errors too high is not chance. */
const standardErrors = 4;

/** Whether fresh samples find a cost that the rule has missed, by more than chance or the tolerance allows. */
function contradicts(fresh: Assessment, { best: { costs }, run }: Search): boolean {
  if (!costs || fresh.samples < leastFreshSamples) return false;
  return (
    fresh.cost - costs.cost >
    standardErrors * fresh.uncertainty + run.tolerance * Math.abs(costs.cost)
  );
}

function prepare(
  problem: AsyncStateConstrainedProblem,
  options: StateConstrainedOptions,
): Algorithm<StateConstrainedSolution> {
  const setting = settingOf(problem);
  const method = checkChoice('method', options.method ?? 'newton', [
    'newton',
    'anchored-newton',
    'gradient',
  ]);
  for (const name of method === 'newton'
    ? (['expectation', 'accuracy'] as const)
    : (['hessian'] as const)) {
    if (options[name] !== undefined && options[name] !== 'cubature')
      throw invalid(name, `nothing, as the method is '${method}'`, options[name]);
  }
  const hessian = checkChoice('hessian', options.hessian ?? 'expected', ['expected', 'mean']);
  const run = new OptimizationRun<StateConstrainedStep>(options, {
    tolerance: 1e-3,
    maxRank: 256,
    maxIterations: method === 'anchored-newton' ? 100 : 5000,
  });
  const solver = new StateSolver(setting, run, differenceStepOf(options));
  run.onPulse = () => run.pulse(solver.budget.evaluations);
  const [grid, accuracy] = [
    gridOf(setting, options.nodes),
    options.accuracy ?? Math.max(run.tolerance / 1000, 1e-12),
  ];
  const expectation = expectationOf(setting, solver, options, accuracy);
  const usual = Math.min(1024, Math.floor(run.maxEvaluations / 5));
  const samples = checkInteger(
    'samples',
    options.samples ?? usual,
    0,
    Math.min(2 ** 22, run.maxEvaluations),
  );

  const { start = 0 } = options;
  const warm = isRecord(start) && 'control' in start;
  const given = warm ? start.control : start;
  const first = vectorOf(
    'start',
    typeof given === 'number' ? setting.metric.map(() => given) : given,
    problem.controls,
  );
  const search: Search = {
    setting,
    solver,
    run,
    curvatures: new Curvatures(),
    best: { u: project(setting.box, first), error: Infinity },
  };

  function* optimize(): Algorithm<Status> {
    if (method === 'newton') return yield* refineUntilSettled(search, { grid, hessian, warm });
    const status = yield* method === 'gradient'
      ? projectedGradient(search, expectation)
      : anchoredNewton(search, expectation, warm);
    // A rule that the method has not seen gives the result's figures, and must confirm its convergence.
    const site = { setting, u: search.best.u, penalty: setting.penalty };
    search.rule = yield* fitCubature(solver, site, {
      grid,
      accuracy,
      maxRank: run.maxRank,
      seed: run.seed,
      round: -1,
    });
    const { plain, cost, violation, gradient } = yield* evaluate(solver, search.rule, site);
    const error = Math.max(search.best.error, search.curvatures.stationarity(site, gradient));
    search.best = { u: site.u, error, costs: { plain, cost, violation } };
    return status === 'converged' && error > run.tolerance ? 'stalled' : status;
  }

  function* steps(): Algorithm<StateConstrainedSolution> {
    let status: Status;
    let fresh = unassessed();
    try {
      solver.budget.limit = run.maxEvaluations - samples;
      status = yield* optimize();
    } catch (thrown) {
      status = statusAfter(thrown, solver);
    }
    const { best, rule } = search;
    try {
      solver.budget.limit = run.maxEvaluations;
      if (samples > 0)
        fresh = yield* assess(solver, { setting, u: best.u, penalty: setting.penalty }, samples);
      if (contradicts(fresh, search) && status === 'converged') {
        run.warn(
          `Fresh samples give a cost of ${fresh.cost.toPrecision(4)}, more than the rule's. Raise nodes, or the smoothing.`,
        );
        if (options.nodes === undefined) status = 'stalled';
      }
      const suspect = rule && setting.penalty.γ > 0 && fresh.violation.probability !== 0;
      if (
        suspect &&
        ['converged', 'stalled'].includes(status) &&
        (yield* isUnreachable(search, rule, hessian))
      ) {
        run.warn(
          'No control within the bounds was found that even halves the violation, so the limit cannot be kept.',
        );
        status = 'infeasible';
      }
    } catch (thrown) {
      const late = statusAfter(thrown, solver);
      // The search for a feasible control may go where the solver cannot; that is no fault of the result.
      if (status === 'converged' && !(late === 'diverged' && fresh.samples === samples))
        status = late;
    }

    const { plain, cost } = best.costs ?? fresh;
    const violation = best.costs?.violation;
    return {
      control: best.u,
      plainCost: plain,
      samples: fresh.samples,
      state: fresh.state,
      violation: fresh.violation,
      penalty: { weight: setting.penalty.γ, smoothing: setting.penalty.ε, measure: fresh.measure },
      cubature:
        rule && violation !== undefined
          ? { nodes: rule.nodes, ranks: rule.ranks, violation }
          : undefined,
      evaluations: solver.budget.evaluations,
      adjoints: solver.adjoints,
      tangents: solver.tangents,
      ...run.conclude(status, best.error, cost),
    };
  }
  return steps();
}

const known = [...allControls, ...expectationOptions, 'method', 'hessian', 'samples', 'start'];

/**
 * One control that minimises an expected cost, while the state of your own solver stays below a limit.
 * The limit is penalised, so it is passed a little; the result says how far and how often.
 *
 * @throws RanktrainError for crossed bounds, or if the first solves fail. Later failures give a status.
 * @see Antil, Dolgov and Onwunta, State-constrained optimization problems under uncertainty (2023).
 * @example
 * solveStateConstrained({
 *   variables: [{ distribution: 'uniform', min: 0.8, max: 1.2 }],
 *   controls: 1,
 *   solve: ([u], [gain]) => [gain * u],
 *   target: 2,
 *   limit: 1.5,
 * });
 */
export function solveStateConstrained(
  problem: StateConstrainedProblem,
  options: StateConstrainedOptions = {},
): StateConstrainedSolution {
  checkOptions(options, known);
  return execute(prepare(problem, options));
}

/** {@link solveStateConstrained} for a solver that may return promises. It gives the same bits, whatever the concurrency. */
export async function solveStateConstrainedAsync(
  problem: AsyncStateConstrainedProblem,
  options: StateConstrainedOptions & AsyncOptions = {},
): Promise<StateConstrainedSolution> {
  checkOptions(options, [...known, 'concurrency']);
  return executeAsync(prepare(problem, options), { concurrency: options.concurrency });
}
