// A control's cost, derivatives and statistics, without optimising.
import { execute } from '@ranktrain/blackbox';
import { checkChoice, checkInteger, checkOptions, invalid, Run } from '@ranktrain/core/authoring';
import type { Objective } from '../common/gradient-check.js';
import { vectorOf } from '../common/vectors.js';
import { costsOn, evaluate, expectedHessian } from './expectations/by-rule.js';
import { type Cubature, fitCubature } from './expectations/cubature.js';
import { anchoredHessian } from './methods/published.js';
import { StateSolver } from './model/solver.js';
import type { PenalizedControl } from './model/samples.js';
import { settingOf } from './model/setting.js';
import {
  differenceStepOf,
  expectationOf,
  type ExpectationOptions,
  expectationOptions,
  gridOf,
} from './options.js';
import type { StateConstrainedProblem } from './problem.js';
import { assess, type AssessedControl } from './statistics.js';

/** The penalised cost as a function of the control. */
export interface PenalizedObjective extends Objective<number, Float64Array> {
  /**
   * The product with the Hessian there: the expected one, or the one anchored at E ξ and ξ*.
   * The solver needs a tangent, or no adjoint.
   */
  hessian(
    control: ArrayLike<number>,
    kind?: 'expected' | 'anchored',
  ): (direction: ArrayLike<number>) => Float64Array;
}

/**
 * The penalised cost and its derivatives, as `checkGradient` takes them. A cubature rule is fitted at
 * the first control that is asked for, and then kept, so that the gradient is exactly that of the cost.
 */
export function penalizedObjective(
  problem: StateConstrainedProblem,
  options: ExpectationOptions = {},
): PenalizedObjective {
  checkOptions(options, [...expectationOptions, 'maxRank', 'seed']);
  const [setting, run] = [settingOf(problem), new Run(options, { tolerance: 0, maxRank: 256 })];
  const solver = new StateSolver(setting, run, differenceStepOf(options));
  const { accuracy = 1e-6, expectation: kind = 'cubature' } = options;
  const expectation = expectationOf(setting, solver, options, accuracy);

  const read = (place: string, u: ArrayLike<number>): Float64Array =>
    vectorOf(place, u, problem.controls);
  const at = (u: ArrayLike<number>): PenalizedControl => ({
    setting,
    u: read('control', u),
    penalty: setting.penalty,
  });
  const request = {
    grid: gridOf(setting, options.nodes),
    accuracy,
    maxRank: run.maxRank,
    seed: run.seed,
    round: 0,
  };
  let rule: Cubature | undefined;
  const ruleFor = (site: PenalizedControl): Cubature =>
    (rule ??= execute(fitCubature(solver, site, request)));
  return {
    cost: (u) =>
      execute(
        kind === 'cubature' ? costsOn(solver, ruleFor(at(u)), at(u)) : expectation.costs(at(u)),
      ).cost,
    gradient: (u) =>
      execute<{ gradient: Float64Array }>(
        kind === 'cubature' ? evaluate(solver, ruleFor(at(u)), at(u)) : expectation.estimate(at(u)),
      ).gradient,
    hessian(u, choice = 'expected') {
      const site = at(u);
      const H =
        checkChoice('kind', choice, ['expected', 'anchored']) === 'expected'
          ? execute(expectedHessian(solver, ruleFor(site), site))
          : execute(anchoredHessian(solver, site, execute(expectation.estimate(site)).anchor));
      if (!H) throw invalid('solve', 'a tangent beside its adjoint, for a Hessian', 'none');
      return (v) => H(read('direction', v));
    },
  };
}

/** The state's statistics and its violation of the limit under any control, from `samples` solves (1,024 by default). */
export function assessControl(
  problem: StateConstrainedProblem,
  control: ArrayLike<number>,
  options: { readonly samples?: number; readonly seed?: number } = {},
): AssessedControl {
  checkOptions(options, ['samples', 'seed']);
  const setting = settingOf(problem);
  const solver = new StateSolver(setting, new Run(options, { tolerance: 0 }));
  const site = {
    setting,
    u: vectorOf('control', control, problem.controls),
    penalty: setting.penalty,
  };
  const count = checkInteger('samples', options.samples ?? 1024, 1, 2 ** 22);
  const { samples, state, violation } = execute(assess(solver, site, count));
  return { samples, state, violation };
}
